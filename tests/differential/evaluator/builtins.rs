//! The built-in functions.

use std::cmp::Ordering;
use std::str::FromStr;

use shank_jit::FaultKind;
use shank_jit::tools::testing::tree::{Argument, Builtin};
use shank_jit::tools::testing::types::{Type, TypeId};

use super::memory::Location;
use super::{Evaluator, Outcome, Skip, Stop, Value, numbers, strings};

/// A `var` argument, with its type.
type Output = (Location, TypeId);

impl Evaluator<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: &[Argument]) -> Outcome {
        let mut inputs = Vec::new();
        let mut types = Vec::new();
        let mut outputs = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Value(expression) => {
                    inputs.push(self.value(expression)?);
                    types.push(expression.ty);
                }
                Argument::Var(place) => outputs.push((self.locate(place)?, place.ty)),
            }
        }
        match builtin {
            Builtin::Write => self.output += &(self.printed(&inputs, &types).join(" ") + "\n"),
            Builtin::WriteText => self.output += &self.printed(&inputs, &types).concat(),
            Builtin::AssertEquals if inputs[0].order(&inputs[1]) != Some(Ordering::Equal) => {
                return Err(FaultKind::Assertion.into());
            }
            Builtin::Assert if matches!(inputs[0], Value::Boolean(false)) => {
                return Err(FaultKind::Assertion.into());
            }
            Builtin::Exit if matches!(inputs[0], Value::Integer(0..=255)) => {
                return Err(Stop::Exited);
            }
            Builtin::Exit => return Err(FaultKind::Argument.into()),
            Builtin::Split => return self.split(&inputs, &outputs[0], &outputs[1]),
            Builtin::TryStringToInteger => {
                let number = compute(Builtin::StringToInteger, &inputs).ok();
                return self.store_parsed(number, Value::Integer(0), &outputs);
            }
            Builtin::TryStringToReal => {
                let number = compute(Builtin::StringToReal, &inputs).ok();
                return self.store_parsed(number, Value::Real(0.0), &outputs);
            }
            _ => {}
        }
        for (location, ty) in outputs {
            let result = match builtin {
                Builtin::ToString => strings::string(&self.printed(&inputs, &types)[0]),
                Builtin::AllocateMemory => self.allocate(self.referred(ty))?,
                Builtin::FreeMemory => self.free(&location)?,
                Builtin::IsSet => Value::Boolean(self.is_set(&inputs[0])),
                Builtin::Size => Value::Integer(self.size(&inputs[0], types[0]) as i64),
                Builtin::Read
                | Builtin::ReadLine
                | Builtin::EndOfInput
                | Builtin::GetRandom
                | Builtin::Clock => {
                    return Err(Stop::Skipped(Skip::NeedsTheOutside));
                }
                _ => self.result(builtin, &inputs, ty)?,
            };
            self.store_checked(&location, result, ty)?;
        }
        Ok(())
    }

    /// A result of type `ty` that depends on no variable.
    fn result(&self, builtin: Builtin, inputs: &[Value], ty: TypeId) -> Outcome<Value> {
        if let Some(result) = strings::compute(builtin, inputs)? {
            return Ok(result);
        }
        let wants_integer = matches!(self.program.types[ty], Type::Integer(_));
        let result = match numbers::compute(builtin, inputs, self.program.checks_overflow)? {
            Some(whole @ Value::Real(_)) if wants_integer => {
                compute(Builtin::RealToInteger, &[whole])?
            }
            Some(number) => number,
            None => compute(builtin, inputs)?,
        };
        Ok(result)
    }

    fn store_parsed(&mut self, number: Option<Value>, zero: Value, outputs: &[Output]) -> Outcome {
        let fits = Value::Boolean(number.is_some());
        let results = [number.unwrap_or(zero), fits];
        for ((location, ty), result) in outputs.iter().zip(results) {
            self.store_checked(location, result, *ty)?;
        }
        Ok(())
    }

    fn split(&mut self, inputs: &[Value], (array, ty): &Output, count: &Output) -> Outcome {
        let parts = strings::parts(&inputs[0], &inputs[1])?;
        let (Value::Array(_, items), &Type::Array { element, .. }) =
            (self.load(array)?, &self.program.types[*ty])
        else {
            unreachable!("`split` fills an array")
        };
        let room = items.len();
        for (position, part) in parts.iter().enumerate() {
            if position == room {
                return Err(FaultKind::Index.into());
            }
            self.store_checked(&array.part(position), strings::string(part), element)?;
        }
        let (location, ty) = count;
        self.store_checked(location, Value::Integer(parts.len() as i64), *ty)
    }

    fn printed(&self, values: &[Value], types: &[TypeId]) -> Vec<String> {
        let is_live = |target: usize| self.heap[target].is_some();
        values
            .iter()
            .zip(types)
            .map(|(value, &ty)| value.printed(&self.program.types, ty, &is_live))
            .collect()
    }

    /// The type that a reference leads to, or else the type itself.
    fn referred(&self, ty: TypeId) -> TypeId {
        if let Type::Reference(target) = self.program.types[ty] {
            target
        } else {
            ty
        }
    }

    fn size(&self, value: &Value, ty: TypeId) -> u64 {
        let types = &self.program.types;
        match (value, &types[ty]) {
            (Value::Array(_, items), &Type::Array { element, .. }) => {
                items.len() as u64 * types.size(element)
            }
            _ => types.size(self.referred(ty)),
        }
    }
}

