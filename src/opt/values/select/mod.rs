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

mod exits;

use crate::ir::{Args, Binary, Block, Builder, Function, Inst, Op, Type, Value};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, EarlyLoads};
use crate::opt::rewrite::{Order, rewrite};

/// Of both sides and the choices together. About what a mispredicted jump costs every other time.
const HIGHEST_COST: usize = 10;
/// The same, for a condition on loaded data. Its jump is wrong more often, and found out later.
const HIGHEST_COST_IF_ERRATIC: usize = 18;

const LOAD_COST: usize = 2;

pub fn run(function: &mut Function, context: &mut Context) {
    let mut branches = |inst: &Inst| matches!(inst.op, Op::If { .. } | Op::Exit(_));
    if !function.body.any(&mut branches) {
        return;
    }
    let selector = Selector {
        context,
        definitions: Definitions::of(&function.body),
        early_loads: EarlyLoads::of(function, context),
    };
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if place.is_rare {
            return None;
        }
        match (inst.op, &mut inst.regions[..]) {
            (Op::If { rare: false }, [then, otherwise]) => {
                return selector.convert(inst.args[0], then, otherwise, code);
            }
            (Op::Scope(label), [body]) => selector.convert_last_exits(label, body, code),
            (Op::Exit(_), _) => selector.join_with_earlier_exit(inst, code),
            _ => {}
        }
        None
    });
}

struct Selector<'a> {
    context: &'a Context<'a>,
    definitions: Definitions,
    early_loads: EarlyLoads,
}

impl Selector<'_> {
    fn is_erratic(&self, condition: Value) -> bool {
        self.definitions
            .is_erratic(condition, &self.context.classes)
    }

    /// Appends both sides and the choices, and gives those. Changes nothing if that would not pay.
    fn convert(
        &self,
        condition: Value,
        then: &mut Block,
        otherwise: &mut Block,
        code: &mut Builder,
    ) -> Option<Args> {
        let highest_cost = if self.is_erratic(condition) {
            HIGHEST_COST_IF_ERRATIC
        } else {
            HIGHEST_COST
        };
        if cost_of_choosing(then, otherwise, &self.early_loads)? > highest_cost {
            return None;
        }
        Some(choose(condition, then, otherwise, code))
    }
}

/// The positions of a store on each side, both of which go to the same place.
#[derive(Clone, Copy)]
struct CommonStore {
    in_then: usize,
    in_otherwise: usize,
}

/// The pairs of values to choose between. Those of the common store come last.
fn choices(then: &Block, otherwise: &Block) -> Vec<(Value, Value)> {
    let mut choices: Vec<(Value, Value)> =
        std::iter::zip(then.yields.clone(), otherwise.yields.clone()).collect();
    if let Some(store) = common_store(then, otherwise) {
        choices.push((
            then.insts[store.in_then].args[1],
            otherwise.insts[store.in_otherwise].args[1],
        ));
    }
    choices
}

/// Nothing if the branch must stay.
fn cost_of_choosing(then: &Block, otherwise: &Block, early_loads: &EarlyLoads) -> Option<usize> {
    let common = common_store(then, otherwise);
    let then_cost = cost_of_side(then, common.map(|store| store.in_then), early_loads)?;
    let in_otherwise = common.map(|store| store.in_otherwise);
    let otherwise_cost = cost_of_side(otherwise, in_otherwise, early_loads)?;
    let choices = choices(then, otherwise);
    // Cranelift chooses between reals with a jump anyway.
    let are_words = choices
        .iter()
        .all(|(value, _)| matches!(value.ty(), Type::Int | Type::Bool));
    (are_words && !choices.is_empty()).then_some(then_cost + otherwise_cost + choices.len())
}

fn choose(condition: Value, then: &mut Block, otherwise: &mut Block, code: &mut Builder) -> Args {
    let choices = choices(then, otherwise);
    let mut store = None;
    if let Some(common) = common_store(then, otherwise) {
        otherwise.insts.remove(common.in_otherwise);
        store = Some(then.insts.remove(common.in_then));
    }
    for mut moved in then.insts.drain(..).chain(otherwise.insts.drain(..)) {
        moved.op = moved.speculated().unwrap_or(moved.op);
        code.insts.push(moved);
    }
    let mut results: Args = choices
        .into_iter()
        .map(|(a, b)| code.select(condition, a, b))
        .collect();
    if let Some(mut store) = store
        && let Some(stored) = results.pop()
    {
        store.args[1] = stored;
        code.insts.push(store);
    }
    results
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
