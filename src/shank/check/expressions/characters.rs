//! `s[i]`, which reads a string's character.

use super::constant;
use crate::diagnostic::{Diagnostic, counted};
use crate::shank::check::Checked;
use crate::shank::syntax::ast;
use crate::shank::tree::{Constant, Expression, ExpressionKind};
use crate::shank::types::TypeId;
use crate::source::Span;

impl Checked {
    pub(super) fn character_at(
        &mut self,
        text: Expression,
        position: &ast::Expression,
        span: Span,
    ) -> Expression {
        let position = self.operand(position);
        let position = self.convert(position, TypeId::INTEGER, "a position", None);
        if let Some(Constant::String(known)) = text.constant()
            && let Some(&Constant::Integer(at)) = position.constant()
        {
            if let Ok(at) = usize::try_from(at)
                && let Some(character) = known.chars().nth(at)
            {
                return constant(Constant::Character(character), TypeId::CHARACTER, span);
            }
            let length = counted(known.chars().count(), "character");
            let title = format!("position {at} is outside a string of {length}");
            let help = "the first position is 0, and the last is one less than the length";
            self.report_certain_fault("constant-index", title, span, help);
        }
        Expression {
            kind: ExpressionKind::CharacterAt {
                text: Box::new(text),
                position: Box::new(position),
            },
            ty: TypeId::CHARACTER,
            span,
        }
    }
}

pub fn unchangeable(span: Span) -> Diagnostic {
    let help = "build a new string: take the parts around the character with `left` and `right`, \
                and join them with `+`";
    Diagnostic::error(
        "changing-character",
        "a string's character cannot be changed",
    )
    .label(span, "this can only be read")
    .help(help)
}
