//! The built-in functions on bits and numbers, as operations that the optimiser can see through.

use super::Lowerer;
use crate::ir::{Binary, Condition, Op, Type, Unary, Value};
use crate::runtime::{Check, Routine};
use crate::shank::tree::Builtin;
use crate::shank::types::TypeId;

const LONGEST_SHIFT: i64 = 63;
/// A power with a constant exponent up to this is written out as multiplications.
const LARGEST_WRITTEN_OUT: i64 = 64;

impl Lowerer<'_> {
    /// The result, of type `ty`, if the built-in is one of these.
    pub fn number_result(
        &mut self,
        builtin: Builtin,
        values: &[Value],
        ty: TypeId,
    ) -> Option<Value> {
        Some(match (builtin, values) {
            (Builtin::BitAnd, &[a, b]) => self.code.and(a, b),
            (Builtin::BitOr, &[a, b]) => self.code.binary(Binary::Or, a, b),
            (Builtin::BitXor, &[a, b]) => self.code.binary(Binary::Xor, a, b),
            (Builtin::BitNot, &[a]) => self.code.binary(Binary::Xor, a, Value::Int(-1)),
            (Builtin::CountBits, &[a]) => self.code.unary(Unary::CountBits, a),
            (Builtin::ShiftLeft, &[a, places]) => self.shift(Binary::ShiftLeft, a, places),
            (Builtin::ShiftRight, &[a, places]) => {
                self.shift(Binary::ShiftRightUnsigned, a, places)
            }
            (Builtin::Absolute, &[x]) => self.absolute(x),
            (Builtin::Minimum, &[a, b]) => self.code.binary(Binary::Minimum, a, b),
            (Builtin::Maximum, &[a, b]) => self.code.binary(Binary::Maximum, a, b),
            (Builtin::Floor, &[x]) => self.rounded(Unary::Floor, x, ty),
            (Builtin::Ceiling, &[x]) => self.rounded(Unary::Ceiling, x, ty),
            (Builtin::Round, &[x]) => self.rounded(Unary::Round, x, ty),
            (Builtin::IntegerPower, &[base, exponent]) => self.integer_power(base, exponent),
            (Builtin::IntegerToReal, &[integer]) => self.code.unary(Unary::IntToReal, integer),
            (Builtin::RealToInteger, &[real]) => self.code.truncate(real),
            (Builtin::SquareRoot, &[real]) => self.code.unary(Unary::SquareRoot, real),
            _ => return None,
        })
    }

    fn shift(&mut self, op: Binary, bits: Value, places: Value) -> Value {
        let is_allowed = self.code.within(places, 0, LONGEST_SHIFT);
        self.code.check(Check::Shift, is_allowed, &[places]);
        self.code.binary(op, bits, places)
    }

    fn absolute(&mut self, x: Value) -> Value {
        if x.ty() == Type::Int && self.program.checks_overflow {
            let fits = self.code.within(x, -i64::MAX, i64::MAX);
            let negation = [Value::Int(0), x, Value::Int('-' as i64)];
            self.code.check(Check::Overflow, fits, &negation);
        }
        self.code.unary(Unary::Absolute, x)
    }

    fn rounded(&mut self, op: Unary, x: Value, ty: TypeId) -> Value {
        let whole = self.code.unary(op, x);
        match self.ir_type(ty) {
            Type::Real => whole,
            _ => self.code.truncate(whole),
        }
    }

    fn integer_power(&mut self, base: Value, exponent: Value) -> Value {
        if let Some(exponent @ 1..=LARGEST_WRITTEN_OUT) = exponent.int() {
            return self.written_out_power(base, exponent);
        }
        let is_allowed = self.code.within(exponent, 0, i64::MAX);
        self.code.check(Check::Exponent, is_allowed, &[exponent]);
        let operands = [base, exponent];
        if self.program.checks_overflow {
            let answer = self.code.runtime(Routine::PowerFits, &operands);
            let fits = self
                .code
                .compare(Condition::NotEqual, answer, Value::Int(0));
            self.code.check(Check::PowerOverflow, fits, &operands);
        }
        self.code.runtime(Routine::IntegerPower, &operands)
    }

    /// Squares and multiplies from the exponent's highest bit down. Each product is then a lower
    /// power, and so overflows only if the result does.
    fn written_out_power(&mut self, base: Value, exponent: i64) -> Value {
        let operands = [base, Value::Int(exponent)];
        let mut power = base;
        for bit in (0..exponent.ilog2()).rev() {
            power = self.product_in_power(power, power, &operands);
            if exponent >> bit & 1 == 1 {
                power = self.product_in_power(power, base, &operands);
            }
        }
        power
    }

    fn product_in_power(&mut self, a: Value, b: Value, operands: &[Value]) -> Value {
        if self.program.checks_overflow {
            let wraps = self.code.value(Op::Overflows(Binary::Multiply), &[a, b]);
            let fits = self.code.not(wraps);
            self.code.check(Check::PowerOverflow, fits, operands);
        }
        self.code.multiply(a, b)
    }
}
