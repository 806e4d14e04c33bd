//! Keeps a global, a field or an element in a register while a loop works on it.
//!
//! ```text
//! for i from 1 to n              t = total
//!     total := total + i         for i from 1 to n
//!                                    t := t + i
//!                                total := t
//! ```
//!
//! This is safe if nothing else in the loop writes the place, and it can be loaded before the loop.
//! The stores stay in the loop if a fault, an exit or another access could see the memory before
//! its end.

use super::hoist::always_ends;
use crate::ir::{
    Access, Args, Block, Builder, Function, Inst, Op, Value, Variable, variables_to_values,
};
use crate::opt::analysis::{Effects, Extents, Inside, Object, Objects, Touch};
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions};

/// For each loop: more than this would not stay in registers.
const MOST_CELLS: usize = 8;
const MOST_TRIED: usize = 32;

/// One scalar in memory.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    address: Value,
    access: Access,
}

impl Cell {
    /// What a load or a store goes to.
    fn of(inst: &Inst) -> Option<Self> {
        let access = inst.access()?;
        (!inst.moves_vector()).then(|| Self {
            address: inst.args[0],
            access,
        })
    }
}

/// When memory gets a promoted cell's new value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Storing {
    AtOnce,
    AfterLoop,
}

/// What in a loop may keep a store from waiting for its end.
#[derive(Clone, Copy)]
struct Hazards {
    /// It frees memory, which a late store would then damage.
    frees: bool,
    may_stop: bool,
    may_leave: bool,
}

pub fn run(function: &mut Function, context: &mut Context) {
    let promoter = Promoter {
        context,
        objects: Objects::of(function),
        extents: Extents::of(function),
    };
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        // Across a call, a register has to be saved to memory anyway.
        if !inst.op.is_loop() || place.is_rare || inst.body().has_call() {
            return None;
        }
        promoter.promote(inst, code)
    });
    if !function.names.variables.is_empty() {
        variables_to_values(function);
    }
}

struct Promoter<'a, 'b> {
    context: &'a Context<'b>,
    objects: Objects,
    extents: Extents,
}

impl Promoter<'_, '_> {
    /// Changes the loop in place. If stores must follow it, appends all that and gives its results.
    fn promote(&self, inst: &mut Inst, code: &mut Builder) -> Option<Args> {
        let mut late_stores = Vec::new();
        for (cell, storing) in self.choose(inst) {
            let ty = self.context.classes[cell.access.class].ty;
            let initial = code.typed(Op::Load(cell.access), &[cell.address], ty);
            let variable = code.variable(initial);
            self.redirect(&mut inst.regions[0], cell, variable, storing);
            if storing == Storing::AfterLoop {
                late_stores.push((cell, variable));
            }
        }
        if late_stores.is_empty() {
            return None;
        }
        let results = code.append(inst.clone());
        for (cell, variable) in late_stores {
            let value = code.get(variable);
            code.effect(Op::Store(cell.access), &[cell.address, value]);
        }
        Some(results)
    }

    fn choose(&self, inst: &Inst) -> Vec<(Cell, Storing)> {
        let hazards = self.hazards(inst);
        let mut chosen = Vec::new();
        for cell in self.candidates(inst) {
            if chosen.len() < MOST_CELLS
                && let Some(storing) = self.storing_of(cell, inst, hazards)
            {
                chosen.push((cell, storing));
            }
        }
        chosen
    }

    fn hazards(&self, inst: &Inst) -> Hazards {
        let effects = Effects::of(inst, &self.objects, &self.context.summaries);
        // A loop that stands for recursion can also run out of stack.
        let has_check = inst.any(&mut |inner| matches!(inner.op, Op::Check(_)));
        Hazards {
            frees: effects.writes.may_meet(Touch::whole(Object::FreeLists)),
            may_stop: effects.may_fault || has_check || self.context.may_be_interrupted,
            may_leave: inst.may_leave(),
        }
    }

    /// The places that the loop stores into, and that can be loaded before it.
    fn candidates(&self, inst: &Inst) -> Vec<Cell> {
        let inside = Inside::of(inst);
        let always_reached = inst
            .body()
            .insts
            .iter()
            .take_while(|inner| always_ends(inner));
        let always_touched: Vec<Cell> = always_reached
            .filter_map(Cell::of)
            .take(MOST_TRIED)
            .collect();
        let mut found = Vec::new();
        inst.walk(&mut |store| {
            let (Op::Store(_), Some(cell)) = (store.op, Cell::of(store)) else {
                return;
            };
            if found.len() >= MOST_TRIED || inside.has(cell.address) || found.contains(&cell) {
                return;
            }
            if self.extents.is_in_bounds(store, self.context) || always_touched.contains(&cell) {
                found.push(cell);
            }
        });
        found
    }

    /// Nothing if the cell cannot be kept in a register, or would gain nothing.
    fn storing_of(&self, cell: Cell, inst: &Inst, hazards: Hazards) -> Option<Storing> {
        let mut others = Effects::default();
        let mut is_loaded = false;
        inst.walk(&mut |inner| match Cell::of(inner) {
            // From the same address, it is either this very cell or one beside it.
            Some(other) if other.address == cell.address => {
                is_loaded |= other == cell && matches!(inner.op, Op::Load(_));
            }
            _ => others.add(inner, &self.objects, &self.context.summaries),
        });
        let touch = Touch {
            object: self.objects.get(cell.address),
            class: cell.access.class.into(),
        };
        let may_be_freed = hazards.frees && touch.object.may_meet(Object::Heap);
        let shows_at_fault = hazards.may_stop && self.context.shows_at_fault(touch.object);
        let is_seen =
            hazards.may_leave || may_be_freed || shows_at_fault || others.reads.may_meet(touch);
        let storing = if is_seen {
            Storing::AtOnce
        } else {
            Storing::AfterLoop
        };
        let gains = is_loaded || storing == Storing::AfterLoop;
        (gains && !others.writes.may_meet(touch)).then_some(storing)
    }

    /// Lets a variable stand for the cell.
    fn redirect(&self, block: &mut Block, cell: Cell, variable: Variable, storing: Storing) {
        for mut inst in std::mem::take(&mut block.insts) {
            for region in &mut inst.regions {
                self.redirect(region, cell, variable, storing);
            }
            if Cell::of(&inst) != Some(cell) {
                block.insts.push(inst);
            } else if let Op::Load(access) = inst.op {
                block
                    .insts
                    .push(Inst::new(Op::Get(variable), &[], &inst.results, inst.site));
                if self.context.asserts_proofs && storing == Storing::AtOnce {
                    let value = inst.results[0].into();
                    block.insts.push(assertions::memory_holds(
                        cell.address,
                        access,
                        value,
                        inst.site,
                    ));
                }
            } else {
                block.insts.push(Inst::new(
                    Op::Set(variable),
                    &inst.args[1..],
                    &[],
                    inst.site,
                ));
                if storing == Storing::AtOnce {
                    block.insts.push(inst);
                }
            }
        }
    }
}
