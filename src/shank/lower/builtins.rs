//! Calls of built-in functions. All arguments are evaluated first, and results are stored last.

use std::sync::Arc;

use super::Lowerer;
use super::aggregates::NOT_AN_ARRAY;
use super::conditions::Exit;
use super::expressions::Held;
use super::heap::UNSET;
use super::places::{Location, Memory};
use crate::ir::{self, Condition, Nest, Unary, Value};
use crate::runtime::{Check, FaultKind, Routine};
use crate::shank::tree::{Argument, Builtin, Constant, Place};
use crate::shank::types::{Type, TypeId};

/// Tells a routine that writes a value to add nothing after it.
const NO_ENDING: u8 = 0;
/// Of a real that `toString` rounds.
const MOST_DECIMALS: i64 = 100;

/// An evaluated read-only argument.
#[derive(Clone, Copy)]
enum Input {
    Scalar(Held, TypeId),
    Stored(Memory, TypeId),
}

/// A `var` argument, and where it lies.
type Output<'a> = (&'a Place, Location);

/// How values are written.
#[derive(Clone, Copy)]
enum Layout {
    /// With spaces between them, and a line break after the last.
    Line,
    /// With nothing added.
    Bare,
}

impl Lowerer<'_> {
    pub fn builtin(&mut self, builtin: Builtin, arguments: &[Argument]) {
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Value(value) if self.types.is_scalar(value.ty) => {
                    inputs.push(Input::Scalar(self.value(value), value.ty));
                }
                Argument::Value(value) => {
                    inputs.push(Input::Stored(self.locate_aggregate(value), value.ty));
                }
                Argument::Var(place) => outputs.push((place, self.locate(place))),
            }
        }
        self.at(self.line);
        match builtin {
            Builtin::Write => self.write(&inputs, Layout::Line),
            Builtin::WriteText => self.write(&inputs, Layout::Bare),
            Builtin::WriteError => self.write_error(&inputs),
            Builtin::AssertEquals => self.assert_equal(inputs[0], inputs[1]),
            Builtin::Assert => self.assert(scalars(&inputs)[0], &arguments[0]),
            Builtin::Exit => self.code.run(Routine::Quit, &scalars(&inputs)),
            Builtin::Split => {
                let texts = scalars(&inputs);
                let (parts, location) = outputs[0];
                let count = self.split(texts[0], texts[1], location.memory(), parts.ty);
                self.give(outputs[1], count);
            }
            Builtin::TryStringToInteger | Builtin::TryStringToReal => {
                self.try_to_parse(scalars(&inputs)[0], outputs[0], outputs[1]);
            }
            _ => {
                for (place, location) in outputs {
                    let result = self.result(builtin, &inputs, place, location);
                    self.give((place, location), result);
                }
            }
        }
        for input in inputs {
            if let Input::Scalar(held, _) = input {
                self.discard(held);
            }
        }
    }

    fn give(&mut self, (place, location): Output, result: Value) {
        self.check_limits(result, place.ty);
        self.store(location, Held::owned(result));
    }

    /// What a built-in stores into a `var` argument.
    fn result(
        &mut self,
        builtin: Builtin,
        inputs: &[Input],
        place: &Place,
        location: Location,
    ) -> Value {
        match (builtin, inputs) {
            (Builtin::ToString, &[input]) => self.text_of(input),
            (Builtin::Low, &[Input::Stored(array, ty)]) => self.bounds(array, ty)[0],
            (Builtin::High, &[Input::Stored(array, ty)]) => self.bounds(array, ty)[1],
            (Builtin::Length, &[Input::Stored(array, ty)]) => self.count(array, ty),
            (Builtin::Size, &[Input::Stored(memory, ty)]) => self.nominal_size(memory, ty),
            (Builtin::Size, &[Input::Scalar(_, ty)]) => {
                Value::Int(self.types.size(self.types.target_of(ty)) as i64)
            }
            (Builtin::IsSet, &[Input::Scalar(held, ty)]) => self.is_set(held.value, ty),
            (Builtin::AllocateMemory, _) => self.allocate(self.types.target_of(place.ty)),
            (Builtin::FreeMemory, _) => self.free_at(location, self.types.target_of(place.ty)),
            _ => self.result_of_scalars(builtin, &scalars(inputs), place.ty),
        }
    }

    /// The result, of type `ty`, of a built-in that needs only the values of its arguments.
    fn result_of_scalars(&mut self, builtin: Builtin, values: &[Value], ty: TypeId) -> Value {
        if let Some(number) = self.number_result(builtin, values, ty) {
            return number;
        }
        match (builtin, values) {
            (Builtin::Length, &[text]) => self.code.unary(Unary::TextLength, text),
            (Builtin::Left, &[text, count]) => self.left(text, count),
            (Builtin::Right, &[text, count]) => self.right(text, count),
            (Builtin::Substring, &[text, start, count]) => self.substring(text, start, count),
            (Builtin::CharacterAt, &[text, position]) => self.character_at(text, position),
            (Builtin::CharacterToInteger, &[code]) => code,
            (Builtin::IntegerToCharacter, &[code]) => {
                self.code.check_code_point(code);
                code
            }
            (Builtin::IndexOf, &[text, part]) => {
                let from = Value::Int(0);
                self.code.runtime(Routine::Find, &[text, part, from])
            }
            (Builtin::Replace, &[text, old, new]) => self.replace(text, old, new),
            (Builtin::ToDecimals, &[_, decimals]) => {
                let is_allowed = self.code.within(decimals, 0, MOST_DECIMALS);
                let details = [decimals, Value::Int(MOST_DECIMALS)];
                self.code.check(Check::Decimals, is_allowed, &details);
                self.code.runtime(Routine::RealToDecimals, values)
            }
            (Builtin::StringToInteger | Builtin::StringToReal, _) => {
                self.parsed(Routine::ParseText, values, ty)
            }
            (Builtin::Read, _) if self.ir_type(ty) != ir::Type::Text => {
                self.parsed(Routine::ReadScalar, &[], ty)
            }
            (Builtin::EndOfInput, _) => {
                let has_ended = self.code.runtime(Routine::InputHasEnded, &[]);
                self.code.with_bits(has_ended, ir::Type::Bool)
            }
            (Builtin::GetRandom, _) => {
                let number = self.code.runtime(Routine::Random, &[]);
                self.code.and(number, Value::Int(i32::MAX.into()))
            }
            _ => self.code.runtime(routine_for(builtin), values),
        }
    }

    /// Calls a routine that takes a shape after `args`, and gives a scalar of that shape as bits.
    pub fn parsed(&mut self, routine: Routine, args: &[Value], ty: TypeId) -> Value {
        let shape = self.shape(ty);
        let bits = self.code.runtime(routine, &[args, &[shape]].concat());
        self.assume_range(bits, self.types.unlimited(ty));
        self.code.with_bits(bits, self.ir_type(ty))
    }

    fn try_to_parse(&mut self, text: Value, number: Output, fits: Output) {
        let (place, _) = number;
        let value = self.parsed(Routine::TryToParse, &[text], place.ty);
        let answer = self.code.runtime(Routine::LastTag, &[]);
        let has_parsed = self.code.with_bits(answer, ir::Type::Bool);
        self.give(number, value);
        self.give(fits, has_parsed);
    }

    /// The line is put together first, so that it arrives in one piece.
    fn write_error(&mut self, inputs: &[Input]) {
        let character = |character: char| Held::borrowed(Value::Int(character as i64));
        let mut line = Held::borrowed(ir::Type::Text.zero());
        for (position, &input) in inputs.iter().enumerate() {
            if position > 0 {
                line = self.join(line, character(' '));
            }
            let text = self.text_of(input);
            line = self.join(line, Held::owned(text));
        }
        line = self.join(line, character('\n'));
        self.code.run(Routine::WriteError, &[line.value]);
        self.discard(line);
    }

    fn write(&mut self, inputs: &[Input], layout: Layout) {
        let nothing = [Input::Scalar(
            Held::borrowed(ir::Type::Text.zero()),
            TypeId::STRING,
        )];
        let inputs = if inputs.is_empty() { &nothing } else { inputs };
        for (position, &input) in inputs.iter().enumerate() {
            let ending = match layout {
                Layout::Line if position + 1 == inputs.len() => b'\n',
                Layout::Line => b' ',
                Layout::Bare => NO_ENDING,
            };
            let (routine, mut args) = match input {
                Input::Stored(memory, ty) => (
                    Routine::WriteStored,
                    self.described(memory, ty, NOT_AN_ARRAY).to_vec(),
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
            args.push(Value::Int(ending.into()));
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
                self.described(memory, ty, NOT_AN_ARRAY).to_vec(),
            ),
        };
        self.code.runtime(routine, &args)
    }

    fn assert(&mut self, holds: Value, condition: &Argument) {
        let written = self.sources.text(condition.span());
        let lines: Vec<&str> = written.lines().map(str::trim).collect();
        let message = format!("assertion failed: {}", lines.join(" "));
        let message = self.constant(&Constant::String(Arc::new(message)));
        let kind = Value::Int(FaultKind::Assertion as i64);
        let fails = self.code.not(holds);
        self.when_rarely(fails, |lowerer| {
            lowerer.code.run(Routine::Raise, &[kind, message]);
        });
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

    /// Frees what the reference at a location leads to, and gives its new value.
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
}

fn scalars(inputs: &[Input]) -> Vec<Value> {
    let mut values = Vec::new();
    for input in inputs {
        if let Input::Scalar(held, _) = input {
            values.push(held.value);
        }
    }
    values
}

/// For a built-in that is just a call of the runtime.
fn routine_for(builtin: Builtin) -> Routine {
    match builtin {
        Builtin::Read => Routine::ReadWord,
        Builtin::ReadLine => Routine::ReadLine,
        Builtin::Sine => Routine::Sine,
        Builtin::Cosine => Routine::Cosine,
        Builtin::ArcTangent => Routine::ArcTangent,
        Builtin::Exponential => Routine::Exponential,
        Builtin::Logarithm => Routine::Logarithm,
        Builtin::Power => Routine::Power,
        Builtin::PadLeft => Routine::PadLeft,
        Builtin::PadRight => Routine::PadRight,
        Builtin::Trim => Routine::Trim,
        Builtin::ToUpper => Routine::ToUpper,
        Builtin::ToLower => Routine::ToLower,
        Builtin::Clock => Routine::Clock,
        _ => unreachable!("the checker has matched {builtin:?} against its signature"),
    }
}
