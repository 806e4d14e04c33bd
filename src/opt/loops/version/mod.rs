//! Loop versioning: one guard before a loop proves many of its checks for all rounds, and picks a
//! copy without them.
//!
//! ```text
//! for i from a to b              if 0 <= a and b <= 99
//!     check 0 <= i <= 99             for i from a to b
//!     t[i] := 0                          t[i] := 0
//!                                else
//!                                    the loop as it was
//! ```
//!
//! The original stays for when the guard fails, so a fault still comes in the same round, after the
//! same output. `prover` finds the guard's conditions, from the `bounds` of the loop's `counters`.

pub mod bounds;
mod counters;
mod prover;

use prover::Proofs;

use crate::ir::{Args, Block, Builder, Function, Inst, Op, Unary, Value};
use crate::opt::Context;
use crate::opt::analysis::{Effects, Objects};
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

pub const LARGEST_LOOP: usize = 400;

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        if place.is_rare {
            return None;
        }
        version(inst, &objects, context, code)
    });
}

fn is_candidate(inst: &Inst) -> bool {
    inst.op.is_loop()
        && inst.size() <= LARGEST_LOOP
        && !inst.body().has_call()
        && inst.any(&mut |inner| matches!(inner.op, Op::Check(_)))
}

/// Appends the guard and the choice between the two loops, and gives its results.
fn version(
    inst: &Inst,
    objects: &Objects,
    context: &mut Context,
    code: &mut Builder,
) -> Option<Args> {
    if !is_candidate(inst) {
        return None;
    }
    let effects = Effects::of(inst, objects, &context.summaries);
    let proofs = prover::prove(inst, effects, code);
    if !proofs.helps_innermost || !context.budget.spend(inst.size()) {
        return None;
    }
    let mut guard = Value::Bool(true);
    for &condition in &proofs.conditions {
        guard = code.and(guard, condition);
    }
    let unchecked = Copier::default().inst(&without_checks(inst, &proofs), &mut code.names);
    let mut checked = inst.clone();
    // A guard that asks for more than the loop needs can fail in a correct program. Its inner loops
    // get another try.
    if !proofs.is_tight {
        version_innermost(&mut checked.regions[0], objects, context, code);
    }
    let checked = code.nested(|code| code.append(checked));
    let unchecked = code.nested(|code| code.append(unchecked));
    let fails = code.not(guard);
    if proofs.is_tight {
        Some(code.rare_branch(fails, checked, unchecked))
    } else {
        Some(code.branch(fails, checked, unchecked))
    }
}

/// The loop as it may run under the guard. Later passes can still learn from the checks that have
/// gone.
fn without_checks(inst: &Inst, proofs: &Proofs) -> Inst {
    let mut unchecked = inst.clone();
    let mut proven = proofs.proven.iter();
    unchecked.regions[0].walk_mut(&mut |inner| match inner.op {
        Op::Check(_) => {
            let is_proven = proven.next() == Some(&true);
            if is_proven {
                inner.op = Op::Assume;
                inner.args.truncate(1);
            }
        }
        Op::Unary(Unary::Wrap) if proofs.wraps.contains(&inner.results[0].into()) => {
            inner.pass_through();
        }
        _ => {}
    });
    unchecked
}

fn version_innermost(
    block: &mut Block,
    objects: &Objects,
    context: &mut Context,
    code: &mut Builder,
) {
    let outer = code.open();
    for mut inst in std::mem::take(&mut block.insts) {
        code.site = inst.site;
        let is_innermost = inst.op.is_loop() && !inst.body().has_loop();
        if is_innermost
            && version(&inst, objects, context, code).is_some()
            && let Some(choice) = code.insts.last_mut()
        {
            // The choice between the versions takes over the loop's results.
            choice.results = inst.results;
            continue;
        }
        for region in &mut inst.regions {
            version_innermost(region, objects, context, code);
        }
        code.insts.push(inst);
    }
    block.insts = std::mem::replace(&mut code.insts, outer);
}