/// A result that depends on nothing but the arguments' values.
fn compute(builtin: Builtin, inputs: &[Value]) -> Result<Value, FaultKind> {
    use Value::{Array, Character, Integer, Real, String};
    Ok(match (builtin, inputs) {
        (Builtin::Low, [Array(low, _)]) => Integer(*low),
        (Builtin::High, [Array(low, items)]) => Integer(low + (items.len() as i64 - 1)),
        (Builtin::Length, [Array(_, items)]) => Integer(items.len() as i64),
        (Builtin::Length, [String(text)]) => Integer(text.len() as i64),
        (Builtin::Left, [String(text), Integer(count)]) => String(piece(text, 0, *count)?.into()),
        (Builtin::Right, [String(text), Integer(count)]) => {
            let start = (text.len() as i64).saturating_sub(*count);
            String(piece(text, start, *count)?.into())
        }
        (Builtin::Substring, [String(text), Integer(start), Integer(count)]) => {
            String(piece(text, *start, *count)?.into())
        }
        (Builtin::CharacterAt, [String(text), Integer(position)]) => {
            Character(piece(text, *position, 1)?[0])
        }
        (Builtin::CharacterToInteger, [Character(character)]) => Integer(*character as i64),
        (Builtin::IntegerToCharacter, [Integer(code)]) => {
            let code = u32::try_from(*code).map_err(|_| FaultKind::Conversion)?;
            Character(char::from_u32(code).ok_or(FaultKind::Conversion)?)
        }
        (Builtin::StringToInteger, [String(text)]) => Integer(parse(text)?),
        (Builtin::StringToReal, [String(text)]) => Real(parse(text)?),
        (Builtin::IntegerToReal, [Integer(integer)]) => Real(*integer as f64),
        (Builtin::RealToInteger, [Real(x)]) if x.is_nan() => return Err(FaultKind::Conversion),
        (Builtin::RealToInteger, [Real(x)]) => {
            Integer((*x as i128).try_into().map_err(|_| FaultKind::Conversion)?)
        }
        (Builtin::SquareRoot, [Real(x)]) => Real(x.sqrt()),
        (Builtin::Sine, [Real(x)]) => Real(x.sin()),
        (Builtin::Cosine, [Real(x)]) => Real(x.cos()),
        (Builtin::ArcTangent, [Real(x)]) => Real(x.atan()),
        (Builtin::Exponential, [Real(x)]) => Real(x.exp()),
        (Builtin::Logarithm, [Real(x)]) => Real(x.ln()),
        (Builtin::Power, [Real(x), Real(y)]) => Real(x.powf(*y)),
        _ => unreachable!("{builtin:?} does not take {inputs:?}"),
    })
}

pub(super) fn piece(text: &[char], start: i64, count: i64) -> Result<&[char], FaultKind> {
    let start = usize::try_from(start).map_err(|_| FaultKind::Index)?;
    let count = usize::try_from(count).map_err(|_| FaultKind::Index)?;
    text.get(start..start + count).ok_or(FaultKind::Index)
}

fn parse<T: FromStr>(text: &[char]) -> Result<T, FaultKind> {
    text.iter()
        .collect::<String>()
        .parse()
        .map_err(|_| FaultKind::Conversion)
}
