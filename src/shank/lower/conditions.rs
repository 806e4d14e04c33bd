//! Conditions as control flow. What follows a test in the same block can rely on its outcome.

use super::Lowerer;
use super::heap::UNSET;
use crate::ir::{Binary, Condition, Label, Nest, Value};
use crate::shank::tree::{Constant, Expression, ExpressionKind, Operator};
use crate::shank::types::{Type, TypeId};

/// Beyond this, an `and` or `or` that could be evaluated in full is still cut short.
const MOST_EAGER_OPERANDS: usize = 8;

/// A region to leave, and the results to give it.
#[derive(Clone, Copy)]
pub struct Exit<'a>(pub Label, pub &'a [Value]);

impl Lowerer<'_> {
    /// Whether the condition's value needs no branch.
    pub fn is_plain(&self, condition: &Expression) -> bool {
        match &condition.kind {
            ExpressionKind::IsSet(_) => false,
            ExpressionKind::Not(operand) => self.is_plain(operand),
            ExpressionKind::All(operands) | ExpressionKind::Any(operands) => {
                operands.len() <= MOST_EAGER_OPERANDS
                    && self.is_plain(&operands[0])
                    && operands[1..]
                        .iter()
                        .all(|operand| self.is_harmless(operand))
            }
            _ => true,
        }
    }

    /// Whether evaluating it needlessly can neither fail nor cost much.
    fn is_harmless(&self, expression: &Expression) -> bool {
        let may_overflow =
            |ty: TypeId| self.program.checks_overflow && self.types.agree(ty, TypeId::INTEGER);
        let is_harmless_link = |(operator, operand): &(Operator, Expression)| match operator {
            Operator::Divide | Operator::Modulo => {
                matches!(operand.constant(), Some(Constant::Integer(1..)))
            }
            _ => {
                self.is_harmless(operand) && !(operator.is_arithmetic() && may_overflow(operand.ty))
            }
        };
        match &expression.kind {
            _ if matches!(self.types[expression.ty], Type::String(_)) => false,
            ExpressionKind::Constant(_) => true,
            ExpressionKind::Place(place) => place.path.is_empty(),
            ExpressionKind::Negate(operand) | ExpressionKind::Not(operand) => {
                !may_overflow(operand.ty) && self.is_harmless(operand)
            }
            ExpressionKind::Chain(first, links) => {
                self.is_harmless(first) && links.iter().all(is_harmless_link)
            }
            ExpressionKind::All(operands) | ExpressionKind::Any(operands) => {
                operands.len() <= MOST_EAGER_OPERANDS
                    && operands.iter().all(|operand| self.is_harmless(operand))
            }
            _ => false,
        }
    }

    /// The value of an `and`, an `or` or an `isSet`.
    pub fn truth(&mut self, condition: &Expression) -> Value {
        let (op, operands) = match &condition.kind {
            ExpressionKind::All(operands) if self.is_plain(condition) => (Binary::And, operands),
            ExpressionKind::Any(operands) if self.is_plain(condition) => (Binary::Or, operands),
            _ => {
                return self.scope(|lowerer, label| {
                    lowerer.leave_when(condition, false, Exit(label, &[Value::Bool(false)]));
                    [Value::Bool(true)]
                })[0];
            }
        };
        let first = self.value(&operands[0]).value;
        operands[1..].iter().fold(first, |so_far, operand| {
            let next = self.value(operand).value;
            self.code.binary(op, so_far, next)
        })
    }

    /// Takes the exit if the condition has the value `sense`.
    pub fn leave_when(&mut self, condition: &Expression, sense: bool, exit: Exit) {
        match (&condition.kind, sense) {
            _ if self.is_plain(condition) => {
                let value = self.value(condition).value;
                self.leave_on(value, sense, exit);
            }
            (ExpressionKind::Not(operand), _) => self.leave_when(operand, !sense, exit),
            (ExpressionKind::All(operands), false) | (ExpressionKind::Any(operands), true) => {
                operands
                    .iter()
                    .for_each(|operand| self.leave_when(operand, sense, exit));
            }
            (ExpressionKind::IsSet(place), false) => {
                let location = self.locate(place);
                let reference = self.load(location);
                self.leave_unless_set(reference, place.ty, exit);
            }
            _ => {
                self.scope(|lowerer, label| {
                    lowerer.leave_when(condition, !sense, Exit(label, &[]));
                    lowerer.leave_on(Value::Bool(true), true, exit);
                    []
                });
            }
        }
    }

    pub fn leave_unless_set(&mut self, reference: Value, ty: TypeId, exit: Exit) {
        let is_set = self.code.compare(Condition::NotEqual, reference, UNSET);
        self.leave_on(is_set, false, exit);
        let is_alive = self.is_alive(reference, self.types.target_of(ty));
        self.leave_on(is_alive, false, exit);
    }

    pub fn leave_on(&mut self, value: Value, sense: bool, Exit(label, results): Exit) {
        let leaves = if sense { value } else { self.code.not(value) };
        self.code.exit_if(leaves, label, results);
    }
}
