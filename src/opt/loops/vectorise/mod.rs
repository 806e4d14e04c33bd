//! 128-bit SIMD, and unroll-and-jam, for a counted loop without checks whose rounds do not depend
//! on each other.
//!
//! ```text
//! for i from 0 to n              for i from 0 to … step 4
//!     a[i] := b[i] * k               a[i, i + 1] := b[i, i + 1] * (k, k)
//!                                    a[i + 2, i + 3] := b[i + 2, i + 3] * (k, k)
//!                                the original, for the rounds that are left
//! ```
//!
//! An outer loop is taken if its inner loop carries a real, since the inner one could only be sped
//! up by reordering that real's arithmetic.
//!
//! Results stay the same to the bit. `dependences` shows that no round needs what a neighbour
//! stores, `plan` keeps in order whatever the loop carries and cannot regroup, and `lanes` changes
//! no arithmetic.

mod cost;
mod dependences;
mod lanes;
mod masks;
mod plan;

use plan::Plan;

use super::strips;
use crate::ir::{Function, Inst, Op, Type};
use crate::opt::Context;
use crate::opt::analysis::Objects;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST_LOOP: usize = 120;
const FEWEST_ROUNDS: u32 = 8;
/// The new loop must cost at most this share of the old, in percent.
const HIGHEST_COST: usize = 80;
/// An inner loop up to this size, which carries one real, leaves registers for eight lanes.
const TINY_INNER_LOOP: usize = 10;

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        if place.is_rare
            || !matches!(
                inst.op,
                Op::For {
                    step: 1 | -1,
                    most_rounds: FEWEST_ROUNDS..
                }
            )
        {
            return None;
        }
        let width = width_for(inst)?;
        let is_allowed = dependences::allow(inst, width as i64, &objects, code)?;
        let plan = Plan::of(inst, width)?;
        let outer = code.open();
        let wide = plan.widen(context, code);
        code.insts = outer;
        let wide = wide?;
        let old_cost = width * cost::of(inst.body());
        let is_cheaper = 100 * cost::of(&wide) <= HIGHEST_COST * old_cost;
        if !is_cheaper || !context.budget.spend(wide.size()) {
            return None;
        }
        Some(strips::split(
            inst,
            width as i64,
            is_allowed,
            code,
            |strips, code| plan.emit(strips, wide, code),
        ))
    });
}

/// How many rounds to do at once: enough to hide the latency of real arithmetic, but few enough for
/// the registers.
fn width_for(inst: &Inst) -> Option<usize> {
    if inst.body().size() > LARGEST_LOOP {
        return None;
    }
    let inner = match inst.body().find_all(|inner| inner.op.is_loop())[..] {
        [] => return Some(4),
        [inner] => inner,
        _ => return None,
    };
    match inner
        .args
        .iter()
        .filter(|arg| arg.ty() == Type::Real)
        .count()
    {
        0 => None,
        1 if inner.size() <= TINY_INNER_LOOP => Some(8),
        _ => Some(4),
    }
}
