//! Expressions and operators.

use super::{Checker, Operand};
use crate::diagnostic::Diagnostic;
use crate::saral::tree::{Call, Expression, Kind, Link, Type};
use crate::source::Span;

/// An integer will do for a real.
fn fits(found: Type, wanted: Type) -> bool {
    match (found, wanted) {
        (Type::Unknown, _) | (_, Type::Unknown) | (Type::Integer, Type::Real) => true,
        _ => found == wanted,
    }
}

/// The type of arithmetic on these two, if they allow any.
fn common_number(left: Type, right: Type) -> Option<Type> {
    use Type::{Character, Integer, Real};
    match (left, right) {
        (Integer | Character, Integer | Character) => Some(left),
        (Integer | Real, Integer | Real) => Some(Real),
        _ => None,
    }
}

/// The type of an operator's result. An error says what the operator takes.
fn result_of(symbol: &str, left: Type, right: Type) -> Result<Type, &'static str> {
    let number = common_number(left, right);
    match symbol {
        "a" | "abo" if left == Type::Logic && right == Type::Logic => Ok(Type::Logic),
        "a" | "abo" => Err("two values of `logický`"),
        "==" | "<>" if left == right || number.is_some() => Ok(Type::Logic),
        "==" | "<>" => Err("two numbers, or two values of one type"),
        "<" | "<=" | ">" | ">=" if number.is_some() => Ok(Type::Logic),
        "<" | "<=" | ">" | ">=" => Err("numbers and characters"),
        "+" if left == Type::String || right == Type::String => Ok(Type::String),
        _ => number.ok_or("numbers, or a `písmeno` with an integer or another `písmeno`"),
    }
}

impl Checker<'_> {
    /// Checks an expression that must have a certain type.
    pub(super) fn expect(&mut self, expression: &mut Expression, wanted: Type) {
        let found = self.expression(expression);
        if fits(found, wanted) {
            return;
        }
        let title = format!("expected a `{wanted}`, but this is a `{found}`");
        let help = match wanted {
            Type::String => "join it to a string, as in `\"\" + x`",
            Type::Logic => "compare it with something, as in `x <> 0`",
            _ => "change the value or the type; only an integer turns into a real by itself",
        };
        let error = Diagnostic::error("type-mismatch", title)
            .at(expression.span)
            .help(help);
        self.report(error);
    }

    pub(super) fn expression(&mut self, expression: &mut Expression) -> Type {
        let span = expression.span;
        expression.ty = match &mut expression.kind {
            Kind::Whole(value) if i64::try_from(*value).is_err() => {
                let error = Diagnostic::error("integer-too-large", "this integer is too large")
                    .at(span)
                    .help(format!("the largest is {}", i64::MAX));
                self.report(error)
            }
            Kind::Invalid | Kind::Whole(_) | Kind::Real(_) | Kind::String(_) => expression.ty,
            Kind::Place(place) => self.scalar(place),
            Kind::Call(call) => self.call_for_result(call),
            Kind::Negate(operand) => self.negation(operand, span),
            Kind::Not(operand) => {
                self.expect(operand, Type::Logic);
                Type::Logic
            }
            Kind::Chain(first, links) => self.chain(first, links),
        };
        expression.ty
    }

    pub(super) fn operand(&mut self, expression: &mut Expression) -> Operand {
        Operand {
            ty: self.expression(expression),
            span: expression.span,
        }
    }

    fn call_for_result(&mut self, call: &mut Call) -> Type {
        if let Some(result) = self.call(call) {
            return result;
        }
        let error = Diagnostic::error("void-value", format!("`{}` has no result", call.name))
            .at(call.span)
            .help("call it with `paľ do baru`, or give it a result type");
        self.report(error)
    }

    fn negation(&mut self, operand: &mut Expression, span: Span) -> Type {
        let ty = self.expression(operand);
        if !matches!(ty, Type::Logic | Type::String) {
            return ty;
        }
        let error = Diagnostic::error("operand-type", format!("a `{ty}` cannot be negated"))
            .at(span)
            .help("`-` takes a number, and `ne` a `logický`");
        self.report(error)
    }

    fn chain(&mut self, first: &mut Expression, links: &mut [Link]) -> Type {
        let mut so_far = self.operand(first);
        for link in links {
            let right = self.operand(&mut link.operand);
            link.ty = self.operator(link.symbol, so_far, right);
            so_far = Operand {
                ty: link.ty,
                span: link.span,
            };
        }
        so_far.ty
    }

    /// Gives the type of the result.
    pub(super) fn operator(&mut self, symbol: &str, left: Operand, right: Operand) -> Type {
        if left.ty == Type::Unknown || right.ty == Type::Unknown {
            return Type::Unknown;
        }
        let takes = match result_of(symbol, left.ty, right.ty) {
            Ok(result) => return result,
            Err(takes) => takes,
        };
        let left_type = format!("`{}`", left.ty);
        let right_type = format!("`{}`", right.ty);
        let title = format!("`{symbol}` cannot be used on a {left_type} and a {right_type}");
        let error = Diagnostic::error("operand-type", title)
            .label(left.span, left_type)
            .label(right.span, right_type)
            .help(format!("it takes {takes}"));
        self.report(error)
    }
}
