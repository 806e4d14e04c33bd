//! The types of operators, and their values on constants.

use std::sync::Arc;

use super::Checked;
use super::expressions::{Operand, constant};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::limits;
use crate::shank::syntax::ast::{self, Link, Operator, Prefix};
use crate::shank::tree::{Constant, Expression, ExpressionKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

impl Checked {
    pub(super) fn prefixed(
        &mut self,
        prefix: Prefix,
        written: &ast::Expression,
        span: Span,
    ) -> Expression {
        let operand = self.operand(written);
        let value = match prefix {
            Prefix::Not => self.convert(operand, TypeId::BOOLEAN, "what follows `not`", None),
            _ => self.settle(operand),
        };
        let ty = self.program.types.unlimited(value.ty);
        let (ty, kind) = match (prefix, &self.program.types[ty], value.constant()) {
            (Prefix::Not, _, Some(Constant::Boolean(truth))) => {
                (ty, ExpressionKind::Constant(Constant::Boolean(!truth)))
            }
            (Prefix::Not, ..) => (TypeId::BOOLEAN, ExpressionKind::Not(Box::new(value))),
            (Prefix::IsSet, Type::Reference(_) | Type::Unknown, _) => match value.kind {
                ExpressionKind::Place(place) => (TypeId::BOOLEAN, ExpressionKind::IsSet(place)),
                _ => (TypeId::BOOLEAN, ExpressionKind::Invalid),
            },
            (Prefix::Minus, _, Some(&Constant::Real(real))) => {
                (ty, ExpressionKind::Constant(Constant::Real(-real)))
            }
            (Prefix::Minus, _, Some(&Constant::Integer(integer))) => {
                match self.on_integers(Operator::Subtract, 0, integer, span) {
                    Some(result) => (ty, ExpressionKind::Constant(result)),
                    None => (ty, ExpressionKind::Negate(Box::new(value))),
                }
            }
            (Prefix::Minus, Type::Integer(_) | Type::Real(_) | Type::Unknown, _) => {
                (ty, ExpressionKind::Negate(Box::new(value)))
            }
            (Prefix::Plus, _, Some(Constant::Integer(_) | Constant::Real(_))) => (ty, value.kind),
            // An empty chain, since `+x` is no place.
            (Prefix::Plus, Type::Integer(_) | Type::Real(_) | Type::Unknown, _) => {
                (ty, ExpressionKind::Chain(Box::new(value), Vec::new()))
            }
            _ => {
                let (title, help) = match prefix {
                    Prefix::IsSet => (
                        "`isSet` tests a reference",
                        "only a variable declared with `refersTo` can be unset",
                    ),
                    _ => (
                        "only a number can have a sign",
                        "remove the sign; the opposite of a boolean is `not`",
                    ),
                };
                let found = format!("this is {}", self.program.types.describe(ty));
                self.report(
                    Diagnostic::error("operand-type", title)
                        .label(value.span, found)
                        .help(help),
                );
                (TypeId::UNKNOWN, ExpressionKind::Invalid)
            }
        };
        Expression { kind, ty, span }
    }

    pub(super) fn chain(&mut self, first: &ast::Expression, links: &[Link]) -> Expression {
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

    fn logical(&mut self, left: Operand, operator: Operator, right: Operand) -> Expression {
        let (span, is_and) = (left.span().to(right.span()), operator == Operator::And);
        let what = if is_and {
            "each side of `and`"
        } else {
            "each side of `or`"
        };
        let [left, right] =
            [left, right].map(|operand| self.convert(operand, TypeId::BOOLEAN, what, None));
        let mut operands = match (left.kind, right.constant(), is_and) {
            (ExpressionKind::Constant(Constant::Boolean(a)), Some(&Constant::Boolean(b)), _) => {
                return constant(
                    Constant::Boolean(if is_and { a && b } else { a || b }),
                    TypeId::BOOLEAN,
                    span,
                );
            }
            (ExpressionKind::All(operands), _, true)
            | (ExpressionKind::Any(operands), _, false) => operands,
            (kind, ..) => vec![Expression { kind, ..left }],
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

    fn binary(&mut self, left: Operand, link: &Link, right: Operand) -> Expression {
        let (types, operator, span) = (
            &self.program.types,
            link.operator,
            left.span().to(right.span()),
        );
        let left = if matches!(right, Operand::Member(..)) {
            left
        } else {
            left.leaning_to(types.unlimited(right.ty()))
        };
        let left = self.settle(left);
        let right = self.settle(right.leaning_to(self.program.types.unlimited(left.ty)));
        let Some(ty) = self.result_type(left.ty, operator, right.ty) else {
            self.report(self.operator_error(&left, link, &right));
            return Expression::invalid(span);
        };
        let kind = match (left.kind, right.constant()) {
            (ExpressionKind::Constant(mut a), Some(b)) => {
                match self.fold(&mut a, operator, b, span) {
                    Some(result) => return constant(result, ty, span),
                    None => ExpressionKind::Constant(a),
                }
            }
            (kind, divisor) => {
                if matches!(
                    (operator, divisor),
                    (
                        Operator::Divide | Operator::Modulo,
                        Some(Constant::Integer(0))
                    )
                ) && ty == TypeId::INTEGER
                {
                    self.report_zero_divisor(span);
                }
                kind
            }
        };
        let (first, mut links) = match kind {
            ExpressionKind::Chain(first, links) => (first, links),
            kind => (Box::new(Expression { kind, ..left }), Vec::new()),
        };
        links.push((operator, right));
        Expression {
            kind: ExpressionKind::Chain(first, links),
            ty,
            span,
        }
    }

    fn result_type(&self, left: TypeId, operator: Operator, right: TypeId) -> Option<TypeId> {
        let types = &self.program.types;
        let (left, right) = (types.unlimited(left), types.unlimited(right));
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

    fn operator_error(&self, left: &Expression, link: &Link, right: &Expression) -> Diagnostic {
        let (types, operator) = (&self.program.types, link.operator);
        let (a, b) = (types.unlimited(left.ty), types.unlimited(right.ty));
        let side_of = |ty: TypeId| self.quote(if a == ty { left.span } else { right.span });
        let both = |one: TypeId, other: TypeId| (a, b) == (one, other) || (b, a) == (one, other);
        let verb = if operator.is_arithmetic() {
            "combine"
        } else {
            "compare"
        };
        let pair = if a == b {
            format!("two values of type `{}`", types.show(a))
        } else {
            format!("{} with {}", types.describe(a), types.describe(b))
        };
        let (mut code, mut title) = (
            "operand-type",
            format!("`{}` cannot {verb} {pair}", operator.spelling()),
        );
        let help = match (&types[a], operator) {
            _ if both(TypeId::INTEGER, TypeId::REAL) => {
                (code, title) = ("integer-and-real", "integers and reals do not mix".into());
                format!(
                    "convert the integer first, with `integerToReal {}, var r`, and use `r` here",
                    side_of(TypeId::INTEGER)
                )
            }
            (Type::Character(_), Operator::Add) if a == b => {
                "to join characters, start with a string: `\"\" + a + b`".into()
            }
            (_, Operator::Add) if a == TypeId::STRING || b == TypeId::STRING => {
                let other = side_of(if a == TypeId::STRING { b } else { a });
                format!(
                    "make a string of it with `toString {other}, var s`; for `write`, just separate values with commas"
                )
            }
            _ if operator.is_arithmetic() => "arithmetic needs two integers or two reals".into(),
            _ if both(TypeId::STRING, TypeId::CHARACTER) => {
                "`'a'` is a character and `\"a\"` a string; use the same on both sides".into()
            }
            (Type::Reference(_), _) => {
                "test a reference with `isSet`, or compare the fields behind it".into()
            }
            (Type::Array { .. } | Type::Record { .. }, _) => {
                "compare the elements or fields one by one".into()
            }
            (Type::Boolean, _) if a != b && matches!(left.kind, ExpressionKind::Chain(..)) => {
                "comparisons do not chain; write `a < b and b < c`".into()
            }
            (Type::Boolean, _) if a == b => "booleans have no order; use `=` or `<>`".into(),
            _ => "both sides of a comparison must have the same type".into(),
        };
        Diagnostic::error(code, title)
            .at(link.operator_span)
            .label(left.span, types.show(a))
            .label(right.span, types.show(b))
            .help(help)
    }

    /// Nothing if the operation must be left to run time. A join may empty `left`.
    fn fold(
        &mut self,
        left: &mut Constant,
        operator: Operator,
        right: &Constant,
        span: Span,
    ) -> Option<Constant> {
        Some(match (operator, &*left, right) {
            (Operator::Equal, ..) => Constant::Boolean(*left == *right),
            (Operator::NotEqual, ..) => Constant::Boolean(*left != *right),
            (Operator::Less, ..) => Constant::Boolean(*left < *right),
            (Operator::LessOrEqual, ..) => Constant::Boolean(*left <= *right),
            (Operator::Greater, ..) => Constant::Boolean(*left > *right),
            (Operator::GreaterOrEqual, ..) => Constant::Boolean(*left >= *right),
            (_, &Constant::Integer(a), &Constant::Integer(b)) => {
                self.on_integers(operator, a, b, span)?
            }
            (_, &Constant::Real(a), &Constant::Real(b)) => Constant::Real(match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
                _ => a % b,
            }),
            _ => self.join(left, right, span)?,
        })
    }

    fn on_integers(&mut self, operator: Operator, a: i64, b: i64, span: Span) -> Option<Constant> {
        let (result, overflows) = match operator {
            Operator::Add => a.overflowing_add(b),
            Operator::Subtract => a.overflowing_sub(b),
            Operator::Multiply => a.overflowing_mul(b),
            _ if b == 0 => {
                self.report_zero_divisor(span);
                return None;
            }
            Operator::Divide => a.overflowing_div(b),
            _ => (a.wrapping_rem(b), false),
        };
        if overflows && self.rules.check_overflow {
            let title = format!("{a} {} {b} does not fit in 64 bits", operator.spelling());
            self.report_certain_fault(
                "constant-overflow",
                title,
                span,
                "use reals for numbers this large",
            );
            return None;
        }
        Some(Constant::Integer(result))
    }

    fn report_zero_divisor(&mut self, span: Span) {
        self.report_certain_fault(
            "zero-divisor",
            "division by zero".into(),
            span,
            "divide by something other than 0",
        );
    }

    /// Appends in place where it can, so that a long chain of literals takes linear time.
    fn join(&mut self, left: &mut Constant, right: &Constant, span: Span) -> Option<Constant> {
        let text_of = |constant: &Constant| match constant {
            Constant::String(text) => Some(text.clone()),
            Constant::Character(character) => Some(Arc::new(character.to_string())),
            _ => None,
        };
        let (mut text, addition) = (text_of(left)?, text_of(right)?);
        let is_shared = Arc::strong_count(&text) > 2;
        let cost = addition.len() + if is_shared { text.len() } else { 0 };
        if self.joined_text + cost > limits::JOINED_TEXT {
            if self.scope.needs_constant.is_some() {
                self.report(limits::too_long(
                    "bytes of joined constant strings",
                    limits::JOINED_TEXT,
                    span,
                ));
            }
            return None;
        }
        meter::charge(cost);
        if meter::must_stop() {
            return None;
        }
        self.joined_text += cost;
        *left = Constant::Boolean(false);
        Arc::make_mut(&mut text).push_str(&addition);
        Some(Constant::String(text))
    }
}
