//! The built-in functions.

use super::Lowerer;
use crate::ir::{Condition, Op, Unary, Value};
use crate::runtime::{Check, Notation, Routine};
use crate::shoo::builtins::Builtin;

// What is written after a string.
const NO_ENDING: Value = Value::Int(0);
const NEWLINE: Value = Value::Int(b'\n' as i64);

// How random numbers are seeded.
pub const FIXED_SEED: Value = Value::Int(0);
const SEED_BY_CHANCE: Value = Value::Int(1);

/// As in C, the room for reading counts a byte that ends the string.
const ROOM_FOR_ONE_BYTE: Value = Value::Int(2);

impl Lowerer<'_> {
    /// Gives the result, if the built-in has one.
    pub fn builtin(&mut self, builtin: Builtin, args: &[Value]) -> Option<Value> {
        let out = &mut self.out;
        match builtin {
            Builtin::Print => out.run(Routine::WriteBytes, &[args[0], NO_ENDING]),
            Builtin::PrintLine => out.run(Routine::WriteBytes, &[args[0], NEWLINE]),
            Builtin::Die => {
                out.run(Routine::WriteBytes, &[args[0], NEWLINE]);
                out.exit(args[1]);
            }
            Builtin::ExitSuccess => out.exit(Value::Int(0)),
            Builtin::Seed => out.run(Routine::Reseed, &[SEED_BY_CHANCE]),
            _ => return Some(self.builtin_with_result(builtin, args)),
        }
        None
    }

    fn builtin_with_result(&mut self, builtin: Builtin, args: &[Value]) -> Value {
        let out = &mut self.out;
        match builtin {
            // These two are always short enough to need no memory.
            Builtin::StringOfInt => out.runtime(Routine::IntegerToText, args),
            Builtin::StringOfFloat => {
                let notation = Value::Int(Notation::C as i64);
                out.runtime(Routine::RealToText, &[args[0], notation])
            }
            Builtin::StringOfBool => {
                let yes = out.text("true");
                let no = out.text("false");
                out.select(args[0], yes, no)
            }
            Builtin::FloatOfInt => out.unary(Unary::IntToReal, args[0]),
            Builtin::Concatenate => out.join(args[0], args[1]),
            Builtin::ScanLine => out.allocating(Routine::ReadBytes, args),
            Builtin::ScanCharacter => out.allocating(Routine::ReadBytes, &[ROOM_FOR_ONE_BYTE]),
            Builtin::IntOfString => {
                let wide = out.runtime(Routine::ParseDigits, args);
                out.unary(Unary::Wrap, wide)
            }
            Builtin::StringEquals => {
                let is_equal = out.compare(Condition::Equal, args[0], args[1]);
                let wide = out.unary(Unary::BoolToInt, is_equal);
                out.unary(Unary::Wrap, wide)
            }
            Builtin::IntOfFloat => self.round_to_int(args[0]),
            Builtin::Random => {
                let number = out.runtime(Routine::Random, &[]);
                let is_natural = out.within(number, 0, i32::MAX.into());
                out.effect(Op::Assume, &[is_natural]);
                out.unary(Unary::Wrap, number)
            }
            Builtin::Print
            | Builtin::PrintLine
            | Builtin::Die
            | Builtin::ExitSuccess
            | Builtin::Seed => unreachable!("these have no result"),
        }
    }

    /// A number that would round to no `int` is a fault.
    fn round_to_int(&mut self, real: Value) -> Value {
        let out = &mut self.out;
        let too_low = Value::real(f64::from(i32::MIN) - 0.5);
        let too_high = Value::real(f64::from(i32::MAX) + 0.5);
        let not_below = out.compare(Condition::Greater, real, too_low);
        let not_above = out.compare(Condition::Less, real, too_high);
        let fits = out.and(not_below, not_above);
        let bits = out.unary(Unary::RealToBits, real);
        out.check(Check::NarrowTruncation, fits, &[bits]);
        let rounded = out.runtime(Routine::Round, &[real]);
        let wide = out.unary(Unary::RealToInt, rounded);
        out.unary(Unary::Wrap, wide)
    }
}
