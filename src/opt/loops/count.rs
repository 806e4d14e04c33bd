//! Turns a `while` that counts by one up or down to a fixed end into a counted loop, which later
//! passes know best.

use crate::ir::{Args, Binary, Block, Builder, Condition, Function, Inst, Op, Type, Unary, Value};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, Inside};
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST: usize = 120;

struct Counting {
    /// Of the counter among the parameters.
    position: usize,
    step: i64,
    end: Value,
    includes_end: bool,
    /// The counter wraps at 32 bits.
    is_narrow: bool,
    /// Of the exit in the body.
    exit: usize,
}

pub fn run(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let counting =
            recognise(inst).filter(|_| !place.is_rare && context.budget.spend(inst.size()))?;
        if !counting.includes_end && !counting.is_narrow {
            return Some(convert(inst, &counting, code));
        }
        // A counter never passes the extreme integer. That loop wraps round and goes on, and must
        // stay as it is.
        let is_endless = match counting {
            Counting {
                is_narrow: true, ..
            } => may_wrap(inst.args[counting.position], &counting, code),
            Counting { end, step, .. } => code.compare(
                Condition::Equal,
                end,
                Value::Int(if step > 0 { i64::MAX } else { i64::MIN }),
            ),
        };
        let converted = code.nested(|code| convert(inst, &counting, code));
        let original = code.nested(|code| code.append(inst.clone()));
        Some(code.rare_branch(is_endless, original, converted))
    });
}

fn may_wrap(
    first: Value,
    &Counting {
        step,
        end,
        includes_end,
        ..
    }: &Counting,
    code: &mut Builder,
) -> Value {
    let (least, most, margin) = (i32::MIN.into(), i32::MAX.into(), i64::from(includes_end));
    let starts_within = code.within(first, least, most);
    let ends_within = if step > 0 {
        code.within(end, least, most - margin)
    } else {
        code.within(end, least + margin, most)
    };
    let stays_within = code.and(starts_within, ends_within);
    code.not(stays_within)
}

fn recognise(inst: &Inst) -> Option<Counting> {
    let (Op::Loop(label), [body]) = (inst.op, &inst.regions[..]) else {
        return None;
    };
    let exit = body
        .insts
        .iter()
        .position(|inst| !inst.op.is_pure() && !matches!(inst.op, Op::Assert(_)))
        .filter(|&position| body.insts[position].op == Op::Exit(label))?;
    if body.size() > LARGEST
        || body.has_call()
        || body.insts[exit + 1..]
            .iter()
            .any(|inst| inst.any(&mut |inner| inner.op == Op::Exit(label)))
    {
        return None;
    }
    let (definitions, inside, args) = (
        Definitions::of(body),
        Inside::of(inst),
        &body.insts[exit].args,
    );
    let position_of = |value: Value| body.params.iter().position(|&param| value == param.into());
    let less = Op::Compare(Condition::Less);
    let ((lower, upper), includes_end) = match definitions.get(args[0])? {
        (Op::Unary(Unary::Not), &[goes_on]) => (definitions.pair(goes_on, less)?, false),
        _ => (definitions.pair(args[0], less).map(|(a, b)| (b, a))?, true),
    };
    let (counter, end, step) = if inside.has(lower) {
        (lower, upper, 1)
    } else {
        (upper, lower, -1)
    };
    let position =
        position_of(counter).filter(|_| counter.ty() == Type::Int && !inside.has(end))?;
    let gives_only_params = args[1..]
        .iter()
        .all(|&result| !inside.has(result) || position_of(result).is_some());
    let (next, is_narrow) = match definitions.get(body.yields[position]) {
        Some((Op::Unary(Unary::Wrap), &[wide])) => (wide, true),
        _ => (body.yields[position], false),
    };
    let counts = definitions.with_constant(next, Binary::Add) == Some((counter, step));
    (counts && gives_only_params).then_some(Counting {
        position,
        step,
        end,
        includes_end,
        is_narrow,
        exit,
    })
}

fn convert(
    inst: &Inst,
    &Counting {
        position,
        step,
        end,
        includes_end,
        exit,
        ..
    }: &Counting,
    code: &mut Builder,
) -> Args {
    let (original, first) = (&inst.regions[0], inst.args[position]);
    let (lower, upper) = if step > 0 { (first, end) } else { (end, first) };
    let runs = if includes_end {
        code.at_most(lower, upper)
    } else {
        code.compare(Condition::Less, lower, upper)
    };
    let rounds = code.nested(|code| {
        let last = if includes_end {
            end
        } else {
            code.add(end, Value::Int(-step))
        };
        let mut body = original.clone();
        body.insts.remove(exit);
        let mut body = Copier::default().block(&body, &mut code.names);
        let counter = body.params.remove(position);
        body.params.insert(0, counter);
        body.yields.remove(position);
        let mut args = inst.args.clone();
        args.remove(position);
        let types: Vec<Type> = args.iter().map(|arg| arg.ty()).collect();
        let mut results = code.push(
            Op::counted(step),
            &[&[first, last], &args[..]].concat(),
            &types,
            vec![body],
        );
        results.insert(position, code.add(last, Value::Int(step)));
        results
    });
    let mut at_exit = Copier::default();
    at_exit.bind(
        &original.params,
        &code.branch(runs, rounds, Block::yielding(&inst.args)),
    );
    at_exit.values(&original.insts[exit].args[1..])
}
