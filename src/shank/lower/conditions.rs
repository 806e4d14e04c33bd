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

    /// Whether the condition has the value `sense` only if all its tests have gone one way, as a
    /// true `and` has. Then the code for that case can follow the tests, and rely on each.
    pub fn passes_all_tests(&self, condition: &Expression, sense: bool) -> bool {
        match &condition.kind {
            _ if self.is_plain(condition) => true,
            ExpressionKind::Not(operand) => self.passes_all_tests(operand, !sense),
            ExpressionKind::Any(_) => !sense,
            _ => sense,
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
            ExpressionKind::All(operands) => return self.truth_cut_short(operands, false),
            ExpressionKind::Any(operands) => return self.truth_cut_short(operands, true),
            _ => return self.truth_by_branching(condition),
        };
        let mut so_far = self.value(&operands[0]).value;
        for operand in &operands[1..] {
            let next = self.value(operand).value;
            so_far = self.code.binary(op, so_far, next);
        }
        so_far
    }

    /// The first operand with the value `decisive` decides. The last one needs no jump, and so
    /// `select` can do without the one before it too.
    fn truth_cut_short(&mut self, operands: &[Expression], decisive: bool) -> Value {
        let (last, earlier) = operands.split_last().expect("an operator has operands");
        let results = self.scope(|lowerer, label| {
            for operand in earlier {
                lowerer.leave_when(operand, decisive, Exit(label, &[Value::Bool(decisive)]));
            }
            [lowerer.value(last).value]
        });
        results[0]
    }

    fn truth_by_branching(&mut self, condition: &Expression) -> Value {
        let results = self.scope(|lowerer, label| {
            lowerer.leave_unless(condition, Exit(label, &[Value::Bool(false)]));
            [Value::Bool(true)]
        });
        results[0]
    }

    pub fn leave_if(&mut self, condition: &Expression, exit: Exit) {
        self.leave_when(condition, true, exit);
    }

    pub fn leave_unless(&mut self, condition: &Expression, exit: Exit) {
        self.leave_when(condition, false, exit);
    }

    /// Takes the exit if the condition has the value `sense`.
    fn leave_when(&mut self, condition: &Expression, sense: bool, exit: Exit) {
        match (&condition.kind, sense) {
            _ if self.is_plain(condition) => {
                let value = self.value(condition).value;
                if sense {
                    self.leave_on(value, exit);
                } else {
                    self.leave_on_not(value, exit);
                }
            }
            (ExpressionKind::Not(operand), _) => self.leave_when(operand, !sense, exit),
            (ExpressionKind::All(operands), false) | (ExpressionKind::Any(operands), true) => {
                for operand in operands {
                    self.leave_when(operand, sense, exit);
                }
            }
            (ExpressionKind::IsSet(place), false) => {
                let location = self.locate(place);
                let reference = self.load(location);
                self.leave_unless_set(reference, place.ty, exit);
            }
            _ => {
                self.scope(|lowerer, label| {
                    lowerer.leave_when(condition, !sense, Exit(label, &[]));
                    lowerer.leave(exit);
                    []
                });
            }
        }
    }

    pub fn leave_unless_set(&mut self, reference: Value, ty: TypeId, exit: Exit) {
        let is_set = self.code.compare(Condition::NotEqual, reference, UNSET);
        self.leave_on_not(is_set, exit);
        let is_alive = self.is_alive(reference, self.types.target_of(ty));
        self.leave_on_not(is_alive, exit);
    }

    pub fn leave(&mut self, exit: Exit) {
        self.leave_on(Value::Bool(true), exit);
    }

    fn leave_on(&mut self, value: Value, Exit(label, results): Exit) {
        self.code.exit_if(value, label, results);
    }

    fn leave_on_not(&mut self, value: Value, exit: Exit) {
        let opposite = self.code.not(value);
        self.leave_on(opposite, exit);
    }
}
