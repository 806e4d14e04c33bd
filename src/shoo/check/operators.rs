//! The types of binary operators.

use super::{Checker, Operand};
use crate::diagnostic::Diagnostic;
use crate::shoo::types::TypeId;

impl Checker<'_> {
    /// Gives the type of the result.
    pub(super) fn operator(&mut self, symbol: &str, left: Operand, right: Operand) -> TypeId {
        if left.ty == TypeId::UNKNOWN || right.ty == TypeId::UNKNOWN {
            return TypeId::UNKNOWN;
        }
        if left.ty == right.ty && self.applies(symbol, left.ty) {
            return match symbol {
                "+" | "-" | "*" | "/" | "%" => left.ty,
                _ => TypeId::BOOL,
            };
        }
        let left_type = self.show(left.ty);
        let right_type = self.show(right.ty);
        let title = format!("`{symbol}` cannot be used on {left_type} and {right_type}");
        let mut help = format!("it takes {}", operands_of(symbol));
        if let Some(converter) = converter_between(left.ty, right.ty) {
            help += &format!("; convert with `{converter}(…)`");
        }
        let error = Diagnostic::error("operand-type", title)
            .label(left.span, left_type)
            .label(right.span, right_type)
            .help(help);
        self.report(error)
    }

    /// Whether the operator takes two values of this type.
    fn applies(&self, symbol: &str, ty: TypeId) -> bool {
        let is_number = matches!(ty, TypeId::INT | TypeId::FLOAT);
        match symbol {
            "+" => is_number || ty == TypeId::STRING,
            "&&" | "||" => ty == TypeId::BOOL,
            "==" | "!=" => ty != TypeId::VOID && self.program.types.signature(ty).is_none(),
            _ => is_number,
        }
    }
}

/// What the operator takes, in words.
fn operands_of(symbol: &str) -> &'static str {
    match symbol {
        "+" => "two `int`s, two `float`s or two strings",
        "&&" | "||" => "two `bool`s",
        "==" | "!=" => "two values of one type, but no functions",
        _ => "two `int`s or two `float`s",
    }
}

/// The built-in that would give both operands the same type.
fn converter_between(left: TypeId, right: TypeId) -> Option<&'static str> {
    match (left, right) {
        (TypeId::INT, TypeId::FLOAT) | (TypeId::FLOAT, TypeId::INT) => Some("float_of_int"),
        (TypeId::STRING, TypeId::INT) | (TypeId::INT, TypeId::STRING) => Some("str_of_int"),
        (TypeId::STRING, TypeId::FLOAT) | (TypeId::FLOAT, TypeId::STRING) => Some("str_of_float"),
        _ => None,
    }
}
