//! The rules that make one pure operation simpler.
//!
//! They also bring operations into the one form that other passes look for: constants on the right,
//! `x + c` rather than `x - c`, only `Less` and `Equal` between integers, and an address's constant
//! part outermost. Integers wrap, so their sums and products may be regrouped. Reals may not.

use std::cmp::{max_by, min_by};

use Value::{Bool, Int, Real};

use super::Simplifier;
use crate::ir::{Binary, Condition, Op, Type, Unary, Value};
use crate::opt::analysis::{Interval, Object, exponent_of};

impl Simplifier<'_, '_> {
    /// A value that can stand for the operation, if there is a better one than the operation
    /// itself.
    pub(super) fn reduce(&mut self, op: Op, args: &[Value]) -> Option<Value> {
        match (op, args) {
            (Op::Unary(op), &[a]) => self.fold_unary(op, a).or_else(|| self.on_result(op, a)),
            (Op::Binary(op), &[a, b]) => match a.ty() {
                Type::Int => self.on_integers(op, a, b),
                Type::Bool => self.on_booleans(op, a, b),
                Type::Real => self.on_reals(op, a, b),
                _ => None,
            },
            (Op::Compare(condition), &[Real(a), Real(b)]) => {
                Some(Bool(condition.holds(f64::from_bits(a), f64::from_bits(b))))
            }
            (Op::Compare(condition), &[a, b]) if a.ty() == Type::Int => {
                self.comparison(condition, a, b)
            }
            (Op::Within, &[Int(value), Int(low), Int(high)]) => {
                Some(Bool((low..=high).contains(&value)))
            }
            (Op::Overflows(op), &[Int(a), Int(b)]) => {
                let result = Interval::exactly(a).without_wrapping(op, Interval::exactly(b));
                Some(Bool(result.is_none()))
            }
            (Op::Select, &[condition, a, b]) if condition.ty() == Type::Bool => {
                self.selection(condition, a, b)
            }
            (Op::Offset, &[address, bytes]) => self.offset(address, bytes),
            (Op::Overlaps, &[a, _, b, _]) if self.are_apart(a, b) => Some(Bool(false)),
            (Op::Lane(lane), &[vector]) => {
                let (first, second) = self.definitions.pair(vector, Op::Pack)?;
                Some(if lane == 0 { first } else { second })
            }
            _ => None,
        }
    }

    pub(super) fn not(&mut self, value: Value) -> Value {
        self.unary(Unary::Not, value)
    }

    fn unary(&mut self, op: Unary, value: Value) -> Value {
        self.emit(Op::Unary(op), &[value])
    }

