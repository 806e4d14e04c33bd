//! Asserts what each operation demands of its arguments, right before it.

use crate::ir::{
    Access, Binary, Builder, Claim, Condition, Function, Inst, Op, Precondition, Type, Unary, Value,
};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

pub fn run(function: &mut Function, context: &Context) {
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        if let Some(precondition) = inst.op.precondition(&inst.args) {
            assert_precondition(precondition, &inst.args, code);
        }
        match inst.op {
            Op::Within => assert_countable(inst.args[1], inst.args[2], code),
            Op::Store(access) => assert_fits_class(inst.args[1], access, context, code),
            Op::For { step, most_rounds } => assert_rounds(inst, step, most_rounds, code),
            _ => {}
        }
        None
    });
}

fn assert_between(value: Value, low: i64, high: i64, code: &mut Builder) {
    code.effect(
        Op::Assert(Claim::Between),
        &[value, Value::Int(low), Value::Int(high)],
    );
}

fn assert_unequal(a: Value, b: Value, code: &mut Builder) {
    let are_equal = code.compare(Condition::Equal, a, b);
    code.effect(Op::Assert(Claim::Is(false)), &[are_equal]);
}

fn assert_precondition(precondition: Precondition, args: &[Value], code: &mut Builder) {
    match precondition {
        Precondition::Divisor => assert_unequal(args[1], Value::Int(0), code),
        Precondition::Unsigned => {
            assert_between(args[0], 0, i64::MAX, code);
            assert_between(args[1], 1, i64::MAX, code);
        }
        Precondition::Narrow => {
            assert_between(args[0], 0, u32::MAX.into(), code);
            assert_between(args[1], 1, u32::MAX.into(), code);
        }
        Precondition::Near => {
            assert_between(args[0], 0, i64::MAX, code);
            assert_between(args[1], 1, i64::MAX, code);
            let half = code.binary(Binary::ShiftRight, args[0], Value::Int(1));
            let is_near = code.compare(Condition::Less, half, args[1]);
            code.effect(Op::Assert(Claim::Is(true)), &[is_near]);
        }
        Precondition::Position => {
            let length = code.unary(Unary::TextLength, args[0]);
            let last = code.subtract(length, Value::Int(1));
            code.effect(Op::Assert(Claim::Between), &[args[1], Value::Int(0), last]);
        }
        Precondition::Ascii => assert_between(args[0], 0, 127, code),
        Precondition::HasBytes => {
            let has_bytes = code.unary(Unary::HasBytes, args[0]);
            code.effect(Op::Assert(Claim::Is(true)), &[has_bytes]);
        }
        // Code cannot tell a freed string from a live one. Valgrind can.
        Precondition::Alive => {}
    }
}

/// The range of a `Within` is empty by exactly one, or in order and not all integers.
fn assert_countable(low: Value, high: Value, code: &mut Builder) {
    let end = code.add(high, Value::Int(1));
    let counts_nothing = code.compare(Condition::Equal, end, low);
    let is_reversed = code.compare(Condition::Less, high, low);
    let differ = code.binary(Binary::Xor, counts_nothing, is_reversed);
    code.effect(Op::Assert(Claim::Is(false)), &[differ]);
}

fn assert_fits_class(stored: Value, access: Access, context: &Context, code: &mut Builder) {
    let (low, high) = context.classes[access.class].range;
    if (low, high) == (i64::MIN, i64::MAX) {
        return;
    }
    if stored.ty() == Type::Int {
        assert_between(stored, low, high, code);
    } else if stored.ty() == Type::Ints {
        for lane in 0..2 {
            let value = code.value(Op::Lane(lane), &[stored]);
            assert_between(value, low, high, code);
        }
    }
}

/// A counted loop reaches its end exactly, in no more rounds than it says.
fn assert_rounds(inst: &Inst, step: i64, most_rounds: u32, code: &mut Builder) {
    let (lowest, highest) = inst.counter_bounds();
    code.effect(
        Op::Assert(Claim::Between),
        &[highest, lowest, Value::Int(i64::MAX)],
    );
    let span = code.subtract(highest, lowest);
    let overshoot = code.binary(Binary::Remainder, span, Value::Int(step.abs()));
    assert_between(overshoot, 0, 0, code);
    if most_rounds < u32::MAX {
        let longest_span = (i64::from(most_rounds) - 1) * step.abs();
        assert_between(span, 0, longest_span, code);
    }
}
