//! Splits a counted loop into one that does several rounds at a time, and the original for those
//! that are left.
//!
//! ```text
//! for i from 0 to 9              for i from 0 to 4 step 4
//!     round i                        rounds i to i + 3
//!                                for i from 8 to 9
//!                                    round i
//! ```

use crate::ir::{Args, Binary, Block, Builder, Condition, Inst, Op, Value, types_of};

/// Gives the loop's results. Its step must be 1 or -1, and the width a power of 2.
///
/// `strips` appends the loop over the strips, and gives the values that it carries on. It runs only
/// if `is_allowed` holds and there is a whole strip.
pub fn split(
    inst: &Inst,
    width: i64,
    is_allowed: Value,
    code: &mut Builder,
    strips: impl FnOnce(Strips, &mut Builder) -> Args,
) -> Args {
    let Op::For { step, most_rounds } = inst.op else {
        unreachable!("only counted loops are split")
    };
    let first = inst.args[0];
    let (lowest, highest) = inst.counter_bounds();
    let span = code.subtract(highest, lowest);
    // A span that has wrapped is a long one too.
    let is_short = code.within(span, 0, width - 2);
    let is_long = code.not(is_short);
    let has_strips = code.and(is_long, is_allowed);

    // Either way yields whether rounds are left, the counter of the next, and the carried values.
    let with_strips = code.nested(|code| {
        let rounds = code.add(span, Value::Int(1));
        let covered = code.and(rounds, Value::Int(-width));
        let left_over = code.and(rounds, Value::Int(width - 1));
        let next = code.binary(
            if step > 0 {
                Binary::Add
            } else {
                Binary::Subtract
            },
            first,
            covered,
        );
        let last = code.add(next, Value::Int(-step * width));
        let has_more = code.compare(Condition::NotEqual, left_over, Value::Int(0));
        let op = Op::For {
            step: step * width,
            most_rounds,
        };
        let carried = strips(Strips { op, first, last }, code);
        [has_more, next].into_iter().chain(carried).collect()
    });
    let without_strips = Block::yielding(&[&[Value::Bool(true), first], &inst.args[2..]].concat());
    let state = code.branch(has_strips, with_strips, without_strips);
    let [has_more, next, ref carried @ ..] = state[..] else {
        unreachable!("both ways yield these")
    };

    let most_rounds = if is_allowed == Value::Bool(true) {
        width as u32
    } else {
        most_rounds
    };
    let args = [&[next, inst.args[1]], carried].concat().into();
    let rest = Inst {
        op: Op::For { step, most_rounds },
        args,
        ..inst.clone()
    };
    let rest = code.nested(|code| code.append(rest));
    code.branch(has_more, rest, Block::yielding(carried))
}

/// The header of the loop over the strips.
pub struct Strips {
    op: Op,
    /// The counters at which the first strip and the last one start.
    first: Value,
    last: Value,
}

impl Strips {
    /// Appends that loop, and gives its results.
    pub fn emit(self, initial: &[Value], body: Block, code: &mut Builder) -> Args {
        let args = [&[self.first, self.last], initial].concat();
        code.push(self.op, &args, &types_of(initial), vec![body])
    }
}
