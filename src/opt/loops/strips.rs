//! Splits a counted loop into one that does several rounds at a time, and the original for those
//! that are left.

use crate::ir::{Args, Binary, Block, Builder, Condition, Inst, Op, Value};

/// `main` gets the first and the last counter at which a strip of `width` rounds starts, and gives
/// the carried values. It runs only if `is_allowed` holds and there is a whole strip. The step must
/// be 1 or -1, and the width a power of 2.
pub fn split(
    inst: &Inst,
    width: i64,
    is_allowed: Value,
    code: &mut Builder,
    main: impl FnOnce(Value, Value, &mut Builder) -> Args,
) -> Args {
    let (Op::For { step, .. }, first, last) = (inst.op, inst.args[0], inst.args[1]) else {
        unreachable!("only counted loops are split")
    };
    let span = if step > 0 {
        code.subtract(last, first)
    } else {
        code.subtract(first, last)
    };
    // A span that has wrapped is a long one too.
    let is_short = code.within(span, 0, width - 2);
    let is_long = code.not(is_short);
    let has_strips = code.and(is_long, is_allowed);
    let strips = code.nested(|code| {
        let rounds = code.add(span, Value::Int(1));
        let (covered, left_over) = (
            code.and(rounds, Value::Int(-width)),
            code.and(rounds, Value::Int(width - 1)),
        );
        let next = code.binary(
            if step > 0 {
                Binary::Add
            } else {
                Binary::Subtract
            },
            first,
            covered,
        );
        let (last_start, has_more) = (
            code.add(next, Value::Int(-step * width)),
            code.compare(Condition::NotEqual, left_over, Value::Int(0)),
        );
        [has_more, next]
            .into_iter()
            .chain(main(first, last_start, code))
            .collect()
    });
    let state = code.branch(
        has_strips,
        strips,
        Block::yielding(&[&[Value::Bool(true), first], &inst.args[2..]].concat()),
    );
    let rest = code.nested(|code| {
        code.append(Inst {
            args: [&[state[1], last], &state[2..]].concat().into(),
            op: rest_of(inst.op, width, is_allowed),
            ..inst.clone()
        })
    });
    code.branch(state[0], rest, Block::yielding(&state[2..]))
}

fn rest_of(op: Op, width: i64, is_allowed: Value) -> Op {
    match op {
        Op::For { step, .. } if is_allowed == Value::Bool(true) => Op::For {
            step,
            most_rounds: width as u32,
        },
        op => op,
    }
}

/// The loop over the strips.
pub fn strided(op: Op, width: i64) -> Op {
    match op {
        Op::For { step, most_rounds } => Op::For {
            step: step * width,
            most_rounds,
        },
        op => op,
    }
}
