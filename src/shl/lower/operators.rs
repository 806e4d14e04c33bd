//! Operators and conversions. Integers and Floats have inline paths, and the runtime does the rest.

use super::Lowerer;
use super::kinds::Kinds;
use super::values::Dynamic;
use crate::ir::{Binary, Condition, Unary, Value};
use crate::runtime::Routine;
use crate::runtime::dynamic::Tag::{Array, Boolean, Float, Instance, Integer, Nil, String};
use crate::runtime::dynamic::{Operation, Tag};

/// Up to here, every integer is exactly a real.
const LARGEST_EXACT: i64 = 1 << 53;

impl Lowerer<'_, '_> {
    pub fn operate(&mut self, symbol: &str, a: Dynamic, b: Dynamic) -> Dynamic {
        let operation = match symbol {
            "&&" | "||" => return self.logical(symbol == "&&", a, b),
            "==" => return self.equal(a, b),
            "!=" => {
                let is_equal = self.equal(a, b).payload;
                let differs = self.out.compare(Condition::Equal, is_equal, Value::Int(0));
                return self.boolean(differs);
            }
            "<" => return self.compare(Operation::Less, Condition::Less, a, b),
            "<=" => return self.compare(Operation::LessOrEqual, Condition::LessOrEqual, a, b),
            ">" => return self.compare(Operation::Greater, Condition::Greater, a, b),
            ">=" => {
                return self.compare(Operation::GreaterOrEqual, Condition::GreaterOrEqual, a, b);
            }
            "+" => Operation::Add,
            "-" => Operation::Subtract,
            "*" => Operation::Multiply,
            "/" => Operation::Divide,
            "//" => Operation::FloorDivide,
            _ => Operation::Power,
        };
        self.arithmetic(operation, a, b)
    }

    fn logical(&mut self, is_and: bool, a: Dynamic, b: Dynamic) -> Dynamic {
        let truth = self.truth(a);
        if a.kinds.is_only(Boolean) && b.kinds.is_only(Boolean) {
            let other = self.truth(b);
            let result =
                self.out
                    .binary(if is_and { Binary::And } else { Binary::Or }, truth, other);
            return self.boolean(result);
        }
        let [if_true, if_false] = if is_and { [b, a] } else { [a, b] };
        self.choose(&[(truth, &|_| if_true)], false, |_| if_false)
    }

    /// Whether both are Integers, and whether both are numbers of which one may be a Float.
    fn are_numbers(&mut self, a: Dynamic, b: Dynamic) -> [Value; 2] {
        let mut are = |kinds: Kinds| {
            let (first, second) = (self.is(a, kinds), self.is(b, kinds));
            self.both(first, second)
        };
        [
            are(Integer.into()),
            if a.kinds.with(b.kinds).may_be(Float) {
                are([Integer, Float].into())
            } else {
                Value::Bool(false)
            },
        ]
    }

    /// Of a value that is known to be a number here.
    fn as_real(&mut self, value: Dynamic) -> Value {
        let is_integer = if value.kinds.may_be(Float) {
            self.is(value, Integer)
        } else {
            Value::Bool(true)
        };
        let converted = |lowerer: &mut Self| {
            Dynamic::of(Float, lowerer.out.unary(Unary::IntToReal, value.payload))
        };
        self.choose(&[(is_integer, &converted)], false, |lowerer| {
            Dynamic::of(Float, lowerer.real(value))
        })
        .payload
    }

    fn arithmetic(&mut self, operation: Operation, a: Dynamic, b: Dynamic) -> Dynamic {
        let [are_integers, are_numbers] = self.are_numbers(a, b);
        let is_square =
            operation == Operation::Power && b.kinds.is_only(Integer) && b.payload == Value::Int(2);
        let (inline, right) = if is_square {
            (Operation::Multiply, a)
        } else {
            (operation, b)
        };
        let on_integers = |lowerer: &mut Self| lowerer.on_integers(inline, a, right);
        let on_reals = |lowerer: &mut Self| lowerer.on_reals(inline, a, right);
        let possible = |left: Tag, right: Tag| {
            if a.kinds.may_be(left) && b.kinds.may_be(right) {
                left.into()
            } else {
                Kinds::NONE
            }
        };
        let results = match operation {
            Operation::Add => possible(String, String).with(possible(Array, Array)),
            Operation::Subtract => possible(Array, Array),
            Operation::Multiply => possible(String, Integer).with(possible(Array, Integer)),
            _ => Kinds::NONE,
        };
        self.choose(
            &[(are_integers, &on_integers), (are_numbers, &on_reals)],
            true,
            |lowerer| lowerer.operate_slowly(operation, a, b, results),
        )
    }

