//! Keeps an object findable for the collector while code works with an address computed from it.
//!
//! Such an address can lie outside the object for a while, as that of `a[i - 5]` does before the 5
//! is taken off. So if a collection can come between the object's definition and the address's use,
//! the object is stored in the frame, where the collector looks.
//!
//! ```text
//! a = pointee r                  a = pointee r
//!                                store slot0, a
//! p = offset a, 8 * i            p = offset a, 8 * i
//! call f                         call f
//! load [-40] p                   load [-40] p
//! ```
//!
//! This needs to see which object each address stems from. The verifier holds all earlier passes to
//! that; see `ir::verify`.

use rustc_hash::FxHashSet;

use crate::ir::{
    Access, Block, Class, ClassInfo, Inst, Module, Names, Op, Site, Temp, TempMap, Type, Unary,
    Value,
};

/// Bytes that hold an address or a string.
const PIN_SIZE: u32 = 16;

pub fn run(module: &mut Module) {
    let address_class = module
        .classes
        .push(ClassInfo::plain("pin".into(), Type::Address));
    let text_class = module
        .classes
        .push(ClassInfo::plain("pin".into(), Type::Text));
    for function in module.functions.values_mut() {
        let mut finder = Finder::default();
        finder.block(&function.body);
        if finder.at_risk.is_empty() {
            continue;
        }
        let mut pinner = Pinner {
            at_risk: finder.at_risk,
            address_class,
            text_class,
            names: &mut function.names,
        };
        pinner.block(&mut function.body);
    }
}

/// Finds the objects and strings that are used after a chance to collect.
#[derive(Default)]
struct Finder {
    /// How many chances to collect have been passed.
    clock: u32,
    /// The clock at each temporary's definition.
    births: TempMap<u32>,
    /// What each computed address stems from.
    bases: TempMap<Temp>,
    at_risk: FxHashSet<Temp>,
}

fn may_collect(inst: &Inst) -> bool {
    match inst.op {
        Op::Call(_) => true,
        Op::Runtime(routine) => routine.may_collect(),
        _ => false,
    }
}

impl Finder {
    fn block(&mut self, block: &Block) {
        self.note_births(&block.params, self.clock);
        for inst in &block.insts {
            self.inst(inst);
        }
        self.note_uses(&block.yields);
    }

    fn inst(&mut self, inst: &Inst) {
        // Later rounds of a loop come after whatever it does.
        if inst.op.is_loop() && inst.any(&mut may_collect) {
            self.clock += 1;
        }
        self.note_uses(&inst.args);
        for region in &inst.regions {
            self.block(region);
        }
        if may_collect(inst) {
            self.clock += 1;
        }
        let mut birth = self.clock;
        match (inst.op, inst.args.first()) {
            (Op::Offset, Some(&Value::Temp(from))) => {
                let base = self.bases.get(from).copied().unwrap_or(from);
                self.bases.insert(inst.results[0], base);
            }
            (Op::TextAt, Some(&Value::Temp(text))) => self.note_use_of(text),
            // It is the same word as its reference, and as old.
            (Op::Unary(Unary::Pointee), Some(&Value::Temp(reference))) => {
                birth = self.births.get(reference).copied().unwrap_or(0);
            }
            _ => {}
        }
        self.note_births(&inst.results, birth);
    }

    fn note_births(&mut self, temps: &[Temp], time: u32) {
        for &temp in temps {
            self.births.insert(temp, time);
        }
    }

    fn note_uses(&mut self, values: &[Value]) {
        for &value in values {
            if let Some(&base) = self.bases.of(value) {
                self.note_use_of(base);
            }
        }
    }

    fn note_use_of(&mut self, base: Temp) {
        if self.births.get(base) != Some(&self.clock) {
            self.at_risk.insert(base);
        }
    }
}

/// Stores each value at risk in a slot of its own, right after its definition.
struct Pinner<'a> {
    at_risk: FxHashSet<Temp>,
    address_class: Class,
    text_class: Class,
    names: &'a mut Names,
}

impl Pinner<'_> {
    fn block(&mut self, block: &mut Block) {
        let insts = std::mem::take(&mut block.insts);
        block.insts = self.stores(&block.params);
        for mut inst in insts {
            for region in &mut inst.regions {
                self.block(region);
            }
            let stores = self.stores(&inst.results);
            block.insts.push(inst);
            block.insts.extend(stores);
        }
    }

    fn stores(&mut self, temps: &[Temp]) -> Vec<Inst> {
        let mut stores = Vec::new();
        for &temp in temps.iter().filter(|temp| self.at_risk.contains(temp)) {
            let class = if temp.ty == Type::Text {
                self.text_class
            } else {
                self.address_class
            };
            let slot = Value::Slot(self.names.slots.push(PIN_SIZE));
            let store = Op::Store(Access { class, offset: 0 });
            stores.push(Inst::new(store, &[slot, temp.into()], &[], Site::default()));
        }
        stores
    }
}
