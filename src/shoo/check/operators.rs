//! The types of binary operators.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::shoo::types::TypeId;
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn operator(
        &mut self,
        symbol: &str,
        [(left, left_span), (right, right_span)]: [(TypeId, Span); 2],
    ) -> TypeId {
        let is_number = matches!(left, TypeId::INT | TypeId::FLOAT);
        let (applies, result, takes) = match symbol {
            "+" => (
                is_number || left == TypeId::STRING,
                left,
                "two `int`s, two `float`s or two strings",
            ),
            "-" | "*" | "/" | "%" => (is_number, left, "two `int`s or two `float`s"),
            "&&" | "||" => (left == TypeId::BOOL, TypeId::BOOL, "two `bool`s"),
            "==" | "!=" => (
                left != TypeId::VOID && self.program.types.signature(left).is_none(),
                TypeId::BOOL,
                "two values of one type, but no functions",
            ),
            _ => (is_number, TypeId::BOOL, "two `int`s or two `float`s"),
        };
        if left == TypeId::UNKNOWN || right == TypeId::UNKNOWN {
            return TypeId::UNKNOWN;
        } else if applies && left == right {
            return result;
        }
        let conversion = match (left, right) {
            (TypeId::INT, TypeId::FLOAT) | (TypeId::FLOAT, TypeId::INT) => {
                "; convert with `float_of_int(…)`"
            }
            (TypeId::STRING, TypeId::INT) | (TypeId::INT, TypeId::STRING) => {
                "; convert with `str_of_int(…)`"
            }
            (TypeId::STRING, TypeId::FLOAT) | (TypeId::FLOAT, TypeId::STRING) => {
                "; convert with `str_of_float(…)`"
            }
            _ => "",
        };
        let error = Diagnostic::error(
            "operand-type",
            format!(
                "`{symbol}` cannot be used on {} and {}",
                self.show(left),
                self.show(right)
            ),
        );
        self.report(
            error
                .label(left_span, self.show(left))
                .label(right_span, self.show(right))
                .help(format!("it takes {takes}{conversion}")),
        )
    }
}
