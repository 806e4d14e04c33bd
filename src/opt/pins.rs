//! Keeps an object findable for the collector while code works with an address computed from it.
//!
//! Such an address can lie outside the object for a while, as that of `a[i - 5]` does before the 5
//! is taken off. So if a collection can come between the object's definition and the address's use,
//! the object is stored in the frame. No earlier pass may hand such an address to a later round of
//! a loop that defines its object.

use rustc_hash::FxHashSet;

use crate::ir::{
    Access, Block, Class, ClassInfo, Inst, Module, Names, Op, Site, Temp, TempMap, Type, Unary,
    Value,
};
use crate::meter;

pub fn run(module: &mut Module) {
    let classes = [Type::Address, Type::Text]
        .map(|ty| module.classes.push(ClassInfo::plain("pin".into(), ty)));
    for function in meter::until_stopped(module.functions.values_mut()) {
        let mut finder = Finder::default();
        finder.block(&function.body);
        if !finder.at_risk.is_empty() {
            pin(
                &mut function.body,
                &finder.at_risk,
                classes,
                &mut function.names,
            );
        }
    }
}

#[derive(Default)]
struct Finder {
    /// How many chances to collect have been passed.
    clock: u32,
    births: TempMap<u32>,
    /// What each computed address stems from.
    bases: TempMap<Temp>,
    at_risk: FxHashSet<Temp>,
}

fn may_collect(inst: &Inst) -> bool {
    matches!(inst.op, Op::Call(_))
        || matches!(inst.op, Op::Runtime(routine) if routine.may_collect())
}

impl Finder {
    fn block(&mut self, block: &Block) {
        block
            .params
            .iter()
            .for_each(|&param| _ = self.births.insert(param, self.clock));
        for inst in &block.insts {
            // Later rounds of a loop come after whatever it does.
            self.clock += u32::from(inst.op.is_loop() && inst.any(&mut may_collect));
            self.note_uses(&inst.args);
            inst.regions.iter().for_each(|region| self.block(region));
            self.clock += u32::from(may_collect(inst));
            let first = inst.args.first().and_then(|first| first.temp());
            let mut birth = self.clock;
            match (inst.op, first) {
                (Op::Offset, Some(from)) => {
                    _ = self
                        .bases
                        .insert(inst.results[0], *self.bases.get(from).unwrap_or(&from))
                }
                (Op::TextAt, Some(text)) => self.note_use_of(text),
                (Op::Unary(Unary::Pointee), Some(reference)) => {
                    birth = self.births.get(reference).copied().unwrap_or(0)
                }
                _ => {}
            }
            inst.results
                .iter()
                .for_each(|&result| _ = self.births.insert(result, birth));
        }
        self.note_uses(&block.yields);
    }

    fn note_uses(&mut self, values: &[Value]) {
        for &value in values {
            self.bases
                .of(value)
                .copied()
                .into_iter()
                .for_each(|base| self.note_use_of(base));
        }
    }

    fn note_use_of(&mut self, base: Temp) {
        if self.births.get(base) != Some(&self.clock) {
            self.at_risk.insert(base);
        }
    }
}

fn pin(block: &mut Block, at_risk: &FxHashSet<Temp>, classes: [Class; 2], names: &mut Names) {
    let stores = |temps: &[Temp], names: &mut Names| -> Vec<Inst> {
        let store = |&temp: &Temp| {
            let access = Access {
                class: classes[usize::from(temp.ty == Type::Text)],
                offset: 0,
            };
            Inst::new(
                Op::Store(access),
                &[Value::Slot(names.slots.push(16)), temp.into()],
                &[],
                Site::default(),
            )
        };
        temps
            .iter()
            .filter(|temp| at_risk.contains(temp))
            .map(store)
            .collect()
    };
    for mut inst in std::mem::replace(&mut block.insts, stores(&block.params, names)) {
        inst.regions
            .iter_mut()
            .for_each(|region| pin(region, at_risk, classes, names));
        let after = stores(&inst.results, names);
        block.insts.push(inst);
        block.insts.extend(after);
    }
}
