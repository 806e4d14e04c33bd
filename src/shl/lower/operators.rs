//! Chooses the code for each operator, and has that for logic, comparisons and conversions.

use super::Lowerer;
use super::kinds::Kinds;
use super::paths::Taken;
use super::values::Dynamic;
use crate::ir::{Binary, Condition, Value};
use crate::runtime::dynamic::Operation;
use crate::runtime::dynamic::Tag::{Boolean, Float, Instance, Integer, Nil, String};
use crate::shl::tree::{Operator, TypeName};

/// Up to here, every integer is exactly a real.
const LARGEST_EXACT: i64 = 1 << 53;

impl Lowerer<'_, '_> {
    pub fn operate(&mut self, operator: Operator, a: Dynamic, b: Dynamic) -> Dynamic {
        match operator {
            Operator::Add => self.arithmetic(Operation::Add, a, b),
            Operator::Subtract => self.arithmetic(Operation::Subtract, a, b),
            Operator::Multiply => self.arithmetic(Operation::Multiply, a, b),
            Operator::Divide => self.arithmetic(Operation::Divide, a, b),
            Operator::FloorDivide => self.arithmetic(Operation::FloorDivide, a, b),
            Operator::Power => self.arithmetic(Operation::Power, a, b),
            Operator::Less => self.compare(Operation::Less, Condition::Less, a, b),
            Operator::LessOrEqual => {
                self.compare(Operation::LessOrEqual, Condition::LessOrEqual, a, b)
            }
            Operator::Greater => self.compare(Operation::Greater, Condition::Greater, a, b),
            Operator::GreaterOrEqual => {
                self.compare(Operation::GreaterOrEqual, Condition::GreaterOrEqual, a, b)
            }
            Operator::Equal => self.equal(a, b),
            Operator::NotEqual => {
                let is_equal = self.equal(a, b);
                let differs = self.is_zero(is_equal.payload);
                self.boolean(differs)
            }
            Operator::And => self.logical(Binary::And, a, b),
            Operator::Or => self.logical(Binary::Or, a, b),
        }
    }

    /// `&&` or `||`, which gives one of its operands. Both have been evaluated.
    fn logical(&mut self, op: Binary, a: Dynamic, b: Dynamic) -> Dynamic {
        let truth = self.truth(a);
        if a.kinds.is_only(Boolean) && b.kinds.is_only(Boolean) {
            let other = self.truth(b);
            let result = self.out.binary(op, truth, other);
            return self.boolean(result);
        }
        if op == Binary::And {
            self.choose(&[(truth, &|_| b)], Taken::Often, |_| a)
        } else {
            self.choose(&[(truth, &|_| a)], Taken::Often, |_| b)
        }
    }

    /// Whether a number stays the same as a real.
    fn is_exact(&mut self, value: Dynamic) -> Value {
        let is_integer = self.is(value, Integer);
        if is_integer == Value::Bool(false) {
            return Value::Bool(true);
        }
        if let Value::Int(constant) = value.payload
            && (-LARGEST_EXACT..=LARGEST_EXACT).contains(&constant)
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

    /// Numbers are compared inline by `condition`, and all else by the runtime's `operation`.
    fn compare(
        &mut self,
        operation: Operation,
        condition: Condition,
        a: Dynamic,
        b: Dynamic,
    ) -> Dynamic {
        let are_integers = self.are_both(a, b, Integer.into());
        let mut are_exact_reals = self.need_reals(a, b);
        if are_exact_reals != Value::Bool(false) {
            for value in [a, b] {
                let is_exact = self.is_exact(value);
                are_exact_reals = self.both(are_exact_reals, is_exact);
            }
        }
        let compared = |lowerer: &mut Self, x: Value, y: Value| {
            let holds = lowerer.out.compare(condition, x, y);
            lowerer.boolean(holds)
        };
        let on_integers = |lowerer: &mut Self| compared(lowerer, a.payload, b.payload);
        let on_reals = |lowerer: &mut Self| {
            let x = lowerer.as_real(a);
            let y = lowerer.as_real(b);
            compared(lowerer, x, y)
        };
        self.choose(
            &[(are_integers, &on_integers), (are_exact_reals, &on_reals)],
            Taken::Rarely,
            |lowerer| lowerer.operate_slowly(operation, a, b, Boolean),
        )
    }

    fn equal(&mut self, a: Dynamic, b: Dynamic) -> Dynamic {
        // A value of these types equals only one with the same tag and the same bits.
        let is_plain = |value: Dynamic| value.kinds.is_only([Nil, Boolean, Instance]);
        if !is_plain(a) && !is_plain(b) {
            return self.compare(Operation::Equal, Condition::Equal, a, b);
        }
        let x = self.bits(a);
        let y = self.bits(b);
        let same_tag = self.out.compare(Condition::Equal, a.tag, b.tag);
        let same_bits = self.out.compare(Condition::Equal, x, y);
        let is_same = self.out.and(same_tag, same_bits);
        self.boolean(is_same)
    }

    pub fn convert(&mut self, value: Dynamic, ty: TypeName) -> Dynamic {
        match ty {
            TypeName::Integer => {
                let unchanged = |_: &mut Self| Dynamic::of(Integer, value.payload);
                let truncated = |lowerer: &mut Self| {
                    let real = lowerer.real(value);
                    Dynamic::of(Integer, lowerer.out.truncate(real))
                };
                self.on_number(
                    Operation::ToInteger,
                    value,
                    unchanged,
                    truncated,
                    Integer.into(),
                )
            }
            TypeName::Float => {
                let as_float = |lowerer: &mut Self| Dynamic::of(Float, lowerer.as_real(value));
                self.on_number(Operation::ToFloat, value, as_float, as_float, Float.into())
            }
            TypeName::Boolean => {
                let truth = self.truth(value);
                self.boolean(truth)
            }
            TypeName::String => {
                self.operate_slowly(Operation::ToString, value, Dynamic::NIL, String)
            }
            TypeName::Array => {
                self.operate_slowly(Operation::ToArray, value, Dynamic::NIL, Kinds::NONE)
            }
            TypeName::Hash => {
                self.operate_slowly(Operation::ToHash, value, Dynamic::NIL, Kinds::NONE)
            }
        }
    }
}