    fn on_integers(&mut self, operation: Operation, a: Dynamic, b: Dynamic) -> Dynamic {
        let (x, y) = (a.payload, b.payload);
        let (op, symbol) = match operation {
            Operation::Add => (Binary::Add, '+'),
            Operation::Subtract => (Binary::Subtract, '-'),
            Operation::Multiply => (Binary::Multiply, '*'),
            Operation::FloorDivide => (Binary::Divide, '/'),
            Operation::Divide => {
                return self.on_reals(operation, Dynamic::of(Integer, x), Dynamic::of(Integer, y));
            }
            _ if y.int().is_some_and(|exponent| exponent >= 0) => {
                return self.operate_slowly(operation, a, b, Integer);
            }
            _ => return self.operate_slowly(operation, a, b, [Integer, Float]),
        };
        if let (Binary::Divide, Value::Int(divisor @ 1..)) = (op, y)
            && divisor.count_ones() == 1
        {
            return Dynamic::of(
                Integer,
                self.out
                    .binary(Binary::ShiftRight, x, Value::Int(divisor.ilog2().into())),
            );
        }
        self.out.guard_arithmetic(op, x, y, Some(symbol));
        let result = self.out.binary(op, x, y);
        Dynamic::of(
            Integer,
            if op == Binary::Divide {
                self.rounded_down(result, x, y)
            } else {
                result
            },
        )
    }

    /// A quotient that was cut towards zero is one too large if the remainder's sign is not the
    /// divisor's.
    fn rounded_down(&mut self, quotient: Value, dividend: Value, divisor: Value) -> Value {
        let rest = self.out.binary(Binary::Remainder, dividend, divisor);
        let is_too_large = if divisor.int().is_some_and(|divisor| divisor > 0) {
            self.out.compare(Condition::Less, rest, Value::Int(0))
        } else {
            let (signs, is_inexact) = (
                self.out.binary(Binary::Xor, rest, divisor),
                self.out.compare(Condition::NotEqual, rest, Value::Int(0)),
            );
            let differ = self.out.compare(Condition::Less, signs, Value::Int(0));
            self.out.and(is_inexact, differ)
        };
        let excess = self.out.bits_of(is_too_large);
        self.out.subtract(quotient, excess)
    }

    fn on_reals(&mut self, operation: Operation, a: Dynamic, b: Dynamic) -> Dynamic {
        let (x, y) = (self.as_real(a), self.as_real(b));
        let result = match operation {
            Operation::Add => self.out.add(x, y),
            Operation::Subtract => self.out.subtract(x, y),
            Operation::Multiply => self.out.multiply(x, y),
            Operation::Power => self.out.runtime(Routine::Power, &[x, y]),
            _ => self.out.binary(Binary::Divide, x, y),
        };
        Dynamic::of(
            Float,
            if operation == Operation::FloorDivide {
                self.out.runtime(Routine::Floor, &[result])
            } else {
                result
            },
        )
    }

    /// Whether a number stays the same as a real.
    fn is_exact(&mut self, value: Dynamic) -> Value {
        let is_integer = self.is(value, Integer);
        if is_integer == Value::Bool(false)
            || value
                .payload
                .int()
                .is_some_and(|constant| constant.unsigned_abs() <= LARGEST_EXACT as u64)
        {
            return Value::Bool(true);
        }
        let is_small = self
            .out
            .within(value.payload, -LARGEST_EXACT, LARGEST_EXACT);
        let is_large = self.opposite(is_small);
        let is_rounded = self.both(is_integer, is_large);
        self.opposite(is_rounded)
    }