    pub(super) fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(op), &[a, b])
    }

    fn compare(&mut self, condition: Condition, a: Value, b: Value) -> Value {
        self.emit(Op::Compare(condition), &[a, b])
    }

    /// Whether two addresses lie in different objects.
    fn are_apart(&self, a: Value, b: Value) -> bool {
        let objects = [self.objects.get(a), self.objects.get(b)];
        if objects[0].may_meet(objects[1]) {
            return false;
        }
        // A parameter that is only read may be exclusive, and still be the same memory as another.
        let has_local = objects.iter().any(|object| object.is_local());
        let has_parameter = objects
            .iter()
            .any(|object| matches!(object, Object::Passed { .. }));
        has_local || !has_parameter
    }

    fn fold_unary(&self, op: Unary, constant: Value) -> Option<Value> {
        Some(match (op, constant) {
            (Unary::Not, Bool(a)) => Bool(!a),
            (Unary::Negate, Int(a)) => Int(a.wrapping_neg()),
            (Unary::Negate, Real(a)) => Value::real(-f64::from_bits(a)),
            (Unary::SquareRoot, Real(a)) => Value::real(f64::from_bits(a).sqrt()),
            (Unary::Absolute, Int(a)) => Int(a.wrapping_abs()),
            (Unary::Absolute, Real(a)) => Value::real(f64::from_bits(a).abs()),
            (Unary::Floor, Real(a)) => Value::real(f64::from_bits(a).floor()),
            (Unary::Ceiling, Real(a)) => Value::real(f64::from_bits(a).ceil()),
            (Unary::Round, Real(a)) => Value::real(crate::runtime::round(f64::from_bits(a))),
            (Unary::CountBits, Int(a)) => Int(a.count_ones().into()),
            (Unary::IntToReal, Int(a)) => Value::real(a as f64),
            (Unary::RealToInt, Real(a)) => Int(f64::from_bits(a) as i64),
            (Unary::BoolToInt, Bool(a)) => Int(a.into()),
            (Unary::RealToBits, Real(a)) => Int(a as i64),
            (Unary::BitsToReal, Int(a)) => Real(a as u64),
            (Unary::TextLength, Value::Text(id)) => Int(self.context.literal_lengths[id]),
            (Unary::Wrap, Int(a)) => Int((a as i32).into()),
            _ => return None,
        })
    }

    /// A unary operation on the result of another operation.
    fn on_result(&mut self, op: Unary, a: Value) -> Option<Value> {
        match (op, self.definitions.get(a)?) {
            (Unary::Not, (Op::Unary(Unary::Not), &[inner]))
            | (Unary::BitsToReal, (Op::Unary(Unary::RealToBits), &[inner]))
            | (Unary::RealToBits, (Op::Unary(Unary::BitsToReal), &[inner])) => Some(inner),
            (Unary::Wrap, (Op::Unary(Unary::Wrap), _)) => Some(a),
            (
                Unary::Wrap,
                (Op::Binary(inner @ (Binary::Add | Binary::Subtract | Binary::Multiply)), &[x, y]),
            ) => self.wrapped_once(inner, x, y),
            _ => None,
        }
    }

    /// The upper bits of the operands have no say in the lower bits of a sum or a product, so only
    /// the result needs wrapping.
    fn wrapped_once(&mut self, op: Binary, x: Value, y: Value) -> Option<Value> {
        let wide_x = self.definitions.operand(x, Unary::Wrap).unwrap_or(x);
        let wide_y = self.definitions.operand(y, Unary::Wrap).unwrap_or(y);
        if wide_x == x && wide_y == y {
            return None;
        }
        let wide = self.binary(op, wide_x, wide_y);
        Some(self.unary(Unary::Wrap, wide))
    }

    fn on_booleans(&mut self, op: Binary, a: Value, b: Value) -> Option<Value> {
        let (constant, other) = match (a, b) {
            (Bool(constant), other) | (other, Bool(constant)) => (constant, other),
            _ if a == b && op != Binary::Xor => return Some(a),
            _ => return None,
        };
        Some(match (op, constant) {
            (Binary::And, true) | (Binary::Or | Binary::Xor, false) => other,
            (Binary::And, false) | (Binary::Or, true) => Bool(constant),
            (Binary::Xor, true) => self.not(other),
            _ => return None,
        })
    }

    /// Only rules that give the same bits for every operand.
    fn on_reals(&mut self, op: Binary, a: Value, b: Value) -> Option<Value> {
        Some(match (op, a.real_constant(), b.real_constant()) {
            (Binary::Add, Some(a), Some(b)) => Value::real(a + b),
            (Binary::Subtract, Some(a), Some(b)) => Value::real(a - b),
            (Binary::Multiply, Some(a), Some(b)) => Value::real(a * b),
            (Binary::Divide, Some(a), Some(b)) => Value::real(a / b),
            (Binary::Minimum | Binary::Maximum, Some(a), Some(b)) if a.is_nan() || b.is_nan() => {
                Value::real(f64::NAN)
            }
            (Binary::Minimum, Some(a), Some(b)) => Value::real(min_by(a, b, f64::total_cmp)),
            (Binary::Maximum, Some(a), Some(b)) => Value::real(max_by(a, b, f64::total_cmp)),
            (Binary::Multiply | Binary::Add, Some(_), None) => self.binary(op, b, a),
            (Binary::Multiply, _, Some(1.0)) => a,
            (Binary::Multiply, _, Some(2.0)) => self.binary(Binary::Add, a, a),
            (Binary::Divide, _, Some(b)) if has_exact_reciprocal(b) => {
                self.binary(Binary::Multiply, a, Value::real(1.0 / b))
            }
            _ => return None,
        })
    }

    fn on_integers(&mut self, op: Binary, a: Value, b: Value) -> Option<Value> {
        use Binary::{Add, And, Divide, Maximum, Minimum, Multiply, Or, Remainder, Subtract, Xor};
        let commutes = matches!(op, Add | Multiply | And | Or | Xor | Minimum | Maximum);
        Some(match (op, a, b) {
            (_, Int(a), Int(b)) => Int(op.evaluate(a, b)?),
            // One order for the operands lets equal computations be found.
            (_, Int(_), _) if commutes => self.binary(op, b, a),
            (_, Value::Temp(x), Value::Temp(y)) if commutes && x > y => self.binary(op, b, a),
            (_, _, Int(0)) if op.shifts() => a,
            (Add | Or | Xor, _, Int(0)) | (Multiply | Divide, _, Int(1)) | (And, _, Int(-1)) => a,
            (Multiply | And, _, Int(0)) | (Remainder, _, Int(1 | -1)) => Int(0),
            (Or, _, Int(-1)) => b,
            (Subtract, _, Int(constant)) => self.binary(Add, a, Int(constant.wrapping_neg())),
            (Subtract | Xor, ..) if a == b => Int(0),
            (And | Or | Minimum | Maximum, ..) if a == b => a,
            (Divide, _, Int(-1)) => self.binary(Subtract, Int(0), a),
            // As a product, it can be part of an address or a guard.
            (Binary::ShiftLeft, _, Int(amount)) => {
                self.binary(Multiply, a, Int(op.evaluate(1, amount)?))
            }
            (And, _, Int(mask)) => self
                .regrouped(op, a, mask)
                .or_else(|| self.in_one_step(a, mask))?,
            // All that commute can be regrouped too.
            (_, _, Int(outer)) if commutes => self.regrouped(op, a, outer)?,
            (Subtract, ..) => self.constant_difference(a, b)?,
            (Divide, _, Int(divisor)) => self.exact_quotient(a, divisor)?,
            _ => return None,
        })
    }

    /// `(x + c) + d` is `x + (c + d)`.
    fn regrouped(&mut self, op: Binary, a: Value, outer: i64) -> Option<Value> {
        let (variable, inner) = self.definitions.with_constant(a, op)?;
        Some(self.binary(op, variable, Int(op.evaluate(inner, outer)?)))
    }

    /// `(x + c) - (x + d)` is `c - d`.
    fn constant_difference(&self, a: Value, b: Value) -> Option<Value> {
        let (x, c) = self
            .definitions
            .with_constant(a, Binary::Add)
            .unwrap_or((a, 0));
        let (y, d) = self
            .definitions
            .with_constant(b, Binary::Add)
            .unwrap_or((b, 0));
        (x == y).then_some(Int(c.wrapping_sub(d)))
    }

    /// Where a test has shown that a power of two divides a number, a shift does so for either
    /// sign.
    fn exact_quotient(&mut self, dividend: Value, divisor: i64) -> Option<Value> {
        let exponent = exponent_of(divisor)?;
        let low_bits = self.known(Op::Binary(Binary::And), &[dividend, Int(divisor - 1)])?;
        let is_exact = self.known(Op::Compare(Condition::Equal), &[low_bits, Int(0)])?;
        if is_exact != Bool(true) {
            return None;
        }
        Some(self.binary(Binary::ShiftRight, dividend, Int(exponent)))
    }

    fn comparison(&mut self, condition: Condition, a: Value, b: Value) -> Option<Value> {
        Some(match (condition, a, b) {
            (_, Int(a), Int(b)) => Bool(condition.holds(a, b)),
            _ if a == b => Bool(condition.holds(0, 0)),
            (Condition::NotEqual, ..) => self.opposite_of(Condition::Equal, a, b),
            (Condition::LessOrEqual, ..) => self.opposite_of(Condition::Less, b, a),
            (Condition::GreaterOrEqual, ..) => self.opposite_of(Condition::Less, a, b),
            (Condition::Greater, ..) => self.compare(Condition::Less, b, a),
            (Condition::Equal, ..) if a > b => self.compare(condition, b, a),
            (Condition::Equal, _, Int(0)) => self.is_zero(a)?,
            _ => return None,
        })
    }

    fn opposite_of(&mut self, condition: Condition, a: Value, b: Value) -> Value {
        let holds = self.compare(condition, a, b);
        self.not(holds)
    }

    fn is_zero(&mut self, value: Value) -> Option<Value> {
        if let Some(truth) = self.definitions.operand(value, Unary::BoolToInt) {
            return Some(self.not(truth));
        }
        // Whether a power of two divides a number shows in its low bits, for either sign.
        let (dividend, divisor) = self.definitions.with_constant(value, Binary::Remainder)?;
        exponent_of(divisor)?;
        let low_bits = self.binary(Binary::And, dividend, Int(divisor - 1));
        Some(self.compare(Condition::Equal, low_bits, Int(0)))
    }

    fn selection(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        Some(match (condition, a, b) {
            (Bool(true), ..) => a,
            (Bool(false), ..) => b,
            _ if a == b => a,
            (_, Int(1), Int(0)) => self.unary(Unary::BoolToInt, condition),
            (_, _, Bool(false)) => self.binary(Binary::And, condition, a),
            (_, Bool(true), _) => self.binary(Binary::Or, condition, b),
            _ => self.conditional_sum(condition, a, b)?,
        })
    }

    /// `if c then x + y else x` becomes `x + (if c then y else 0)`, which does not wait for the
    /// choice and can be vectorised.
    fn conditional_sum(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        if let Some(added) = self.added_to(b, a) {
            let chosen = self.emit(Op::Select, &[condition, added, Int(0)]);
            return Some(self.binary(Binary::Add, b, chosen));
        }
        self.added_to(a, b)?;
        let opposite = self.not(condition);
        Some(self.emit(Op::Select, &[opposite, b, a]))
    }

    /// What has been added to an integer to make `sum`.
    fn added_to(&self, start: Value, sum: Value) -> Option<Value> {
        match self.definitions.pair(sum, Op::Binary(Binary::Add))? {
            (own, other) | (other, own) if own == start && own.ty() == Type::Int => Some(other),
            _ => None,
        }
    }

    fn offset(&mut self, address: Value, bytes: Value) -> Option<Value> {
        if bytes == Int(0) {
            return Some(address);
        }
        if let Some((start, Int(constant))) = self.definitions.pair(address, Op::Offset) {
            return Some(match bytes {
                Int(more) => self.emit(Op::Offset, &[start, Int(constant.wrapping_add(more))]),
                _ => self.offset_twice(start, bytes, constant),
            });
        }
        // `(i + c) * size` is `i * size` and a constant.
        let (index, size) = self
            .definitions
            .with_constant(bytes, Binary::Multiply)
            .unwrap_or((bytes, 1));
        let (variable, constant) = self.definitions.with_constant(index, Binary::Add)?;
        let scaled = self.binary(Binary::Multiply, variable, Int(size));
        Some(self.offset_twice(address, scaled, constant.wrapping_mul(size)))
    }

    fn offset_twice(&mut self, address: Value, bytes: Value, constant: i64) -> Value {
        let start = self.emit(Op::Offset, &[address, bytes]);
        self.emit(Op::Offset, &[start, Int(constant)])
    }
}

/// Whether both the number and its reciprocal are normal powers of two.
fn has_exact_reciprocal(number: f64) -> bool {
    const SIGN_AND_EXPONENT_BITS: u32 = 12;
    let is_power_of_two = |x: f64| x.is_normal() && x.to_bits() << SIGN_AND_EXPONENT_BITS == 0;
    is_power_of_two(number) && is_power_of_two(1.0 / number)
}
