//! Arithmetic. Integers and Floats have inline paths, and the runtime does the rest.

use super::Lowerer;
use super::kinds::Kinds;
use super::paths::Taken;
use super::values::Dynamic;
use crate::ir::{Binary, Condition, Unary, Value};
use crate::runtime::Routine;
use crate::runtime::dynamic::Tag::{Array, Float, Integer, String};
use crate::runtime::dynamic::{Operation, Tag};

/// The types that an operation may give when its operands are not both numbers.
fn other_results(operation: Operation, a: Kinds, b: Kinds) -> Kinds {
    // Each of these has the type of its left operand.
    let possible = |left: Tag, right: Tag| {
        if a.may_be(left) && b.may_be(right) {
            left.into()
        } else {
            Kinds::NONE
        }
    };
    match operation {
        Operation::Add => possible(String, String).with(possible(Array, Array)),
        Operation::Subtract => possible(Array, Array),
        Operation::Multiply => possible(String, Integer).with(possible(Array, Integer)),
        _ => Kinds::NONE,
    }
}

impl Lowerer<'_, '_> {
    /// Whether both values have one of these types.
    pub fn are_both(&mut self, a: Dynamic, b: Dynamic, kinds: Kinds) -> Value {
        let first = self.is(a, kinds);
        let second = self.is(b, kinds);
        self.both(first, second)
    }

    /// The condition for the path on reals, which follows that on Integers: both are numbers, of
    /// which one may be a Float.
    pub fn need_reals(&mut self, a: Dynamic, b: Dynamic) -> Value {
        if !a.kinds.with(b.kinds).may_be(Float) {
            return Value::Bool(false);
        }
        self.are_both(a, b, [Integer, Float].into())
    }

    /// Of a value that is known to be a number here.
    pub fn as_real(&mut self, value: Dynamic) -> Value {
        let is_integer = if value.kinds.may_be(Float) {
            self.is(value, Integer)
        } else {
            Value::Bool(true)
        };
        let converted = |lowerer: &mut Self| {
            Dynamic::of(Float, lowerer.out.unary(Unary::IntToReal, value.payload))
        };
        let unchanged = |lowerer: &mut Self| Dynamic::of(Float, lowerer.real(value));
        let float = self.choose(&[(is_integer, &converted)], Taken::Often, unchanged);
        float.payload
    }

    pub fn arithmetic(&mut self, operation: Operation, a: Dynamic, b: Dynamic) -> Dynamic {
        let are_integers = self.are_both(a, b, Integer.into());
        let need_reals = self.need_reals(a, b);
        let is_square =
            operation == Operation::Power && b.kinds.is_only(Integer) && b.payload == Value::Int(2);
        let inline = if is_square {
            Operation::Multiply
        } else {
            operation
        };
        let right = if is_square { a } else { b };
        let on_integers = |lowerer: &mut Self| lowerer.on_integers(inline, a, right);
        let on_reals = |lowerer: &mut Self| lowerer.on_reals(inline, a, right);
        let results = other_results(operation, a.kinds, b.kinds);
        self.choose(
            &[(are_integers, &on_integers), (need_reals, &on_reals)],
            Taken::Rarely,
            |lowerer| lowerer.operate_slowly(operation, a, b, results),
        )
    }

    /// Of values that are known to be Integers here.
    fn on_integers(&mut self, operation: Operation, a: Dynamic, b: Dynamic) -> Dynamic {
        let x = a.payload;
        let y = b.payload;
        let result = match operation {
            Operation::Add => self.checked(Binary::Add, '+', x, y),
            Operation::Subtract => self.checked(Binary::Subtract, '-', x, y),
            Operation::Multiply => self.checked(Binary::Multiply, '*', x, y),
            Operation::FloorDivide => self.floor_divide(x, y),
            Operation::Divide => {
                return self.on_reals(operation, Dynamic::of(Integer, x), Dynamic::of(Integer, y));
            }
            _ => return self.integer_power(a, b),
        };
        Dynamic::of(Integer, result)
    }

    /// An operation on integers, after the checks for its faults, which name it by `symbol`.
    fn checked(&mut self, op: Binary, symbol: char, x: Value, y: Value) -> Value {
        self.out.guard_arithmetic(op, x, y, Some(symbol));
        self.out.binary(op, x, y)
    }

