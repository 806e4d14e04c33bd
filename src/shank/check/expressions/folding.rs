//! The values of operators on constants.

use std::sync::Arc;

use crate::meter;
use crate::shank::check::Checked;
use crate::shank::limits;
use crate::shank::tree::{Constant, Operator};
use crate::source::Span;

impl Checked {
    /// Nothing if the operation must be left to run time. A join may empty `left`.
    pub(in crate::shank::check) fn fold(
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

    /// Nothing if the operation fails, which is reported.
    pub(in crate::shank::check) fn on_integers(
        &mut self,
        operator: Operator,
        a: i64,
        b: i64,
        span: Span,
    ) -> Option<Constant> {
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

    pub(in crate::shank::check) fn report_zero_divisor(&mut self, span: Span) {
        self.report_certain_fault(
            "zero-divisor",
            "division by zero".into(),
            span,
            "divide by something other than 0",
        );
    }

    /// Appends in place where it can, so that a long chain of literals takes linear time.
    fn join(&mut self, left: &mut Constant, right: &Constant, span: Span) -> Option<Constant> {
        let mut text = text_of(left)?;
        let addition = text_of(right)?;
        // `left` and `text` are two owners. With any other, the text must be copied.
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
        // Once `left` has let go of the text, it can grow in place.
        *left = Constant::Boolean(false);
        Arc::make_mut(&mut text).push_str(&addition);
        Some(Constant::String(text))
    }
}

/// A string or a character, as a string.
fn text_of(constant: &Constant) -> Option<Arc<String>> {
    match constant {
        Constant::String(text) => Some(text.clone()),
        Constant::Character(character) => Some(Arc::new(character.to_string())),
        _ => None,
    }
}
