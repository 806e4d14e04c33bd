//! Printing, reading, and the printed form of each type.

use super::Lowerer;
use super::expressions::{FALSE, HALF_FALSE, TRUE};
use super::places::Storage;
use crate::ir::{Condition, Nest, Unary, Value};
use crate::runtime::{Form, Notation, Routine};
use crate::saral::tree::{Place, TRUTHS, Type};

const NEWLINE: Value = Value::Int(b'\n' as i64);
const LAST_ASCII: i64 = 0x7f;

impl<'a> Lowerer<'a> {
    /// The printed form of a value.
    pub fn text_of(&mut self, value: Value, ty: Type) -> Value {
        match ty {
            Type::String | Type::Unknown => value,
            Type::Integer => self.out.allocating(Routine::IntegerToText, &[value]),
            Type::Real => {
                let notation = Value::Int(Notation::Java as i64);
                self.out.allocating(Routine::RealToText, &[value, notation])
            }
            Type::Logic => self.text_of_truth(value),
            Type::Character => self.text_of_character(value),
        }
    }

    fn text_of_truth(&mut self, value: Value) -> Value {
        let number = self.as_number(value);
        let [no, perhaps, yes] = TRUTHS.map(|word| self.out.text(word));
        let is_false = self.out.compare(Condition::Equal, number, FALSE);
        let is_true = self.as_boolean(number);
        let unless_false = self.out.select(is_true, yes, perhaps);
        self.out.select(is_false, no, unless_false)
    }

    fn text_of_character(&mut self, code: Value) -> Value {
        let is_ascii = self.out.within(code, 0, LAST_ASCII);
        let wide = self.nested(|lowerer| {
            lowerer.out.check_code_point(code);
            [lowerer.out.allocating(Routine::CharacterToText, &[code])]
        });
        let is_wide = self.out.not(is_ascii);
        let short = self.nested(|lowerer| [lowerer.out.unary(Unary::AsciiToText, code)]);
        self.out.rare_branch(is_wide, wide, short)[0]
    }

    pub fn print(&mut self, place: &'a Place) {
        let ty = self.type_of(place);
        let index = self.index_of(place);
        let value = self.fetch(place, index);
        if ty == Type::Integer {
            self.out.run(Routine::WriteInteger, &[value, NEWLINE]);
            return;
        }
        let mut text = self.text_of(value, ty);
        let storage = self.locate(place, index);
        // An element that is a string, and has never been assigned, prints as `null`.
        if index.is_some()
            && let Some(Storage::Cell(element, Type::String)) = storage
        {
            let flag = self.assigned_flag(element);
            let is_assigned = self.out.load(flag);
            let null = self.out.text("null");
            text = self.out.select(is_assigned, text, null);
        }
        self.out.run(Routine::WriteText, &[text, NEWLINE]);
    }

    pub fn read(&mut self, place: &'a Place) {
        let ty = self.type_of(place);
        let index = self.index_of(place);
        self.out.at(place.span);
        self.out.run(Routine::SkipSpace, &[]);
        let value = match ty {
            Type::Character => self.out.runtime(Routine::ReadCharacter, &[]),
            Type::String => self.out.allocating(Routine::ReadLine, &[]),
            Type::Logic => self.read_truth(),
            _ => {
                let shape = self.out.shape(form_of(ty));
                let bits = self.out.runtime(Routine::ReadScalar, &[shape]);
                self.out.with_bits(bits, super::ir_type(ty))
            }
        };
        self.assign(place, index, value);
    }

    /// Any word but those for false and true is half false.
    fn read_truth(&mut self) -> Value {
        let word = self.out.allocating(Routine::ReadWord, &[]);
        let [no, _, yes] = TRUTHS;
        let mut truth = HALF_FALSE;
        for (name, number) in [(no, FALSE), (yes, TRUE)] {
            let name = self.out.text(name);
            let is_named = self.out.compare(Condition::Equal, word, name);
            truth = self.out.select(is_named, number, truth);
        }
        truth
    }
}

/// How the runtime reads a value of this type.
pub fn form_of(ty: Type) -> Form {
    match ty {
        Type::Real => Form::Real { start: 0 },
        Type::Logic => Form::Enum {
            name: ty.to_string(),
            members: TRUTHS.map(String::from).into(),
        },
        Type::Character => Form::Character { start: 0 },
        Type::String => Form::Text,
        Type::Integer | Type::Unknown => Form::Integer { start: 0 },
    }
}
