//! Rewrites one instruction by what is known of its arguments.

use smallvec::smallvec;

use super::knowledge::Knowledge;
use crate::ir::{Args, Binary, Inst, Op, Type, Unary, Value};
use crate::opt::analysis::{Interval, exponent_of};
use crate::opt::{Context, assertions};

/// Gives the assertions that go before the instruction, if any are asked for.
pub fn inst(inst: &mut Inst, known: &Knowledge, context: &Context) -> Vec<Inst> {
    let original = context
        .asserts_proofs
        .then(|| Inst::new(inst.op, &inst.args, &[], inst.site));
    replace_known_arguments(inst, known);
    if let Some((operand, places)) = rotation(inst, known) {
        inst.op = Op::Binary(Binary::RotateNarrow);
        inst.args = smallvec![operand, Value::Int(places)];
        let reason = assertions::lies_in(operand, Interval::LOW_HALF, inst.site);
        return Vec::from_iter(context.asserts_proofs.then_some(reason));
    }
    match inst.op {
        Op::Unary(Unary::Wrap) if known.range(inst.args[0]).is_narrow() => inst.pass_through(),
        Op::Binary(op) if op.divides() && inst.args[0].ty() == Type::Int => {
            cheapen_division(inst, op, known);
        }
        Op::Unary(Unary::Absolute) if is_natural(inst.args[0], known) => inst.pass_through(),
        // Guards can bound this shift, since it keeps the order of its operands.
        Op::Binary(Binary::ShiftRightUnsigned) if is_natural(inst.args[0], known) => {
            inst.op = Op::Binary(Binary::ShiftRight);
        }
        _ => {}
    }
    match original {
        Some(original) => reasons(&original, inst, known),
        None => Vec::new(),
    }
}

/// Whether it is an integer that is not negative.
fn is_natural(value: Value, known: &Knowledge) -> bool {
    value.ty() == Type::Int && known.range(value).low >= 0
}

/// The number and the places, if the instruction keeps the low 32 bits of `x << n` together with
/// `x >> (32 - n)`, for an `x` that has no others.
fn rotation(inst: &Inst, known: &Knowledge) -> Option<(Value, i64)> {
    if inst.op != Op::Binary(Binary::And) || inst.args[1] != Value::Int(Interval::LOW_HALF.high) {
        return None;
    }
    let definitions = known.definitions;
    // The two parts share no bit, so it does not matter how they are joined.
    let (Op::Binary(Binary::Or | Binary::Xor | Binary::Add), &[a, b]) =
        definitions.get(inst.args[0])?
    else {
        return None;
    };
    for (left, right) in [(a, b), (b, a)] {
        if let Some((x, factor)) = definitions.with_constant(left, Binary::Multiply)
            && let Some(places @ 1..32) = exponent_of(factor)
            && let Some((Op::Binary(Binary::ShiftRight | Binary::ShiftRightUnsigned), shifted)) =
                definitions.get(right)
            && shifted == [x, Value::Int(32 - places)]
            && known.range(x).union(Interval::LOW_HALF) == Interval::LOW_HALF
        {
            return Some((x, places));
        }
    }
    None
}

fn replace_known_arguments(inst: &mut Inst, known: &Knowledge) {
    // A constant would hide that a value goes round a loop unchanged, or is one that a check has
    // tested.
    let replaceable = match inst.op {
        Op::Loop(_) | Op::Assert(_) => return,
        Op::Exit(_) => &mut inst.args[..1],
        _ => &mut inst.args[..],
    };
    for arg in replaceable {
        let Value::Temp(temp) = *arg else { continue };
        let constant = match temp.ty {
            Type::Bool => known.decide(*arg).map(Value::Bool),
            Type::Int => known.range(*arg).single().map(Value::Int),
            _ => None,
        };
        if let Some(constant) = constant {
            *arg = constant;
        }
    }
}

/// Without signs, a division is a shift or a mask, or at least a faster instruction.
fn cheapen_division(inst: &mut Inst, op: Binary, known: &Knowledge) {
    let dividend = known.range(inst.args[0]);
    let divisor = known.range(inst.args[1]);
    if dividend.low < 0 || divisor.low < 0 {
        return;
    }
    let is_narrow = dividend.high.max(divisor.high) <= u32::MAX.into();
    let cheaper = match inst.args[1].int().and_then(exponent_of) {
        Some(exponent) if op.is_quotient() => {
            inst.args[1] = Value::Int(exponent);
            Binary::ShiftRight
        }
        Some(exponent) => {
            inst.args[1] = Value::Int((1 << exponent) - 1);
            Binary::And
        }
        None if op.is_quotient() && is_narrow => Binary::DivideNarrow,
        None if op.is_quotient() => Binary::DivideUnsigned,
        None if dividend.high / 2 < divisor.low => Binary::RemainderNear,
        None if is_narrow => Binary::RemainderNarrow,
        None => Binary::RemainderUnsigned,
    };
    inst.op = Op::Binary(cheaper);
}

/// Asserts the outcomes and the ranges that a change has relied on.
fn reasons(original: &Inst, changed: &Inst, known: &Knowledge) -> Vec<Inst> {
    let mut reasons = Vec::new();
    for (&old, &new) in original.args.iter().zip(&changed.args) {
        if old == new && original.op == changed.op {
            continue;
        }
        if let Value::Bool(truth) = new {
            reasons.push(assertions::is(old, truth, original.site));
        }
        for operand in tested_by(old, known) {
            if operand.ty() == Type::Int && operand.temp().is_some() {
                reasons.push(assertions::lies_in(
                    operand,
                    known.range(operand),
                    original.site,
                ));
            }
        }
    }
    reasons
}

/// The operands whose ranges decide a test. Any other value stands for itself.
fn tested_by(value: Value, known: &Knowledge) -> Args {
    match known.definitions.get(value) {
        Some((Op::Unary(Unary::Not), &[opposite])) => tested_by(opposite, known),
        Some((Op::Compare(_) | Op::Within | Op::Overflows(_), operands)) => operands.into(),
        _ => Args::from_slice(&[value]),
    }
}
