//! The types of operators.

use super::{Operand, constant};
use crate::shank::check::Checked;
use crate::shank::syntax::ast::{self, Link, Operator, Prefix};
use crate::shank::tree::{Constant, Expression, ExpressionKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

impl Checked {
    pub(in crate::shank::check) fn prefixed(
        &mut self,
        prefix: Prefix,
        written: &ast::Expression,
        span: Span,
    ) -> Expression {
        let operand = self.operand(written);
        match prefix {
            Prefix::Not => self.not(operand, span),
            Prefix::IsSet => self.is_set(operand, span),
            Prefix::Minus | Prefix::Plus => self.signed(prefix, operand, span),
        }
    }

    fn not(&mut self, operand: Operand, span: Span) -> Expression {
        let value = self.convert(operand, TypeId::BOOLEAN, "what follows `not`", None);
        let kind = match value.constant() {
            Some(Constant::Boolean(truth)) => ExpressionKind::Constant(Constant::Boolean(!truth)),
            _ => ExpressionKind::Not(Box::new(value)),
        };
        Expression {
            kind,
            ty: TypeId::BOOLEAN,
            span,
        }
    }

    fn is_set(&mut self, operand: Operand, span: Span) -> Expression {
        let value = self.settle(operand);
        if !matches!(
            self.program.types[value.ty],
            Type::Reference(_) | Type::Unknown
        ) {
            self.report(self.prefix_error(Prefix::IsSet, &value));
            return Expression::invalid(span);
        }
        let kind = match value.kind {
            ExpressionKind::Place(place) => ExpressionKind::IsSet(place),
            _ => ExpressionKind::Invalid,
        };
        Expression {
            kind,
            ty: TypeId::BOOLEAN,
            span,
        }
    }

    fn signed(&mut self, sign: Prefix, operand: Operand, span: Span) -> Expression {
        let value = self.settle(operand);
        let ty = self.program.types.unlimited(value.ty);
        if !matches!(ty, TypeId::INTEGER | TypeId::REAL | TypeId::UNKNOWN) {
            self.report(self.prefix_error(sign, &value));
            return Expression::invalid(span);
        }
        let kind = if sign == Prefix::Minus {
            self.negation(value, span)
        } else if value.constant().is_some() {
            value.kind
        } else {
            // An empty chain, since `+x` is no place.
            ExpressionKind::Chain(Box::new(value), Vec::new())
        };
        Expression { kind, ty, span }
    }

    fn negation(&mut self, value: Expression, span: Span) -> ExpressionKind {
        let folded = match value.constant() {
            Some(&Constant::Real(real)) => Some(Constant::Real(-real)),
            Some(&Constant::Integer(integer)) => {
                self.on_integers(Operator::Subtract, 0, integer, span)
            }
            _ => None,
        };
        match folded {
            Some(result) => ExpressionKind::Constant(result),
            None => ExpressionKind::Negate(Box::new(value)),
        }
    }

    pub(in crate::shank::check) fn chain(
        &mut self,
        first: &ast::Expression,
        links: &[Link],
    ) -> Expression {
        let mut left = self.operand(first);
        for link in links {
            let right = self.operand(&link.operand);
            left = Operand::Typed(match link.operator {
                Operator::And | Operator::Or => self.logical(left, link.operator, right),
                _ => self.binary(left, link, right),
            });
        }
        self.settle(left)
    }

    /// `and` or `or`. A run of the same operator becomes one list of operands.
    fn logical(&mut self, left: Operand, operator: Operator, right: Operand) -> Expression {
        let span = left.span().to(right.span());
        let is_and = operator == Operator::And;
        let what = if is_and {
            "each side of `and`"
        } else {
            "each side of `or`"
        };
        let left = self.convert(left, TypeId::BOOLEAN, what, None);
        let right = self.convert(right, TypeId::BOOLEAN, what, None);
        if let Some(&Constant::Boolean(a)) = left.constant()
            && let Some(&Constant::Boolean(b)) = right.constant()
        {
            let truth = if is_and { a && b } else { a || b };
            return constant(Constant::Boolean(truth), TypeId::BOOLEAN, span);
        }
        let mut operands = match left.kind {
            ExpressionKind::All(operands) if is_and => operands,
            ExpressionKind::Any(operands) if !is_and => operands,
            _ => vec![left],
        };
        operands.push(right);
        let kind = if is_and {
            ExpressionKind::All(operands)
        } else {
            ExpressionKind::Any(operands)
        };
        Expression {
            kind,
            ty: TypeId::BOOLEAN,
            span,
        }
    }

    /// Arithmetic, a join or a comparison.
    fn binary(&mut self, left: Operand, link: &Link, right: Operand) -> Expression {
        let operator = link.operator;
        let span = left.span().to(right.span());
        let (mut left, right) = self.settle_together(left, right);
        let Some(ty) = self.result_type(left.ty, operator, right.ty) else {
            self.report(self.operator_error(&left, link, &right));
            return Expression::invalid(span);
        };
        let divides = matches!(operator, Operator::Divide | Operator::Modulo);
        if let ExpressionKind::Constant(a) = &mut left.kind
            && let Some(b) = right.constant()
        {
            if let Some(result) = self.fold(a, operator, b, span) {
                return constant(result, ty, span);
            }
        } else if divides
            && ty == TypeId::INTEGER
            && right.constant() == Some(&Constant::Integer(0))
        {
            self.report_zero_divisor(span);
        }
        let (first, mut links) = match left.kind {
            ExpressionKind::Chain(first, links) => (first, links),
            _ => (Box::new(left), Vec::new()),
        };
        links.push((operator, right));
        Expression {
            kind: ExpressionKind::Chain(first, links),
            ty,
            span,
        }
    }

    /// Lets each side of an operator take on the other's type, if it can.
    fn settle_together(&mut self, mut left: Operand, right: Operand) -> (Expression, Expression) {
        if !matches!(right, Operand::Member(..)) {
            left = left.leaning_to(self.program.types.unlimited(right.ty()));
        }
        let left = self.settle(left);
        let right = right.leaning_to(self.program.types.unlimited(left.ty));
        (left, self.settle(right))
    }

    /// None if the operator does not take these types.
    fn result_type(&self, left: TypeId, operator: Operator, right: TypeId) -> Option<TypeId> {
        let types = &self.program.types;
        let left = types.unlimited(left);
        let right = types.unlimited(right);
        if !operator.is_arithmetic() {
            let is_ordered =
                left != TypeId::BOOLEAN || matches!(operator, Operator::Equal | Operator::NotEqual);
            let is_allowed = types.agree(left, right)
                && types.is_simple(left)
                && types.is_simple(right)
                && is_ordered;
            return is_allowed.then_some(TypeId::BOOLEAN);
        }
        match (left, right) {
            (TypeId::UNKNOWN, _) | (_, TypeId::UNKNOWN) => Some(TypeId::UNKNOWN),
            (TypeId::INTEGER, TypeId::INTEGER) | (TypeId::REAL, TypeId::REAL) => Some(left),
            (TypeId::STRING, TypeId::STRING | TypeId::CHARACTER)
            | (TypeId::CHARACTER, TypeId::STRING) => {
                (operator == Operator::Add).then_some(TypeId::STRING)
            }
            _ => None,
        }
    }
}
