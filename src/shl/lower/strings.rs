//! Joining strings without an object for each step.
//!
//! A string can be changed, and so is an object. But nothing can change or share the parts of
//! `"row " + n->:s + ":"` on their way, so only the whole needs one.

use super::Lowerer;
use super::values::Dynamic;
use crate::front::Home;
use crate::ir::{ClassInfo, Op, Type, Value};
use crate::runtime::dynamic::Tag;
use crate::runtime::{Routine, Text};

/// The value of an expression that is about to be used up.
#[derive(Clone, Copy)]
pub enum Operand {
    Whole(Dynamic),
    /// The characters of a new string, which has no object yet.
    Bare(Value),
}

impl Operand {
    pub fn is_only(self, tag: Tag) -> bool {
        match self {
            Self::Whole(value) => value.kinds.only_tag() == Some(tag),
            Self::Bare(_) => tag == Tag::String,
        }
    }
}

impl Lowerer<'_, '_> {
    pub fn new_string(&mut self, text: &str) -> Dynamic {
        let text = self.out.text(text);
        self.whole(Operand::Bare(text))
    }

    pub fn whole(&mut self, operand: Operand) -> Dynamic {
        match operand {
            Operand::Whole(value) => value,
            Operand::Bare(text) => {
                let object = self.out.new_object(size_of::<Text>());
                let content = self.content(object);
                self.out.store(content, text);
                Dynamic::of(Tag::String, object)
            }
        }
    }

    fn content(&mut self, string: Value) -> Home {
        let class = ClassInfo::plain("text".into(), Type::Text);
        self.out.field(string, class, 0)
    }

    fn characters(&mut self, string: Operand) -> Value {
        match string {
            Operand::Whole(value) => {
                let content = self.content(value.payload);
                self.out.load(content)
            }
            Operand::Bare(text) => text,
        }
    }

    /// Of two that are known to be strings.
    pub fn join(&mut self, left: Operand, right: Operand) -> Operand {
        let start = self.characters(left);
        let end = self.characters(right);
        if let Operand::Whole(_) = left {
            // The count keeps the characters as they are for their object.
            self.out.effect(Op::Retain, &[start]);
        }
        Operand::Bare(self.out.allocating(Routine::Append, &[start, end]))
    }

    /// Of a value that is known to be an Integer.
    pub fn digits(&mut self, integer: Dynamic) -> Operand {
        let text = self
            .out
            .allocating(Routine::IntegerToText, &[integer.payload]);
        Operand::Bare(text)
    }
}
