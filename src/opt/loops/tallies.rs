//! For profiles: takes the counting of rounds out of a loop, so that the loop is optimised as it
//! would be without.
//!
//! ```text
//! for i from a to b              tally b - a + 1
//!     tally 1                    for i from a to b
//!     …                              …
//! ```
//!
//! The count is the same, since only loops that always run to their end are changed.

use crate::ir::{Args, Binary, Builder, Function, Inst, Op, Type, Value};
use crate::opt::analysis::Inside;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, polls};

pub fn run(function: &mut Function, context: &mut Context) {
    if !function.body.any(&mut is_tally) {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        if !inst.op.is_loop() || !runs_to_its_end(inst, context) {
            return None;
        }
        let Op::For { step, .. } = inst.op else {
            return count_in_register(inst, code);
        };
        count_in_advance(inst, step, code);
        None
    });
}

fn is_tally(inst: &Inst) -> bool {
    matches!(inst.op, Op::Tally(_))
}

fn runs_to_its_end(inst: &Inst, context: &Context) -> bool {
    // With a timeout, a longer loop may be stopped half way, and must count as it goes.
    let may_be_stopped = context.may_be_interrupted && !polls::is_brief(inst);
    let may_fault = inst.any(&mut |inner| match inner.op {
        Op::Check(_) | Op::Call(_) => true,
        Op::Runtime(_) => !inner.op.is_pure(),
        _ => false,
    });
    !may_be_stopped && !may_fault && !inst.may_leave()
}

/// For a counted loop: each tally of a steady amount goes before it, times its rounds.
fn count_in_advance(inst: &mut Inst, step: i64, code: &mut Builder) {
    let inside = Inside::of(inst);
    let is_steady_tally = |inner: &mut Inst| is_tally(inner) && !inside.has(inner.args[0]);
    for tally in inst.regions[0].insts.extract_if(.., is_steady_tally) {
        let span = code.subtract(inst.args[1], inst.args[0]);
        let steps = code.binary(Binary::Divide, span, Value::Int(step));
        let rounds = code.add(steps, Value::Int(1));
        let amount = code.multiply(rounds, tally.args[0]);
        code.effect(tally.op, &[amount]);
    }
}

/// A general loop carries the count, and gives it as one more result. Gives its other results.
fn count_in_register(inst: &mut Inst, code: &mut Builder) -> Option<Args> {
    let exit = Op::Exit(inst.label()?);
    let body = &mut inst.regions[0];
    let position = body.insts.iter().position(is_tally)?;
    let tally = body.insts[position].clone();
    let before = code.names.temp(Type::Int);
    let after = code.names.temp(Type::Int);
    let operands = [before.into(), tally.args[0]];
    body.insts[position] = Inst::new(Op::Binary(Binary::Add), &operands, &[after], tally.site);

    // An exit above the sum gives the count without this round.
    let mut count = before;
    body.walk_mut(&mut |inner| {
        if inner.results.first() == Some(&after) {
            count = after;
        } else if inner.op == exit {
            inner.args.push(count.into());
        }
    });
    body.params.push(before);
    body.yields.push(after.into());
    inst.args.push(Value::Int(0));

    let mut counting = inst.clone();
    counting.results.push(after);
    let mut results = code.append(counting);
    let total = results.pop()?;
    code.effect(tally.op, &[total]);
    Some(results)
}