    fn compare(
        &mut self,
        operation: Operation,
        condition: Condition,
        a: Dynamic,
        b: Dynamic,
    ) -> Dynamic {
        let [are_integers, mut are_numbers] = self.are_numbers(a, b);
        for value in [a, b]
            .into_iter()
            .take(if are_numbers == Value::Bool(false) {
                0
            } else {
                2
            })
        {
            let is_exact = self.is_exact(value);
            are_numbers = self.both(are_numbers, is_exact);
        }
        let compared = |lowerer: &mut Self, x: Value, y: Value| {
            let holds = lowerer.out.compare(condition, x, y);
            lowerer.boolean(holds)
        };
        let on_integers = |lowerer: &mut Self| compared(lowerer, a.payload, b.payload);
        let on_reals = |lowerer: &mut Self| {
            let (x, y) = (lowerer.as_real(a), lowerer.as_real(b));
            compared(lowerer, x, y)
        };
        self.choose(
            &[(are_integers, &on_integers), (are_numbers, &on_reals)],
            true,
            |lowerer| lowerer.operate_slowly(operation, a, b, Boolean),
        )
    }

    fn equal(&mut self, a: Dynamic, b: Dynamic) -> Dynamic {
        if ![a, b]
            .iter()
            .any(|side| side.kinds.is_only([Nil, Boolean, Instance]))
        {
            return self.compare(Operation::Equal, Condition::Equal, a, b);
        }
        let (x, y) = (self.bits(a), self.bits(b));
        let (same_tag, same_bits) = (
            self.out.compare(Condition::Equal, a.tag, b.tag),
            self.out.compare(Condition::Equal, x, y),
        );
        let is_same = self.out.and(same_tag, same_bits);
        self.boolean(is_same)
    }

    /// An operation with one operand, which has inline paths for an Integer and for a Float.
    fn on_number(
        &mut self,
        value: Dynamic,
        paths: [&dyn Fn(&mut Self) -> Dynamic; 2],
        operation: Operation,
        others: Kinds,
    ) -> Dynamic {
        let (is_integer, is_float) = (self.is(value, Integer), self.is(value, Float));
        self.choose(
            &[(is_integer, paths[0]), (is_float, paths[1])],
            others == Kinds::NONE,
            |lowerer| lowerer.operate_slowly(operation, value, Dynamic::NIL, others),
        )
    }

    pub fn negate(&mut self, value: Dynamic) -> Dynamic {
        let on_integer = |lowerer: &mut Self| {
            lowerer.on_integers(
                Operation::Subtract,
                Dynamic::of(Integer, Value::Int(0)),
                value,
            )
        };
        let on_real = |lowerer: &mut Self| {
            let real = lowerer.real(value);
            Dynamic::of(Float, lowerer.out.unary(Unary::Negate, real))
        };
        self.on_number(
            value,
            [&on_integer, &on_real],
            Operation::Negate,
            Kinds::NONE,
        )
    }

    pub fn step(&mut self, value: Dynamic, amount: i64) -> Dynamic {
        let amount = Dynamic::of(Integer, Value::Int(amount));
        let on_integer = |lowerer: &mut Self| lowerer.on_integers(Operation::Add, value, amount);
        self.on_number(
            value,
            [&on_integer, &|lowerer| {
                lowerer.on_reals(Operation::Add, value, amount)
            }],
            Operation::Step,
            Kinds::NONE,
        )
    }

    pub fn convert(&mut self, value: Dynamic, letter: char) -> Dynamic {
        match letter {
            'i' => {
                let on_real = |lowerer: &mut Self| {
                    let real = lowerer.real(value);
                    Dynamic::of(Integer, lowerer.out.truncate(real))
                };
                self.on_number(
                    value,
                    [&|_| Dynamic::of(Integer, value.payload), &on_real],
                    Operation::ToInteger,
                    Integer.into(),
                )
            }
            'f' => {
                let converted = |lowerer: &mut Self| Dynamic::of(Float, lowerer.as_real(value));
                self.on_number(
                    value,
                    [&converted, &converted],
                    Operation::ToFloat,
                    Float.into(),
                )
            }
            'b' => {
                let truth = self.truth(value);
                self.boolean(truth)
            }
            's' => self.operate_slowly(Operation::ToString, value, Dynamic::NIL, String),
            'a' => self.operate_slowly(Operation::ToArray, value, Dynamic::NIL, Kinds::NONE),
            _ => self.operate_slowly(Operation::ToHash, value, Dynamic::NIL, Kinds::NONE),
        }
    }
}
