//! Keeps a global, a field or an element in a register while a loop works on it.
//!
//! The stores stay in the loop if a fault, an exit or another access could see the memory before
//! the loop has ended.

use super::hoist::always_ends;
use crate::ir::{Access, Args, Block, Function, Inst, Op, Value, Variable, variables_to_values};
use crate::opt::analysis::{Effects, Extents, Inside, Object, Objects, Touch};
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions};

/// For each loop: more than this would not stay in registers.
const MOST_CELLS: usize = 8;
const MOST_TRIED: usize = 32;

#[derive(Clone, Copy, PartialEq)]
struct Cell {
    address: Value,
    access: Access,
}

impl Cell {
    fn of(inst: &Inst) -> Option<Self> {
        let (Op::Load(access) | Op::Store(access)) = inst.op else {
            return None;
        };
        (!inst.moves_vector()).then(|| Self {
            address: inst.args[0],
            access,
        })
    }
}

pub fn run(function: &mut Function, context: &mut Context) {
    let (objects, extents) = (Objects::of(function), Extents::of(function));
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        // Across a call, a register has to be saved to memory anyway.
        if !inst.op.is_loop() || place.is_rare || inst.regions[0].has_call() {
            return None;
        }
        let effects = Effects::of(inst, &objects, &context.summaries);
        let frees = effects.writes.may_meet(Touch::whole(Object::FreeLists));
        // A loop that stands for recursion can also run out of stack.
        let has_check = inst.any(&mut |inner| matches!(inner.op, Op::Check(_)));
        let must_store = effects.may_fault
            || has_check
            || frees
            || inst.may_leave()
            || context.may_be_interrupted;
        let judge = |cell: Cell| {
            Some((
                cell,
                keeps_stores(inst, cell, must_store, &objects, context)?,
            ))
        };
        let chosen: Vec<(Cell, bool)> = candidates(inst, &extents, context)
            .into_iter()
            .filter_map(judge)
            .take(MOST_CELLS)
            .collect();
        let mut late_stores = Vec::new();
        for (cell, keeps_stores) in chosen {
            let initial = code.typed(
                Op::Load(cell.access),
                &[cell.address],
                context.classes[cell.access.class].ty,
            );
            let variable = code.variable(initial);
            if keeps_stores && context.asserts_proofs {
                assert_loads(&mut inst.regions[0], cell);
            }
            redirect(&mut inst.regions[0], cell, variable, keeps_stores);
            late_stores.extend((!keeps_stores).then_some((cell, variable)));
        }
        if late_stores.is_empty() {
            return None;
        }
        let results: Args = code.append(inst.clone());
        for (cell, variable) in late_stores {
            let value = code.get(variable);
            code.effect(Op::Store(cell.access), &[cell.address, value]);
        }
        Some(results)
    });
    if !function.names.variables.is_empty() {
        variables_to_values(function);
    }
}

/// The places that the loop stores into, and that can be loaded before it.
fn candidates(inst: &Inst, extents: &Extents, context: &Context) -> Vec<Cell> {
    let inside = Inside::of(inst);
    let certain: Vec<Cell> = inst.regions[0]
        .insts
        .iter()
        .take_while(|inst| always_ends(inst))
        .filter_map(Cell::of)
        .take(MOST_TRIED)
        .collect();
    let mut found = Vec::new();
    inst.walk(&mut |store| {
        if let (Op::Store(_), Some(cell)) = (store.op, Cell::of(store))
            && found.len() < MOST_TRIED
            && !inside.has(cell.address)
            && !found.contains(&cell)
            && (extents.is_in_bounds(store, context) || certain.contains(&cell))
        {
            found.push(cell);
        }
    });
    found
}

/// Nothing if the cell cannot be kept in a register, or would gain nothing.
fn keeps_stores(
    inst: &Inst,
    cell: Cell,
    must_store: bool,
    objects: &Objects,
    context: &Context,
) -> Option<bool> {
    let (mut others, mut is_loaded) = (Effects::default(), false);
    inst.walk(&mut |inner| match Cell::of(inner) {
        Some(other) if other.address == cell.address => {
            is_loaded |= other == cell && matches!(inner.op, Op::Load(_))
        }
        _ => others.add(inner, objects, &context.summaries),
    });
    let touch = Touch {
        object: objects.get(cell.address),
        class: cell.access.class.into(),
    };
    let keeps_stores = must_store || others.reads.may_meet(touch);
    (!others.writes.may_meet(touch) && (is_loaded || !keeps_stores)).then_some(keeps_stores)
}

fn redirect(block: &mut Block, cell: Cell, variable: Variable, keeps_stores: bool) {
    for mut inst in std::mem::take(&mut block.insts) {
        inst.regions
            .iter_mut()
            .for_each(|region| redirect(region, cell, variable, keeps_stores));
        match inst.op {
            _ if Cell::of(&inst) != Some(cell) => block.insts.push(inst),
            Op::Load(_) => {
                block
                    .insts
                    .push(Inst::new(Op::Get(variable), &[], &inst.results, inst.site))
            }
            _ => {
                block.insts.push(Inst::new(
                    Op::Set(variable),
                    &inst.args[1..],
                    &[],
                    inst.site,
                ));
                block.insts.extend(keeps_stores.then_some(inst));
            }
        }
    }
}

/// Follows each load of the cell with an assertion that memory agrees with what will stand in for
/// the load.
fn assert_loads(block: &mut Block, cell: Cell) {
    for mut inst in std::mem::take(&mut block.insts) {
        for region in &mut inst.regions {
            assert_loads(region, cell);
        }
        let is_load = matches!(inst.op, Op::Load(_)) && Cell::of(&inst) == Some(cell);
        let assertion = is_load.then(|| {
            assertions::memory_holds(cell.address, cell.access, inst.results[0].into(), inst.site)
        });
        block.insts.push(inst);
        block.insts.extend(assertion);
    }
}
