//! Takes a branch whose condition is the same in all rounds out of its loop.
//!
//! ```text
//! for i from 1 to n              if doubles
//!     if doubles                     for i from 1 to n
//!         a[i] := 2 * a[i]               a[i] := 2 * a[i]
//!     else                       else
//!         a[i] := b[i]               for i from 1 to n
//!                                        a[i] := b[i]
//! ```
//!
//! Both loops are copies of the whole, in which `simplify` then knows the outcome. The condition is
//! computed before the loop already, so testing it there does nothing new.

use crate::ir::{Function, Inst, Op, Value};
use crate::opt::Context;
use crate::opt::analysis::Inside;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST_LOOP: usize = 80;

pub fn run(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if place.is_rare || !is_candidate(inst) {
            return None;
        }
        let condition = steady_condition(inst)?;
        if !context.budget.spend(inst.size()) {
            return None;
        }
        let copy = Copier::default().inst(inst, &mut code.names);
        let then = code.nested(|code| code.append(copy));
        let otherwise = code.nested(|code| code.append(inst.clone()));
        Some(code.branch(condition, then, otherwise))
    });
}

fn is_candidate(inst: &Inst) -> bool {
    inst.op.is_loop()
        && !inst.body().has_loop()
        && inst.size() <= LARGEST_LOOP
        && !inst.body().has_call()
}

/// The first condition of a branch in the loop that is computed outside it.
fn steady_condition(inst: &Inst) -> Option<Value> {
    let inside = Inside::of(inst);
    let branches = inst
        .body()
        .find_all(|inner| matches!(inner.op, Op::If { rare: false } | Op::Exit(_)));
    let mut conditions = branches.into_iter().map(|branch| branch.args[0]);
    conditions.find(|&condition| condition.temp().is_some() && !inside.has(condition))
}
