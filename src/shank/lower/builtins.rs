//! Calls of built-in functions. All arguments are evaluated first, and results are stored last.

use super::Lowerer;
use super::conditions::Exit;
use super::expressions::Held;
use super::heap::UNSET;
use super::places::{Location, Memory};
use crate::ir::{self, Condition, Nest, Op, Unary, Value};
use crate::runtime::{Check, Routine};
use crate::shank::tree::{Argument, Builtin, Place};
use crate::shank::types::{Type, TypeId};

/// An evaluated read-only argument.
#[derive(Clone, Copy)]
enum Input {
    Scalar(Held, TypeId),
    Stored(Memory, TypeId),
}

impl Lowerer<'_> {
    pub fn builtin(&mut self, builtin: Builtin, arguments: &[Argument]) {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Value(value) if self.types.is_scalar(value.ty) => {
                    inputs.push(Input::Scalar(self.value(value), value.ty))
                }
                Argument::Value(value) => {
                    inputs.push(Input::Stored(self.locate_aggregate(value), value.ty))
                }
                Argument::Var(place) => outputs.push((place, self.locate(place))),
            }
        }
        self.at(self.line);
        match builtin {
            Builtin::Write | Builtin::WriteText => self.write(&inputs, builtin == Builtin::Write),
            Builtin::AssertEquals => self.assert_equal(inputs[0], inputs[1]),
            _ => {}
        }
        for (place, location) in outputs {
            let result = self.result(builtin, &inputs, place, location);
            self.check_limits(result, place.ty);
            self.store(location, Held::owned(result));
        }
        for input in inputs {
            if let Input::Scalar(held, _) = input {
                self.discard(held);
            }
        }
    }

    /// What a built-in stores into a `var` argument.
    fn result(
        &mut self,
        builtin: Builtin,
        inputs: &[Input],
        place: &Place,
        location: Location,
    ) -> Value {
        let scalar = |input: &Input| {
            if let Input::Scalar(held, _) = input {
                Some(held.value)
            } else {
                None
            }
        };
        let values: Vec<Value> = inputs.iter().filter_map(scalar).collect();
        let routine = match (builtin, inputs, &values[..]) {
            (Builtin::ToString, &[input], _) => return self.text_of(input),
            (Builtin::Low, &[Input::Stored(array, ty)], _) => return self.bounds(array, ty)[0],
            (Builtin::High, &[Input::Stored(array, ty)], _) => return self.bounds(array, ty)[1],
            (Builtin::Length, &[Input::Stored(array, ty)], _) => return self.count(array, ty),
            (Builtin::Size, &[Input::Stored(memory, ty)], _) => return self.size(memory, ty),
            (Builtin::Size, &[Input::Scalar(_, ty)], _) => {
                return Value::Int(self.types.size(self.types.target_of(ty)) as i64);
            }
            (Builtin::IsSet, &[Input::Scalar(held, ty)], _) => return self.is_set(held.value, ty),
            (Builtin::AllocateMemory, ..) => return self.allocate(self.types.target_of(place.ty)),
            (Builtin::FreeMemory, ..) => {
                return self.free_at(location, self.types.target_of(place.ty));
            }
            (Builtin::Length, _, &[text]) => return self.code.unary(Unary::TextLength, text),
            (Builtin::Left | Builtin::Right, _, &[text, count]) => {
                return self.end_of(text, count, builtin == Builtin::Left);
            }
            (Builtin::Substring, _, &[text, start, count]) => {
                return self.substring(text, start, count);
            }
            (Builtin::CharacterAt, _, &[text, position]) => {
                return self.character_at(text, position);
            }
            (Builtin::CharacterToInteger, _, &[code]) => return code,
            (Builtin::IntegerToCharacter, _, &[code]) => return self.checked_character(code),
            (Builtin::IntegerToReal, _, &[integer]) => {
                return self.code.unary(Unary::IntToReal, integer);
            }
            (Builtin::RealToInteger, _, &[real]) => return self.code.truncate(real),
            (Builtin::SquareRoot, _, &[real]) => return self.code.unary(Unary::SquareRoot, real),
            (Builtin::StringToInteger | Builtin::StringToReal, ..) => {
                return self.parsed(Routine::ParseText, &values, place.ty);
            }
            (Builtin::Read, ..) if self.ir_type(place.ty) != ir::Type::Text => {
                return self.parsed(Routine::ReadScalar, &[], place.ty);
            }
            (Builtin::EndOfInput, ..) => {
                let has_ended = self.code.runtime(Routine::InputHasEnded, &[]);
                return self.code.with_bits(has_ended, ir::Type::Bool);
            }
            (Builtin::GetRandom, ..) => {
                let number = self.code.runtime(Routine::Random, &[]);
                return self.code.and(number, Value::Int(i32::MAX.into()));
            }
            (Builtin::Read, ..) => Routine::ReadWord,
            (Builtin::ReadLine, ..) => Routine::ReadLine,
            (Builtin::Sine, ..) => Routine::Sine,
            (Builtin::Cosine, ..) => Routine::Cosine,
            (Builtin::ArcTangent, ..) => Routine::ArcTangent,
            (Builtin::Exponential, ..) => Routine::Exponential,
            (Builtin::Logarithm, ..) => Routine::Logarithm,
            (Builtin::Power, ..) => Routine::Power,
            (Builtin::Clock, ..) => Routine::Clock,
            _ => unreachable!("the checker has matched {builtin:?} against its signature"),
        };
        self.code.runtime(routine, &values)
    }

    /// Calls a routine that takes a shape after `args`, and gives a scalar of that shape as bits.
    pub fn parsed(&mut self, routine: Routine, args: &[Value], ty: TypeId) -> Value {
        let shape = self.shape(ty);
        let bits = self.code.runtime(routine, &[args, &[shape]].concat());
        self.assume_range(bits, self.types.unlimited(ty));
        self.code.with_bits(bits, self.ir_type(ty))
    }

    fn write(&mut self, inputs: &[Input], as_line: bool) {
        let nothing = [Input::Scalar(
            Held::borrowed(ir::Type::Text.zero()),
            TypeId::STRING,
        )];
        let inputs = if inputs.is_empty() { &nothing } else { inputs };
        for (position, &input) in inputs.iter().enumerate() {
            let ending = if position + 1 == inputs.len() {
                b'\n'
            } else {
                b' '
            };
            let (routine, mut args) = match input {
                Input::Stored(memory, ty) => (
                    Routine::WriteStored,
                    self.described(memory, ty, -1).to_vec(),
                ),
                Input::Scalar(Held { value, .. }, ty) => match self.types[ty] {
                    Type::Integer(_) => (Routine::WriteInteger, vec![value]),
                    Type::String(_) => (Routine::WriteText, vec![value]),
                    _ => (
                        Routine::WriteScalar,
                        vec![self.code.bits_of(value), self.shape(ty)],
                    ),
                },
            };
            args.push(Value::Int(if as_line { ending.into() } else { 0 }));
            self.code.run(routine, &args);
        }
    }

    fn text_of(&mut self, input: Input) -> Value {
        let (routine, args) = match input {
            Input::Scalar(Held { value, .. }, _) if value.ty() == ir::Type::Text => {
                return self.own(Held::borrowed(value));
            }
            Input::Scalar(Held { value, .. }, ty) => (
                Routine::ScalarToText,
                vec![self.code.bits_of(value), self.shape(ty)],
            ),
            Input::Stored(memory, ty) => (
                Routine::StoredToText,
                self.described(memory, ty, -1).to_vec(),
            ),
        };
        self.code.runtime(routine, &args)
    }

    fn assert_equal(&mut self, expected: Input, actual: Input) {
        let (Input::Scalar(a, ty), Input::Scalar(b, _)) = (expected, actual) else {
            unreachable!("only scalars are comparable")
        };
        let differs = self.code.comparison(Condition::NotEqual, a.value, b.value);
        self.when_rarely(differs, |lowerer| {
            let args = [
                lowerer.text_of(expected),
                lowerer.text_of(actual),
                lowerer.shape(ty),
            ];
            lowerer.code.run(Routine::FailAssertion, &args);
        });
    }

    fn is_set(&mut self, reference: Value, ty: TypeId) -> Value {
        self.scope(|lowerer, label| {
            lowerer.leave_unless_set(reference, ty, Exit(label, &[Value::Bool(false)]));
            [Value::Bool(true)]
        })[0]
    }

    fn free_at(&mut self, location: Location, ty: TypeId) -> Value {
        let reference = self.load(location);
        self.free(reference, ty);
        // The place may lie in the very memory that has just been freed.
        if let Location::Memory(Memory {
            holder: Some((holder, holder_type)),
            ..
        }) = location
            && holder_type == ty
        {
            self.check_alive(holder, ty);
        }
        UNSET
    }

    fn is_up_to(&mut self, value: Value, most: Value) -> Value {
        self.code.value(Op::Within, &[value, Value::Int(0), most])
    }

    fn end_of(&mut self, text: Value, count: Value, is_left: bool) -> Value {
        let length = self.code.unary(Unary::TextLength, text);
        let fits = self.is_up_to(count, length);
        self.code.check(Check::Count, fits, &[count, length]);
        let start = if is_left {
            Value::Int(0)
        } else {
            self.code.subtract(length, count)
        };
        self.code.runtime(Routine::Slice, &[text, start, count])
    }

    fn substring(&mut self, text: Value, start: Value, count: Value) -> Value {
        let length = self.code.unary(Unary::TextLength, text);
        let starts_within = self.is_up_to(start, length);
        self.code
            .check(Check::Slice, starts_within, &[start, count, length]);
        let rest = self.code.subtract(length, start);
        let ends_within = self.is_up_to(count, rest);
        self.code
            .check(Check::Slice, ends_within, &[start, count, length]);
        self.code.runtime(Routine::Slice, &[text, start, count])
    }

    fn character_at(&mut self, text: Value, position: Value) -> Value {
        let length = self.code.unary(Unary::TextLength, text);
        let last = self.code.subtract(length, Value::Int(1));
        let is_within = self.is_up_to(position, last);
        self.code
            .check(Check::Position, is_within, &[position, length]);
        self.code.value(Op::TextAt, &[text, position])
    }

    fn checked_character(&mut self, code: Value) -> Value {
        self.code.check_code_point(code);
        code
    }
}
