//! Expressions, and how one comes to have the type that its context wants.

mod characters;
mod folding;
mod mismatches;
mod operators;
pub mod places;

use std::sync::Arc;

use super::Checked;
use super::scopes::Member;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Constant, Expression, ExpressionKind};
use crate::shank::types::TypeId;
use crate::source::Span;

/// How many of the enums that share a member a message points to.
const MOST_LISTED_ENUMS: usize = 4;

/// An expression whose context may still have a say in its type.
#[derive(Clone)]
pub enum Operand {
    Typed(Expression),
    /// A bare integer literal, which also serves as a real.
    Literal(i64, Span),
    /// A name that several enums have as a member.
    Member(Name, Vec<Member>),
}

impl Operand {
    pub fn span(&self) -> Span {
        match self {
            Self::Typed(Expression { span, .. })
            | Self::Literal(_, span)
            | Self::Member(Name { span, .. }, _) => *span,
        }
    }

    /// The type that it has when nothing else is wanted.
    pub fn ty(&self) -> TypeId {
        match self {
            Self::Typed(expression) => expression.ty,
            Self::Literal(..) => TypeId::INTEGER,
            Self::Member(_, meanings) => meanings[0].ty,
        }
    }

    pub fn is_place(&self) -> bool {
        matches!(self, Self::Typed(value) if value.place().is_some())
    }

    /// Takes on a type if it can, and otherwise stays as it is.
    pub fn leaning_to(self, ty: TypeId) -> Self {
        match self {
            Self::Literal(value, span) if ty == TypeId::REAL => {
                Self::Typed(constant(Constant::Real(value as f64), ty, span))
            }
            Self::Member(name, _) if ty == TypeId::UNKNOWN => {
                Self::Typed(Expression::invalid(name.span))
            }
            Self::Member(name, meanings) => match meanings.iter().find(|member| member.ty == ty) {
                Some(member) => {
                    Self::Typed(constant(Constant::Member(member.position), ty, name.span))
                }
                None => Self::Member(name, meanings),
            },
            other => other,
        }
    }
}

pub fn constant(value: Constant, ty: TypeId, span: Span) -> Expression {
    Expression {
        kind: ExpressionKind::Constant(value),
        ty,
        span,
    }
}

impl Checked {
    /// Checks an expression, but leaves its type open where the context may decide it.
    pub(super) fn operand(&mut self, written: &ast::Expression) -> Operand {
        use ast::ExpressionKind as Written;
        let span = written.span;
        meter::charge_for::<Expression>(2);
        Operand::Typed(match &written.kind {
            _ if meter::must_stop() => Expression::invalid(span),
            Written::Integer(value) => return Operand::Literal(*value, span),
            Written::Place(place) => return self.place_operand(place),
            Written::Real(value) => constant(Constant::Real(*value), TypeId::REAL, span),
            Written::Boolean(value) => constant(Constant::Boolean(*value), TypeId::BOOLEAN, span),
            Written::Character(value) => {
                constant(Constant::Character(*value), TypeId::CHARACTER, span)
            }
            Written::String(value) => {
                meter::charge(value.len());
                constant(
                    Constant::String(Arc::new(value.to_string())),
                    TypeId::STRING,
                    span,
                )
            }
            Written::Prefix(prefix, operand) => self.prefixed(*prefix, operand, span),
            Written::Chain(first, links) => Expression {
                span,
                ..self.chain(first, links)
            },
            Written::Invalid => Expression::invalid(span),
        })
    }

    /// The operand where the context wants no particular type.
    pub(super) fn settle(&mut self, operand: Operand) -> Expression {
        match operand {
            Operand::Typed(expression) => expression,
            Operand::Literal(value, span) => {
                constant(Constant::Integer(value), TypeId::INTEGER, span)
            }
            Operand::Member(name, meanings) => {
                self.report(self.ambiguous_member(&name, &meanings));
                Expression::invalid(name.span)
            }
        }
    }

    fn ambiguous_member(&self, name: &Name, meanings: &[Member]) -> Diagnostic {
        let title = format!("`{name}` is a member of more than one enum");
        let mut error = Diagnostic::error("ambiguous-member", title)
            .label(name.span, "nothing here tells which is meant")
            .help("assign it to a variable of the enum you mean, and use that variable");
        for &member in meanings.iter().take(MOST_LISTED_ENUMS) {
            if let Some(declared) = self.declaration_of_member(member) {
                let owner = self.program.types.show(member.ty);
                error = error.label(declared, format!("in `{owner}`"));
            }
        }
        error
    }

    /// The operand as a value to store in `ty`. `what` names it for the message, as in "a
    /// condition".
    pub(super) fn convert(
        &mut self,
        operand: Operand,
        ty: TypeId,
        what: &str,
        declared: Option<Span>,
    ) -> Expression {
        let operand = operand.leaning_to(self.program.types.unlimited(ty));
        let types = &self.program.types;
        let found = operand.ty();
        let span = operand.span();
        if !types.agree(found, ty) {
            let title = format!("{what} must be {}", types.describe(types.unlimited(ty)));
            let mut error = self.mismatch(title, found, ty, span);
            if let Some(declared) = declared {
                error = error.label(declared, "declared here");
            }
            self.report(error);
            return Expression::invalid(span);
        }
        let value = self.settle(operand);
        self.check_limits(&value, ty, declared);
        value
    }
}
