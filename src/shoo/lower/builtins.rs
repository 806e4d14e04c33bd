//! The built-in functions.

use super::Lowerer;
use crate::ir::{Condition, Op, Unary, Value};
use crate::runtime::{Check, Notation, Routine};
use crate::shoo::builtins::Builtin;

const NEWLINE: Value = Value::Int(b'\n' as i64);

impl Lowerer<'_> {
    pub fn builtin(&mut self, builtin: Builtin, args: &[Value]) -> Option<Value> {
        let out = &mut self.out;
        match builtin {
            Builtin::Print => out.run(Routine::WriteBytes, &[args[0], Value::Int(0)]),
            Builtin::PrintLine => out.run(Routine::WriteBytes, &[args[0], NEWLINE]),
            Builtin::Die => {
                out.run(Routine::WriteBytes, &[args[0], NEWLINE]);
                out.exit(args[1]);
            }
            Builtin::ExitSuccess => out.exit(Value::Int(0)),
            Builtin::Seed => out.run(Routine::Reseed, &[Value::Int(1)]),
            _ => return Some(self.builtin_with_result(builtin, args)),
        }
        None
    }

    fn builtin_with_result(&mut self, builtin: Builtin, args: &[Value]) -> Value {
        let out = &mut self.out;
        let wide = match builtin {
            // These two are always short enough to need no memory.
            Builtin::StringOfInt => return out.runtime(Routine::IntegerToText, args),
            Builtin::StringOfFloat => {
                return out.runtime(
                    Routine::RealToText,
                    &[args[0], Value::Int(Notation::C as i64)],
                );
            }
            Builtin::StringOfBool => {
                let [yes, no] = ["true", "false"].map(|word| out.text(word));
                return out.select(args[0], yes, no);
            }
            Builtin::FloatOfInt => return out.unary(Unary::IntToReal, args[0]),
            Builtin::Concatenate => return out.join(args[0], args[1]),
            Builtin::ScanLine => return out.allocating(Routine::ReadBytes, args),
            Builtin::ScanCharacter => return out.allocating(Routine::ReadBytes, &[Value::Int(2)]),
            Builtin::IntOfString => out.runtime(Routine::ParseDigits, args),
            Builtin::StringEquals => {
                let is_equal = out.compare(Condition::Equal, args[0], args[1]);
                out.unary(Unary::BoolToInt, is_equal)
            }
            Builtin::IntOfFloat => {
                let not_below = out.compare(
                    Condition::Greater,
                    args[0],
                    Value::real(f64::from(i32::MIN) - 0.5),
                );
                let not_above = out.compare(
                    Condition::Less,
                    args[0],
                    Value::real(f64::from(i32::MAX) + 0.5),
                );
                let (fits, bits) = (
                    out.and(not_below, not_above),
                    out.unary(Unary::RealToBits, args[0]),
                );
                out.check(Check::NarrowTruncation, fits, &[bits]);
                let rounded = out.runtime(Routine::Round, args);
                out.unary(Unary::RealToInt, rounded)
            }
            _ => {
                let number = out.runtime(Routine::Random, &[]);
                let is_natural = out.within(number, 0, i32::MAX.into());
                out.effect(Op::Assume, &[is_natural]);
                number
            }
        };
        out.unary(Unary::Wrap, wide)
    }
}
