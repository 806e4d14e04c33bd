//! Printing, reading, and the printed form of each type.

use super::Lowerer;
use super::expressions::TRUE;
use super::places::Storage;
use crate::ir::{Condition, Nest, Unary, Value};
use crate::runtime::{Form, Notation, Routine};
use crate::saral::tree::{Place, TRUTHS, Type};

const NEWLINE: Value = Value::Int(b'\n' as i64);

impl<'a> Lowerer<'a> {
    pub fn text_of(&mut self, value: Value, ty: Type) -> Value {
        match ty {
            Type::String | Type::Unknown => value,
            Type::Integer => self.out.allocating(Routine::IntegerToText, &[value]),
            Type::Real => self.out.allocating(
                Routine::RealToText,
                &[value, Value::Int(Notation::Java as i64)],
            ),
            Type::Logic => {
                let (number, [no, perhaps, yes]) = (
                    self.as_number(value),
                    TRUTHS.map(|word| self.out.text(word)),
                );
                let (is_false, is_true) = (
                    self.out.compare(Condition::Equal, number, Value::Int(0)),
                    self.as_boolean(number),
                );
                let unless_false = self.out.select(is_true, yes, perhaps);
                self.out.select(is_false, no, unless_false)
            }
            Type::Character => {
                let is_ascii = self.out.within(value, 0, 0x7f);
                let wide = self.nested(|lowerer| {
                    lowerer.out.check_code_point(value);
                    [lowerer.out.allocating(Routine::CharacterToText, &[value])]
                });
                let (is_wide, short) = (
                    self.out.not(is_ascii),
                    self.nested(|lowerer| [lowerer.out.unary(Unary::AsciiToText, value)]),
                );
                self.out.rare_branch(is_wide, wide, short)[0]
            }
        }
    }

    pub fn print(&mut self, place: &'a Place) {
        let (index, ty) = (self.index_of(place), self.type_of(place));
        let value = self.fetch(place, index);
        if ty == Type::Integer {
            return self.out.run(Routine::WriteInteger, &[value, NEWLINE]);
        }
        let mut text = self.text_of(value, ty);
        if let (Some(Storage::Cell(element, Type::String)), Some(_)) =
            (self.locate(place, index), index)
        {
            let flag = self.is_assigned(element);
            let (is_assigned, null) = (self.out.load(flag), self.out.text("null"));
            text = self.out.select(is_assigned, text, null);
        }
        self.out.run(Routine::WriteText, &[text, NEWLINE]);
    }

    pub fn read(&mut self, place: &'a Place) {
        let (index, ty) = (self.index_of(place), self.type_of(place));
        self.out.at(place.span);
        self.out.run(Routine::SkipSpace, &[]);
        let value = match ty {
            Type::Character => self.out.runtime(Routine::ReadCharacter, &[]),
            Type::String => self.out.allocating(Routine::ReadLine, &[]),
            Type::Logic => {
                let word = self.out.allocating(Routine::ReadWord, &[]);
                [(TRUTHS[0], Value::Int(0)), (TRUTHS[2], TRUE)]
                    .into_iter()
                    .fold(Value::Int(1), |otherwise, (name, number)| {
                        let name = self.out.text(name);
                        let is_named = self.out.compare(Condition::Equal, word, name);
                        self.out.select(is_named, number, otherwise)
                    })
            }
            _ => {
                let shape = self.out.shape(form_of(ty));
                let bits = self.out.runtime(Routine::ReadScalar, &[shape]);
                self.out.with_bits(bits, super::ir_type(ty))
            }
        };
        self.assign(place, index, value);
    }
}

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
