//! Expressions. A truth value is its number, or a boolean where it cannot be the middle one.

use super::Lowerer;
use crate::ir::{self, Binary, Condition, Op, Unary, Value};
use crate::meter;
use crate::runtime::Routine;
use crate::saral::tree::{Expression, Kind, Link, Place, Type};

/// How Šaral spells these operators.
const AND: &str = "a";
const OR: &str = "abo";

pub const FALSE: Value = Value::Int(0);
pub const HALF_FALSE: Value = Value::Int(1);
pub const TRUE: Value = Value::Int(2);

/// A value with its type in the language, which tells how it is joined to a string.
#[derive(Clone, Copy)]
struct Operand {
    value: Value,
    ty: Type,
}

impl<'a> Lowerer<'a> {
    /// Evaluates an expression. A string comes with a reference count, which the caller owns.
    pub fn value(&mut self, expression: &'a Expression) -> Value {
        match &expression.kind {
            Kind::Whole(value) => Value::Int(*value as i64),
            Kind::Real(value) => Value::real(*value),
            Kind::String(text) => self.out.text(text),
            Kind::Place(place) => {
                let index = self.index_of(place);
                let value = self.fetch(place, index);
                self.copy(value)
            }
            Kind::Call(call) => self
                .call(call)
                .expect("the checker has seen that the bar has a result"),
            Kind::Negate(operand) => {
                let value = self.value(operand);
                self.out.at(expression.span);
                if value.ty() == ir::Type::Real {
                    self.out.unary(Unary::Negate, value)
                } else {
                    self.compute_or_compare("-", Value::Int(0), value)
                }
            }
            Kind::Not(operand) => {
                let value = self.value(operand);
                if value.ty() == ir::Type::Bool {
                    self.out.not(value)
                } else {
                    self.out.subtract(TRUE, value)
                }
            }
            Kind::Chain(first, links) => self.chain(first, links),
            Kind::Invalid => unreachable!("a program with mistakes is not lowered"),
        }
    }

    fn operand(&mut self, expression: &'a Expression) -> Operand {
        Operand {
            value: self.value(expression),
            ty: expression.ty,
        }
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> Value {
        let mut so_far = self.operand(first);
        for link in links {
            let value = if meter::must_stop() {
                super::ir_type(link.ty).zero()
            } else {
                let right = self.operand(&link.operand);
                self.out.at(link.span);
                self.operate(link.symbol, so_far, right)
            };
            so_far = Operand { value, ty: link.ty };
        }
        so_far.value
    }

    /// The new value for `s = s + x`, which can take over the variable's count unless `x` might
    /// change `s`. Nothing for any other assignment.
    pub fn appended_in_place(
        &mut self,
        target: &Place,
        expression: &'a Expression,
    ) -> Option<Value> {
        let Kind::Chain(first, links) = &expression.kind else {
            return None;
        };
        let [link] = &links[..] else {
            return None;
        };
        let start = first.place()?;
        let is_same_variable =
            start.variable == target.variable && start.index.is_none() && target.index.is_none();
        if expression.ty != Type::String || !is_same_variable || link.operand.has_call() {
            return None;
        }
        let added = self.operand(&link.operand);
        let text = Operand {
            value: self.fetch(target, None),
            ty: Type::String,
        };
        self.out.at(link.span);
        Some(self.operate(link.symbol, text, added))
    }

    /// Adds to a string's reference count. Any other value needs nothing to be copied.
    pub fn copy(&mut self, value: Value) -> Value {
        if value.ty() == ir::Type::Text {
            self.out.effect(Op::Retain, &[value]);
        }
        value
    }

    /// The value as a variable of this type holds it.
    pub fn stored(&mut self, expression: &'a Expression, ty: Type) -> Value {
        let value = self.value(expression);
        if ty == Type::Real {
            self.as_real(value)
        } else {
            self.as_number(value)
        }
    }

    fn as_real(&mut self, value: Value) -> Value {
        if value.ty() == ir::Type::Int {
            self.out.unary(Unary::IntToReal, value)
        } else {
            value
        }
    }

    /// A boolean becomes the number of its truth value. Anything else stays.
    pub fn as_number(&mut self, value: Value) -> Value {
        if value.ty() == ir::Type::Bool {
            self.out.select(value, TRUE, FALSE)
        } else {
            value
        }
    }

    /// A truth value as a boolean. Only `pravda` is true.
    pub fn as_boolean(&mut self, value: Value) -> Value {
        if value.ty() == ir::Type::Bool {
            value
        } else {
            self.out.compare(Condition::Equal, value, TRUE)
        }
    }

    /// Whether a condition holds.
    pub fn truth(&mut self, condition: &'a Expression) -> Value {
        let value = self.value(condition);
        self.as_boolean(value)
    }

    fn operate(&mut self, symbol: &str, left: Operand, right: Operand) -> Value {
        let has_text = left.value.ty() == ir::Type::Text || right.value.ty() == ir::Type::Text;
        match symbol {
            "+" if has_text => {
                let start = self.text_of(left.value, left.ty);
                if right.ty == Type::Character {
                    self.out.check_code_point(right.value);
                    let args = [start, right.value];
                    return self.out.allocating(Routine::AppendCharacter, &args);
                }
                let end = self.text_of(right.value, right.ty);
                self.out.allocating(Routine::Append, &[start, end])
            }
            AND => self.on_truths(Binary::And, left.value, right.value),
            OR => self.on_truths(Binary::Or, left.value, right.value),
            _ => {
                let a = self.as_number(left.value);
                let b = self.as_number(right.value);
                self.compute_or_compare(symbol, a, b)
            }
        }
    }

    /// "And" gives the lesser of two truth values, and "or" the greater.
    fn on_truths(&mut self, op: Binary, a: Value, b: Value) -> Value {
        if a.ty() == ir::Type::Bool && b.ty() == ir::Type::Bool {
            return self.out.binary(op, a, b);
        }
        let a = self.as_number(a);
        let b = self.as_number(b);
        let order = if op == Binary::And {
            Condition::Less
        } else {
            Condition::Greater
        };
        let takes_first = self.out.compare(order, a, b);
        self.out.select(takes_first, a, b)
    }

    /// Arithmetic or a comparison. It also compares two strings.
    pub fn compute_or_compare(&mut self, symbol: &str, mut a: Value, mut b: Value) -> Value {
        if a.ty() != b.ty() {
            a = self.as_real(a);
            b = self.as_real(b);
        }
        let Some(op) = Binary::of_symbol(symbol) else {
            let condition = Condition::of_symbol(symbol).expect("every other operator compares");
            return self.out.comparison(condition, a, b);
        };
        if op == Binary::Remainder && a.ty() == ir::Type::Real {
            return self.out.runtime(Routine::Remainder, &[a, b]);
        }
        if a.ty() == ir::Type::Int {
            let checked_symbol = if self.program.checks_overflow {
                symbol.chars().next()
            } else {
                None
            };
            self.out.guard_arithmetic(op, a, b, checked_symbol);
        }
        self.out.binary(op, a, b)
    }
}
