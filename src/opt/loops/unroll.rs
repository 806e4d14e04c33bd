//! Unrolling: a few constant rounds become straight code, and a small body is repeated to share one
//! test.
//!
//! ```text
//! for i from 1 to 3              r := r + a[1]
//!     r := r + a[i]              r := r + a[2]
//!                                r := r + a[3]
//! ```
//!
//! The same rounds run in the same order.

use super::strips;
use crate::ir::{Args, Block, Builder, Function, Inst, Op, Value, types_of, values_of};
use crate::opt::Context;
use crate::opt::copier::append_round;
use crate::opt::rewrite::{Order, Place, rewrite};

const MOST_CONSTANT_ROUNDS: u64 = 9;
const LARGEST_STRAIGHT_CODE: usize = 480;
pub const LARGEST_REPEATED_BODY: usize = 14;
pub const REPEATS: i64 = 4;
/// In a loop with fewer rounds, a second loop for the rest costs more than the saved tests.
const FEWEST_ROUNDS: u32 = 16;

pub fn run_fully(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        let Op::For { step, .. } = inst.op else {
            return None;
        };
        let [Value::Int(first), Value::Int(last), ref initial @ ..] = inst.args[..] else {
            return None;
        };
        let rounds = (last.abs_diff(first) / step.unsigned_abs()).saturating_add(1);
        if rounds > 1 && !pay_for_straight_code(inst.body(), rounds, place, context) {
            return None;
        }
        let mut carried = Args::from(initial);
        for round in 0..rounds as i64 {
            let counter = Value::Int(first.wrapping_add(round * step));
            carried = append_round(inst.body(), counter, &carried, code);
        }
        Some(carried)
    });
}

/// Tells whether the copies are worth their size, and if so takes that from the budget.
fn pay_for_straight_code(body: &Block, rounds: u64, place: Place, context: &mut Context) -> bool {
    let is_hot = (place.is_in_loop || context.is_hot) && !place.is_rare;
    if !is_hot || rounds > MOST_CONSTANT_ROUNDS {
        return false;
    }
    let size = rounds as usize * body.size();
    // Around a call or a long inner loop, straight code gains nothing.
    size <= LARGEST_STRAIGHT_CODE
        && !body.has_call()
        && !body.any(&mut is_long_loop)
        && context.budget.spend(size)
}

fn is_long_loop(inst: &Inst) -> bool {
    match inst.op {
        Op::Loop(_) => true,
        Op::For { most_rounds, .. } => u64::from(most_rounds) > MOST_CONSTANT_ROUNDS,
        _ => false,
    }
}

pub fn run_partly(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let Op::For {
            step: step @ (1 | -1),
            most_rounds: FEWEST_ROUNDS..,
        } = inst.op
        else {
            return None;
        };
        let body = inst.body();
        if place.is_rare
            || body.any(&mut |inner| !is_cheap(inner))
            || body.size() > LARGEST_REPEATED_BODY
        {
            return None;
        }
        if !context.budget.spend(REPEATS as usize * body.size()) {
            return None;
        }
        Some(strips::split(
            inst,
            REPEATS,
            Value::Bool(true),
            code,
            |strips, code| {
                let repeated = repeat(body, step, code);
                strips.emit(&inst.args[2..], repeated, code)
            },
        ))
    });
}

/// Whether it takes so little time that the loop's own test matters beside it.
fn is_cheap(inst: &Inst) -> bool {
    inst.speculated().is_some() || matches!(inst.op, Op::Load(_) | Op::Store(_) | Op::If { .. })
}

/// A body that does several rounds, one after the other.
fn repeat(body: &Block, step: i64, code: &mut Builder) -> Block {
    let params = code.names.temps(&types_of(&body.params));
    let rounds = code.nested(|code| {
        let mut carried = values_of(&params[1..]);
        for round in 0..REPEATS {
            let counter = code.add(params[0].into(), Value::Int(round * step));
            carried = append_round(body, counter, &carried, code);
        }
        carried
    });
    Block { params, ..rounds }
}
