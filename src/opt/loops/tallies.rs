//! For profiles: takes the counting of rounds out of a loop that always runs to its end, so that
//! the loop is optimised as it would be without.

use crate::ir::{Binary, Function, Inst, Op, Type, Value};
use crate::opt::analysis::Inside;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, polls};

pub fn run(function: &mut Function, context: &mut Context) {
    if !function
        .body
        .any(&mut |inst| matches!(inst.op, Op::Tally(_)))
    {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let may_stop = |inner: &Inst| {
            matches!(inner.op, Op::Check(_) | Op::Call(_))
                || matches!(inner.op, Op::Runtime(_)) && !inner.op.is_pure()
        };
        // With a timeout, a longer loop may be stopped half way, and must count as it goes.
        if !inst.op.is_loop()
            || context.may_be_interrupted && !polls::is_brief(inst)
            || inst.may_leave()
            || inst.any(&mut |inner| may_stop(inner))
        {
            return None;
        }
        let (inside, body) = (Inside::of(inst), &mut inst.regions[0]);
        if let Op::For { step, .. } = inst.op {
            for tally in body.insts.extract_if(.., |inner| {
                matches!(inner.op, Op::Tally(_)) && !inside.has(inner.args[0])
            }) {
                let span = code.subtract(inst.args[1], inst.args[0]);
                let steps = code.binary(Binary::Divide, span, Value::Int(step));
                let rounds = code.add(steps, Value::Int(1));
                let amount = code.multiply(rounds, tally.args[0]);
                code.effect(tally.op, &[amount]);
            }
            return None;
        }
        // A general loop counts in a register, and gives the count as one more result.
        let position = body
            .insts
            .iter()
            .position(|inner| matches!(inner.op, Op::Tally(_)))?;
        let (tally, before, after) = (
            body.insts[position].clone(),
            code.names.temp(Type::Int),
            code.names.temp(Type::Int),
        );
        body.insts[position] = Inst::new(
            Op::Binary(Binary::Add),
            &[before.into(), tally.args[0]],
            &[after],
            tally.site,
        );
        let (exit, mut count) = (inst.label().map(Op::Exit), before);
        inst.regions[0].walk_mut(&mut |inner| match inner.results.first() {
            Some(&result) if result == after => count = after,
            _ => inner
                .args
                .extend((Some(inner.op) == exit).then_some(count.into())),
        });
        inst.regions[0].params.push(before);
        inst.regions[0].yields.push(after.into());
        inst.args.push(Value::Int(0));
        let mut counting = inst.clone();
        counting.results.push(after);
        let mut results = code.append(counting);
        code.effect(tally.op, &[results.pop()?]);
        Some(results)
    });
}
