//! Scalar expressions. They have no side effects, so a borrowed string stays valid until its
//! statement stores.

use super::Lowerer;
use crate::ir::{Binary, Condition, Op, Type, Unary, Value};
use crate::meter;
use crate::runtime::Routine;
use crate::shank::tree::{Expression, ExpressionKind, Operator};

/// A value, and for a string whether we have a count of it to hand on or give up.
#[derive(Clone, Copy)]
pub struct Held {
    pub value: Value,
    pub is_owned: bool,
}

impl Held {
    pub fn owned(value: Value) -> Self {
        Self {
            value,
            is_owned: true,
        }
    }

    pub fn borrowed(value: Value) -> Self {
        Self {
            value,
            is_owned: false,
        }
    }
}

impl Lowerer<'_> {
    /// The value, with a count of our own if it is a string.
    pub fn own(&mut self, held: Held) -> Value {
        if !held.is_owned && is_counted(held.value) {
            self.code.effect(Op::Retain, &[held.value]);
        }
        held.value
    }

    /// Gives up our count of a string, if we have one.
    pub fn discard(&mut self, held: Held) {
        if held.is_owned && is_counted(held.value) {
            self.code.effect(Op::Release, &[held.value]);
        }
    }

    pub fn value(&mut self, expression: &Expression) -> Held {
        Held::borrowed(match &expression.kind {
            _ if meter::must_stop() => self.ir_type(expression.ty).zero(),
            ExpressionKind::Constant(constant) => self.constant(constant),
            ExpressionKind::Place(place) => {
                let location = self.locate(place);
                self.load(location)
            }
            ExpressionKind::Negate(operand) => {
                let value = self.value(operand).value;
                self.at(expression.span);
                match value.ty() {
                    Type::Real => self.code.unary(Unary::Negate, value),
                    _ => self.arithmetic(Operator::Subtract, Value::Int(0), value),
                }
            }
            ExpressionKind::Not(operand) => {
                let value = self.value(operand).value;
                self.code.not(value)
            }
            ExpressionKind::CharacterAt { text, position } => {
                let text = self.value(text);
                let position = self.value(position).value;
                self.at(expression.span);
                let character = self.character_at(text.value, position);
                self.discard(text);
                character
            }
            ExpressionKind::Chain(first, links) => {
                let left = self.value(first);
                let whole = self.chain(left, first, links);
                if !meter::must_stop() {
                    return whole;
                }
                // A part of a chain may have another type than the whole.
                self.ir_type(expression.ty).zero()
            }
            ExpressionKind::IsSet(_) | ExpressionKind::All(_) | ExpressionKind::Any(_) => {
                self.truth(expression)
            }
            ExpressionKind::Invalid => unreachable!("a program with mistakes is not lowered"),
        })
    }

    /// `left` is the value of `first`.
    pub fn chain(
        &mut self,
        mut left: Held,
        first: &Expression,
        links: &[(Operator, Expression)],
    ) -> Held {
        for (operator, operand) in meter::until_stopped(links) {
            let right = self.value(operand);
            self.at(first.span.to(operand.span));
            left = self.operate(left, *operator, right);
        }
        left
    }

    /// Uses up both operands.
    pub fn operate(&mut self, left: Held, operator: Operator, right: Held) -> Held {
        let has_text = left.value.ty() == Type::Text || right.value.ty() == Type::Text;
        let condition = match operator {
            Operator::Equal => Condition::Equal,
            Operator::NotEqual => Condition::NotEqual,
            Operator::Less => Condition::Less,
            Operator::LessOrEqual => Condition::LessOrEqual,
            Operator::Greater => Condition::Greater,
            Operator::GreaterOrEqual => Condition::GreaterOrEqual,
            _ if has_text => return self.join(left, right),
            _ => return Held::borrowed(self.arithmetic(operator, left.value, right.value)),
        };
        let result = self.code.comparison(condition, left.value, right.value);
        self.discard(left);
        self.discard(right);
        Held::borrowed(result)
    }

    fn arithmetic(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        let (op, symbol) = match operator {
            Operator::Add => (Binary::Add, '+'),
            Operator::Subtract => (Binary::Subtract, '-'),
            Operator::Multiply => (Binary::Multiply, '*'),
            Operator::Divide => (Binary::Divide, '/'),
            _ if a.ty() == Type::Real => return self.code.runtime(Routine::Remainder, &[a, b]),
            _ => (Binary::Remainder, '%'),
        };
        if a.ty() == Type::Int {
            let overflow_symbol = self.program.checks_overflow.then_some(symbol);
            self.code.guard_arithmetic(op, a, b, overflow_symbol);
        }
        self.code.binary(op, a, b)
    }
}

/// Literals have no count.
fn is_counted(value: Value) -> bool {
    value.ty() == Type::Text && value.temp().is_some()
}