    /// A negative exponent gives a Float.
    fn integer_power(&mut self, base: Dynamic, exponent: Dynamic) -> Dynamic {
        let results: Kinds = match exponent.payload {
            Value::Int(0..) => Integer.into(),
            _ => [Integer, Float].into(),
        };
        self.operate_slowly(Operation::Power, base, exponent, results)
    }

    fn floor_divide(&mut self, dividend: Value, divisor: Value) -> Value {
        if let Value::Int(constant @ 1..) = divisor
            && constant.count_ones() == 1
        {
            let shift = Value::Int(constant.ilog2().into());
            return self.out.binary(Binary::ShiftRight, dividend, shift);
        }
        let quotient = self.checked(Binary::Divide, '/', dividend, divisor);
        self.rounded_down(quotient, dividend, divisor)
    }

    /// A quotient that was cut towards zero is one too large if the remainder's sign is not the
    /// divisor's.
    fn rounded_down(&mut self, quotient: Value, dividend: Value, divisor: Value) -> Value {
        let rest = self.out.binary(Binary::Remainder, dividend, divisor);
        let is_too_large = if let Value::Int(1..) = divisor {
            self.out.compare(Condition::Less, rest, Value::Int(0))
        } else {
            let signs = self.out.binary(Binary::Xor, rest, divisor);
            let is_inexact = self.out.compare(Condition::NotEqual, rest, Value::Int(0));
            let differ = self.out.compare(Condition::Less, signs, Value::Int(0));
            self.out.and(is_inexact, differ)
        };
        let excess = self.out.bits_of(is_too_large);
        self.out.subtract(quotient, excess)
    }

    /// Of values that are known to be numbers here.
    fn on_reals(&mut self, operation: Operation, a: Dynamic, b: Dynamic) -> Dynamic {
        let x = self.as_real(a);
        let y = self.as_real(b);
        let result = match operation {
            Operation::Add => self.out.add(x, y),
            Operation::Subtract => self.out.subtract(x, y),
            Operation::Multiply => self.out.multiply(x, y),
            Operation::Divide => self.out.binary(Binary::Divide, x, y),
            Operation::FloorDivide => {
                let quotient = self.out.binary(Binary::Divide, x, y);
                self.out.runtime(Routine::Floor, &[quotient])
            }
            _ => self.out.runtime(Routine::Power, &[x, y]),
        };
        Dynamic::of(Float, result)
    }

    /// An operation with one operand, which has inline paths for an Integer and for a Float.
    /// `others` are the types that it may give for any other operand.
    pub fn on_number(
        &mut self,
        operation: Operation,
        value: Dynamic,
        on_integer: impl Fn(&mut Self) -> Dynamic,
        on_float: impl Fn(&mut Self) -> Dynamic,
        others: Kinds,
    ) -> Dynamic {
        let is_integer = self.is(value, Integer);
        let is_float = self.is(value, Float);
        let taken = if others == Kinds::NONE {
            Taken::Rarely
        } else {
            Taken::Often
        };
        self.choose(
            &[(is_integer, &on_integer), (is_float, &on_float)],
            taken,
            |lowerer| lowerer.operate_slowly(operation, value, Dynamic::NIL, others),
        )
    }

    pub fn negate(&mut self, value: Dynamic) -> Dynamic {
        let on_integer = |lowerer: &mut Self| {
            lowerer.on_integers(Operation::Subtract, Dynamic::integer(0), value)
        };
        let on_float = |lowerer: &mut Self| {
            let real = lowerer.real(value);
            Dynamic::of(Float, lowerer.out.unary(Unary::Negate, real))
        };
        self.on_number(Operation::Negate, value, on_integer, on_float, Kinds::NONE)
    }

    /// The new value for `++` or `--`.
    pub fn step(&mut self, value: Dynamic, amount: i64) -> Dynamic {
        let amount = Dynamic::integer(amount);
        let on_integer = |lowerer: &mut Self| lowerer.on_integers(Operation::Add, value, amount);
        let on_float = |lowerer: &mut Self| lowerer.on_reals(Operation::Add, value, amount);
        self.on_number(Operation::Step, value, on_integer, on_float, Kinds::NONE)
    }
}
