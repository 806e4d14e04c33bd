//! If-conversion: computes both sides of a small branch and picks the result, so that no jump can
//! be mispredicted.
//!
//! ```text
//! x = if c { a + 1 }             t = a + 1
//!     else { b }                 x = select c, t, b
//! ```
//!
//! Both sides then run whatever the condition, so they may hold only what can be speculated, and
//! loads from memory that is known to exist, such as both children of a tree's node. A
//! store that both make to one place becomes one store of the chosen value.

use crate::ir::{Args, Binary, Block, Builder, Function, Inst, Op, Type, Value};
use crate::opt::Context;
use crate::opt::analysis::EarlyLoads;
use crate::opt::rewrite::{Order, rewrite};

/// Of both sides and the choices together. About what a mispredicted jump costs every other time.
const HIGHEST_COST: usize = 10;

const LOAD_COST: usize = 2;

pub fn run(function: &mut Function, context: &mut Context) {
    let early_loads = EarlyLoads::of(function, context);
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if place.is_rare || inst.op != (Op::If { rare: false }) {
            return None;
        }
        let [then, otherwise] = &mut inst.regions[..] else {
            return None;
        };
        convert(inst.args[0], then, otherwise, &early_loads, code)
    });
}

/// The positions of a store on each side, both of which go to the same place.
#[derive(Clone, Copy)]
struct CommonStore {
    in_then: usize,
    in_otherwise: usize,
}

fn convert(
    condition: Value,
    then: &mut Block,
    otherwise: &mut Block,
    early_loads: &EarlyLoads,
    code: &mut Builder,
) -> Option<Args> {
    let common = common_store(then, otherwise);
    let mut choices: Vec<(Value, Value)> =
        std::iter::zip(then.yields.clone(), otherwise.yields.clone()).collect();
    if let Some(CommonStore {
        in_then,
        in_otherwise,
    }) = common
    {
        choices.push((
            then.insts[in_then].args[1],
            otherwise.insts[in_otherwise].args[1],
        ));
    }
    // Cranelift chooses between reals with a jump anyway.
    let are_words = choices
        .iter()
        .all(|(value, _)| matches!(value.ty(), Type::Int | Type::Bool));
    let then_cost = cost_of_side(then, common.map(|store| store.in_then), early_loads)?;
    let otherwise_cost = cost_of_side(
        otherwise,
        common.map(|store| store.in_otherwise),
        early_loads,
    )?;
    if choices.is_empty() || !are_words || then_cost + otherwise_cost + choices.len() > HIGHEST_COST
    {
        return None;
    }

    let mut store = None;
    if let Some(CommonStore {
        in_then,
        in_otherwise,
    }) = common
    {
        otherwise.insts.remove(in_otherwise);
        store = Some(then.insts.remove(in_then));
    }
    for mut moved in then.insts.drain(..).chain(otherwise.insts.drain(..)) {
        moved.op = moved.speculated().unwrap_or(moved.op);
        code.insts.push(moved);
    }
    let mut results: Args = choices
        .into_iter()
        .map(|(a, b)| code.select(condition, a, b))
        .collect();
    if let Some(mut store) = store {
        store.args[1] = results.pop()?;
        code.insts.push(store);
    }
    Some(results)
}

fn common_store(then: &Block, otherwise: &Block) -> Option<CommonStore> {
    let first_store = |block: &Block| {
        block
            .insts
            .iter()
            .position(|inst| matches!(inst.op, Op::Store(_)))
    };
    let in_then = first_store(then)?;
    let in_otherwise = first_store(otherwise)?;
    let one = &then.insts[in_then];
    let other = &otherwise.insts[in_otherwise];
    let is_same_place = one.op == other.op && one.args[0] == other.args[0];
    is_same_place.then_some(CommonStore {
        in_then,
        in_otherwise,
    })
}

/// Nothing if the side has anything, other than the common store, that cannot be speculated.
fn cost_of_side(
    side: &Block,
    common_store: Option<usize>,
    early_loads: &EarlyLoads,
) -> Option<usize> {
    let mut total = 0;
    for (position, inst) in side.insts.iter().enumerate() {
        // The common store goes to the end, so a load that follows it would miss what it stores.
        let follows_store = common_store.is_some_and(|store| store < position);
        if early_loads.includes(inst) && !follows_store {
            total += LOAD_COST;
        } else if Some(position) != common_store {
            total += cost(inst)?;
        }
    }
    Some(total)
}

fn cost(inst: &Inst) -> Option<usize> {
    Some(match inst.speculated()? {
        Op::Binary(op) if op.divides() => 6,
        _ if inst.args[0].ty() == Type::Real => 4,
        Op::Binary(Binary::Multiply) => 2,
        _ => 1,
    })
}
