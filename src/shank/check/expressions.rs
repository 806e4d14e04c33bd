//! Expressions, and how one comes to have the type that its context wants.

use std::sync::Arc;

use super::Checked;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Constant, Expression, ExpressionKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

/// An expression whose context may still have a say in its type.
#[derive(Clone)]
pub enum Operand {
    Typed(Expression),
    /// A bare integer literal, which also serves as a real.
    Literal(i64, Span),
    /// A name that several enums have as a member.
    Member(Name, Vec<(TypeId, usize)>),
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
            Self::Member(_, meanings) => meanings[0].0,
        }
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
            Self::Member(name, meanings) => {
                match meanings.iter().find(|&&(owner, _)| owner == ty) {
                    Some(&(_, position)) => {
                        Self::Typed(constant(Constant::Member(position), ty, name.span))
                    }
                    None => Self::Member(name, meanings),
                }
            }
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
                let types = &self.program.types;
                let error = Diagnostic::error(
                    "ambiguous-member",
                    format!("`{name}` is a member of more than one enum"),
                )
                .label(name.span, "nothing here tells which is meant")
                .help("assign it to a variable of the enum you mean, and use that variable");
                let error =
                    meanings
                        .iter()
                        .take(4)
                        .fold(error, |error, &(ty, position)| match types[ty] {
                            Type::Enum(at) => error.label(
                                types.enums[at].members[position].span,
                                format!("in `{}`", types.show(ty)),
                            ),
                            _ => error,
                        });
                self.report(error);
                Expression::invalid(name.span)
            }
        }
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
        let (types, found, span) = (&self.program.types, operand.ty(), operand.span());
        if !types.agree(found, ty) {
            let title = format!("{what} must be {}", types.describe(types.unlimited(ty)));
            let error = self.mismatch(title, found, ty, span);
            self.report(
                declared
                    .into_iter()
                    .fold(error, |error, span| error.label(span, "declared here")),
            );
            return Expression::invalid(span);
        }
        let value = self.settle(operand);
        self.check_limits(&value, ty, declared);
        value
    }

    /// The error for a value of the wrong type, with the way from the one type to the other.
    pub(super) fn mismatch(
        &self,
        title: String,
        found: TypeId,
        wanted: TypeId,
        span: Span,
    ) -> Diagnostic {
        let types = &self.program.types;
        let (found, wanted, text) = (
            types.unlimited(found),
            types.unlimited(wanted),
            self.quote(span),
        );
        let convert = |function: &str, into: &str| {
            format!(
                "convert it first, with `{function} {text}, var {into}`, where `{into}` is {}",
                types.describe(wanted)
            )
        };
        let is_literal = |quote: char| {
            text.starts_with(quote) && text.ends_with(quote) && text.chars().count() == 3
        };
        let help = match (&types[found], &types[wanted]) {
            (Type::Integer(_), Type::Real(_)) if !text.contains(char::is_alphabetic) => {
                "write the numbers as reals, as in `1.0 / 2.0`: only a lone literal can stand for a real".into()
            }
            (Type::Integer(_), Type::Real(_)) => convert("integerToReal", "r"),
            (Type::Real(_), Type::Integer(_)) => convert("realToInteger", "i"),
            (Type::String(_), Type::Integer(_)) => convert("stringToInteger", "i"),
            (Type::String(_), Type::Real(_)) => convert("stringToReal", "r"),
            (Type::Character(_), Type::Integer(_)) => convert("characterToInteger", "i"),
            (Type::Integer(_), Type::Character(_)) => convert("integerToCharacter", "c"),
            (Type::String(_), Type::Character(_)) if is_literal('"') => {
                "a character has single quotes, as in `'a'`".into()
            }
            (Type::String(_), Type::Character(_)) => format!("take one character with `characterAt {text}, 0, var c`"),
            (Type::Character(_), Type::String(_)) if is_literal('\'') => {
                "a string has double quotes, as in `\"a\"`".into()
            }
            (Type::Character(_), Type::String(_)) => format!("make a string of it: `\"\" + {text}`"),
            (_, Type::String(_)) => convert("toString", "s"),
            (Type::Integer(_), Type::Boolean) => format!("compare it with something, as in `{text} <> 0`"),
            (Type::Reference(_), Type::Boolean) => format!("to test a reference, write `isSet {text}`"),
            (_, Type::Boolean) => "use `true`, `false` or a comparison".into(),
            (Type::Array { .. }, Type::Array { .. }) => {
                "two arrays must agree in their bounds, and in their elements' type and limits".into()
            }
            (Type::Array { element, .. }, _) if types.agree(*element, wanted) => {
                format!("pick one element, as in `{text}[i]`")
            }
            (Type::Reference(target), _) if *target == wanted => {
                "a reference is not its memory; copy the parts one by one".into()
            }
            (_, Type::Reference(_)) => {
                "a reference comes only from `allocateMemory`, or from another of the same type".into()
            }
            _ => format!("use {} here", types.describe(wanted)),
        };
        let is_numeric = |ty: TypeId| ty == TypeId::INTEGER || ty == TypeId::REAL;
        let code = if is_numeric(found) && is_numeric(wanted) {
            "integer-and-real"
        } else {
            "type-mismatch"
        };
        Diagnostic::error(code, title)
            .label(span, format!("this is {}", types.describe(found)))
            .help(help)
    }
}
