//! Joining strings, and taking parts of them.

use std::sync::Arc;

use super::Lowerer;
use super::expressions::Held;
use crate::ir::{Binary, Condition, Nest, Op, Type, Unary, Value};
use crate::runtime::{Check, Routine};
use crate::shank::tree::Constant;

const LAST_ASCII: i64 = 0x7f;

impl Lowerer<'_> {
    /// `+` on strings and characters. Uses up both operands.
    pub fn join(&mut self, left: Held, right: Held) -> Held {
        let left = self.as_text(left);
        if right.value.ty() != Type::Text {
            let start = self.own(left);
            let args = [start, right.value];
            return Held::owned(self.code.runtime(Routine::AppendCharacter, &args));
        }
        let start = self.own(left);
        let joined = self.code.runtime(Routine::Append, &[start, right.value]);
        self.discard(right);
        Held::owned(joined)
    }

    /// A string as it is, or a character as a string.
    fn as_text(&mut self, held: Held) -> Held {
        let code = held.value;
        if code.ty() == Type::Text {
            return held;
        }
        if let Some(character) = code.int().and_then(|code| char::from_u32(code as u32)) {
            return Held::borrowed(self.constant(&Constant::String(Arc::new(character.into()))));
        }
        let is_wide = self
            .code
            .compare(Condition::Greater, code, Value::Int(LAST_ASCII));
        let wide = self.nested(|lowerer| [lowerer.code.runtime(Routine::CharacterToText, &[code])]);
        let short = self.nested(|lowerer| [lowerer.code.unary(Unary::AsciiToText, code)]);
        Held::owned(self.code.rare_branch(is_wide, wide, short)[0])
    }

    pub fn substring(&mut self, text: Value, start: Value, count: Value) -> Value {
        let length = self.code.unary(Unary::TextLength, text);
        let starts_within = self.is_up_to(start, length);
        self.code
            .check(Check::Slice, starts_within, &[start, count, length]);
        let rest = self.code.subtract(length, start);
        // A pass may move this test above the first, where its range must still be one.
        let rest = self.code.binary(Binary::Maximum, rest, Value::Int(-1));
        let ends_within = self.is_up_to(count, rest);
        self.code
            .check(Check::Slice, ends_within, &[start, count, length]);
        self.code.runtime(Routine::Slice, &[text, start, count])
    }

    pub fn character_at(&mut self, text: Value, position: Value) -> Value {
        let length = self.code.unary(Unary::TextLength, text);
        let last = self.code.subtract(length, Value::Int(1));
        let is_within = self.is_up_to(position, last);
        self.code
            .check(Check::Position, is_within, &[position, length]);
        self.code.value(Op::TextAt, &[text, position])
    }

    fn is_up_to(&mut self, value: Value, most: Value) -> Value {
        self.code.value(Op::Within, &[value, Value::Int(0), most])
    }

    pub fn left(&mut self, text: Value, count: Value) -> Value {
        self.length_at_least(text, count);
        self.code
            .runtime(Routine::Slice, &[text, Value::Int(0), count])
    }

    pub fn right(&mut self, text: Value, count: Value) -> Value {
        let length = self.length_at_least(text, count);
        let start = self.code.subtract(length, count);
        self.code.runtime(Routine::Slice, &[text, start, count])
    }

    /// Checks that a string has `count` characters to take, and gives its length.
    fn length_at_least(&mut self, text: Value, count: Value) -> Value {
        let length = self.code.unary(Unary::TextLength, text);
        let fits = self.is_up_to(count, length);
        self.code.check(Check::Count, fits, &[count, length]);
        length
    }
}
