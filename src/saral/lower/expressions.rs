//! Expressions. A truth value is its number, or a boolean where it cannot be the middle one.

use super::Lowerer;
use crate::ir::{self, Binary, Condition, Op, Unary, Value};
use crate::meter;
use crate::runtime::Routine;
use crate::saral::tree::{Expression, Kind, Place, Type};

pub const TRUE: Value = Value::Int(2);

impl<'a> Lowerer<'a> {
    /// A string comes with a count.
    pub fn value(&mut self, Expression { kind, span, .. }: &'a Expression) -> Value {
        match kind {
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
                self.out.at(*span);
                if value.ty() == ir::Type::Real {
                    self.out.unary(Unary::Negate, value)
                } else {
                    self.on_numbers("-", Value::Int(0), value)
                }
            }
            Kind::Not(operand) => match self.value(operand) {
                value if value.ty() == ir::Type::Bool => self.out.not(value),
                number => self.out.subtract(TRUE, number),
            },
            Kind::Chain(first, links) => {
                let start = (self.value(first), first.ty);
                let end = links.iter().fold(start, |left, link| {
                    if meter::must_stop() {
                        return (super::ir_type(link.ty).zero(), link.ty);
                    }
                    let right = (self.value(&link.operand), link.operand.ty);
                    self.out.at(link.span);
                    (self.operate(link.symbol, left, right), link.ty)
                });
                end.0
            }
            Kind::Invalid => unreachable!("a program with mistakes is not lowered"),
        }
    }

    /// The new value for `s = s + x`, which can take over the variable's count unless `x` might
    /// change `s`.
    pub fn extended(
        &mut self,
        target: &Place,
        Expression { kind, ty, .. }: &'a Expression,
    ) -> Option<Value> {
        let Kind::Chain(first, links) = kind else {
            return None;
        };
        let is_target = first
            .place()
            .is_some_and(|place| place.variable == target.variable && place.index.is_none());
        let [link] = &links[..] else { return None };
        (*ty == Type::String && is_target && target.index.is_none() && !link.operand.has_call())
            .then(|| {
                let (added, text) = (self.value(&link.operand), self.fetch(target, None));
                self.out.at(link.span);
                self.operate(link.symbol, (text, Type::String), (added, link.operand.ty))
            })
    }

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

    pub fn as_number(&mut self, value: Value) -> Value {
        if value.ty() == ir::Type::Bool {
            self.out.select(value, TRUE, Value::Int(0))
        } else {
            value
        }
    }

    pub fn as_boolean(&mut self, value: Value) -> Value {
        if value.ty() == ir::Type::Bool {
            value
        } else {
            self.out.compare(Condition::Equal, value, TRUE)
        }
    }

    pub fn truth(&mut self, condition: &'a Expression) -> Value {
        let value = self.value(condition);
        self.as_boolean(value)
    }

    fn operate(
        &mut self,
        symbol: &str,
        (a, left): (Value, Type),
        (b, right): (Value, Type),
    ) -> Value {
        match (symbol, a.ty(), b.ty()) {
            ("+", ir::Type::Text, _) | ("+", _, ir::Type::Text) => {
                let (start, end) = (self.text_of(a, left), self.text_of(b, right));
                self.out.allocating(Routine::Append, &[start, end])
            }
            ("a", ir::Type::Bool, ir::Type::Bool) => self.out.and(a, b),
            ("abo", ir::Type::Bool, ir::Type::Bool) => self.out.binary(Binary::Or, a, b),
            ("a" | "abo", ..) => {
                let (a, b) = (self.as_number(a), self.as_number(b));
                let takes_first = self.out.compare(
                    if symbol == "a" {
                        Condition::Less
                    } else {
                        Condition::Greater
                    },
                    a,
                    b,
                );
                self.out.select(takes_first, a, b)
            }
            _ => {
                let (a, b) = (self.as_number(a), self.as_number(b));
                self.on_numbers(symbol, a, b)
            }
        }
    }

    /// Also compares two strings.
    pub fn on_numbers(&mut self, symbol: &str, a: Value, b: Value) -> Value {
        let (a, b) = if a.ty() == b.ty() {
            (a, b)
        } else {
            (self.as_real(a), self.as_real(b))
        };
        let Some(op) = Binary::of_symbol(symbol) else {
            return self.out.comparison(
                Condition::of_symbol(symbol).expect("every other operator compares"),
                a,
                b,
            );
        };
        match (op, a.ty()) {
            (Binary::Remainder, ir::Type::Real) => {
                return self.out.runtime(Routine::Remainder, &[a, b]);
            }
            (_, ir::Type::Int) => self.out.guard_arithmetic(
                op,
                a,
                b,
                symbol
                    .chars()
                    .next()
                    .filter(|_| self.program.checks_overflow),
            ),
            _ => {}
        }
        self.out.binary(op, a, b)
    }
}
