//! The rules that make one pure operation simpler.
//!
//! They also bring operations into the one form that other passes look for: constants on the right,
//! `x + c` rather than `x - c`, only `Less` and `Equal` between integers, and an address's constant
//! part outermost.

use super::interval::Interval;
use super::simplify::Simplifier;
use crate::ir::{Binary, Condition, Op, Type, Unary, Value};
use crate::opt::analysis::Object;

use Value::{Bool, Int, Real};

const NOT: Op = Op::Unary(Unary::Not);
const WRAP: Op = Op::Unary(Unary::Wrap);

impl Simplifier<'_, '_> {
    /// A value that can stand for the operation, if there is a better one than the operation
    /// itself.
    pub(super) fn reduce(&mut self, op: Op, args: &[Value]) -> Option<Value> {
        match (op, args) {
            (Op::Unary(op), &[a]) => self.unary(op, a),
            (Op::Binary(op), &[a, b]) => match a.ty() {
                Type::Int => self.on_integers(op, a, b),
                Type::Bool => self.on_booleans(op, a, b),
                Type::Real => self.on_reals(op, a, b),
                _ => None,
            },
            (Op::Compare(condition), &[Real(a), Real(b)]) => {
                Some(Bool(condition.holds(f64::from_bits(a), f64::from_bits(b))))
            }
            (Op::Compare(condition), &[a, b]) if a.ty() == Type::Int => {
                self.comparison(condition, a, b)
            }
            (Op::Within, &[Int(value), Int(low), Int(high)]) => {
                Some(Bool((low..=high).contains(&value)))
            }
            (Op::Overflows(op), &[Int(a), Int(b)]) => {
                let result = Interval::exactly(a).without_wrapping(op, Interval::exactly(b));
                Some(Bool(result.is_none()))
            }
            (Op::Select, &[condition, a, b]) if condition.ty() == Type::Bool => {
                self.selection(condition, a, b)
            }
            (Op::Offset, &[address, bytes]) => self.offset(address, bytes),
            (Op::Overlaps, &[a, _, b, _]) => self.is_apart(a, b).then_some(Bool(false)),
            (Op::Lane(lane), &[vector]) => self
                .definitions
                .pair(vector, Op::Pack)
                .map(|(a, b)| [a, b][usize::from(lane)]),
            _ => None,
        }
    }

    fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(op), &[a, b])
    }

    fn is_apart(&self, a: Value, b: Value) -> bool {
        let is_passed = |object: Object| matches!(object, Object::Passed { .. });
        let (a, b) = (self.objects.get(a), self.objects.get(b));
        // Two parameters that are only read may be exclusive and still be the same memory.
        !a.may_meet(b) && (a.is_local() || b.is_local() || !is_passed(a) && !is_passed(b))
    }

    fn unary(&mut self, op: Unary, a: Value) -> Option<Value> {
        Some(match (op, a) {
            (Unary::Not, Bool(a)) => Bool(!a),
            (Unary::Negate, Int(a)) => Int(a.wrapping_neg()),
            (Unary::Negate, Real(a)) => Value::real(-f64::from_bits(a)),
            (Unary::SquareRoot, Real(a)) => Value::real(f64::from_bits(a).sqrt()),
            (Unary::IntToReal, Int(a)) => Value::real(a as f64),
            (Unary::RealToInt, Real(a)) => Int(f64::from_bits(a) as i64),
            (Unary::BoolToInt, Bool(a)) => Int(a.into()),
            (Unary::RealToBits, Real(a)) => Int(a as i64),
            (Unary::BitsToReal, Int(a)) => Real(a as u64),
            (Unary::TextLength, Value::Text(id)) => Int(self.context.literal_lengths[id]),
            (Unary::Wrap, Int(a)) => Int((a as i32).into()),
            _ => match (op, self.definitions.get(a)?) {
                (Unary::Not, (NOT, &[inner]))
                | (Unary::BitsToReal, (Op::Unary(Unary::RealToBits), &[inner]))
                | (Unary::RealToBits, (Op::Unary(Unary::BitsToReal), &[inner])) => inner,
                (Unary::Wrap, (WRAP, _)) => a,
                // The upper bits of the operands have no say in the lower bits of the result.
                (
                    Unary::Wrap,
                    (
                        Op::Binary(inner @ (Binary::Add | Binary::Subtract | Binary::Multiply)),
                        &[x, y],
                    ),
                ) => {
                    let [wide_x, wide_y] =
                        [x, y].map(|operand| self.operand_of(WRAP, operand).unwrap_or(operand));
                    let wide =
                        ((wide_x, wide_y) != (x, y)).then(|| self.binary(inner, wide_x, wide_y))?;
                    self.emit(WRAP, &[wide])
                }
                _ => return None,
            },
        })
    }

    fn operand_of(&self, wanted: Op, value: Value) -> Option<Value> {
        self.definitions
            .get(value)
            .filter(|&(op, _)| op == wanted)
            .map(|(_, args)| args[0])
    }

    fn on_booleans(&mut self, op: Binary, a: Value, b: Value) -> Option<Value> {
        Some(match (op, a, b) {
            (Binary::And, Bool(true), other) | (Binary::And, other, Bool(true)) => other,
            (Binary::And, Bool(false), _) | (Binary::And, _, Bool(false)) => Bool(false),
            (Binary::Or, Bool(true), _) | (Binary::Or, _, Bool(true)) => Bool(true),
            (_, Bool(false), other) | (_, other, Bool(false)) => other,
            (_, Bool(true), other) | (_, other, Bool(true)) => self.emit(NOT, &[other]),
            (Binary::And | Binary::Or, ..) if a == b => a,
            _ => return None,
        })
    }

    /// Only rules that give the same bits for every operand.
    fn on_reals(&mut self, op: Binary, a: Value, b: Value) -> Option<Value> {
        let real = |value: Value| {
            if let Real(bits) = value {
                Some(f64::from_bits(bits))
            } else {
                None
            }
        };
        let is_power_of_two = |x: f64| x.is_normal() && x.to_bits() << 12 == 0;
        Some(match (op, real(a), real(b)) {
            (Binary::Add, Some(a), Some(b)) => Value::real(a + b),
            (Binary::Subtract, Some(a), Some(b)) => Value::real(a - b),
            (Binary::Multiply, Some(a), Some(b)) => Value::real(a * b),
            (Binary::Divide, Some(a), Some(b)) => Value::real(a / b),
            (Binary::Multiply | Binary::Add, Some(_), None) => self.binary(op, b, a),
            (Binary::Multiply, _, Some(1.0)) => a,
            (Binary::Multiply, _, Some(2.0)) => self.binary(Binary::Add, a, a),
            (Binary::Divide, _, Some(b)) if is_power_of_two(b) && is_power_of_two(1.0 / b) => {
                self.binary(Binary::Multiply, a, Value::real(1.0 / b))
            }
            _ => return None,
        })
    }

    fn on_integers(&mut self, op: Binary, a: Value, b: Value) -> Option<Value> {
        use Binary::{Add, And, Divide, Multiply, Or, Remainder, ShiftRight, Subtract, Xor};
        let with_constant = |value: Value, op: Binary| self.definitions.with_constant(value, op);
        Some(match (op, a, b) {
            (_, Int(a), Int(b)) => Int(evaluate(op, a, b)?),
            (Add | Multiply | And | Or | Xor, Int(_), _) => self.binary(op, b, a),
            (Add | Multiply | And | Or | Xor, Value::Temp(x), Value::Temp(y)) if x > y => {
                self.binary(op, b, a)
            }
            (Add | Or | Xor | ShiftRight, _, Int(0))
            | (Multiply | Divide, _, Int(1))
            | (And, _, Int(-1)) => a,
            (Multiply | And, _, Int(0)) | (Remainder, _, Int(1 | -1)) => Int(0),
            (Subtract, _, Int(constant)) => self.binary(Add, a, Int(constant.wrapping_neg())),
            (Subtract | Xor, ..) if a == b => Int(0),
            (Divide, _, Int(-1)) => self.binary(Subtract, Int(0), a),
            (Add | Multiply | And, _, Int(outer)) => {
                let (inner, constant) = with_constant(a, op)?;
                self.binary(op, inner, Int(evaluate(op, constant, outer)?))
            }
            (Subtract, ..) => {
                let ((x, c), (y, d)) = (
                    with_constant(a, Add).unwrap_or((a, 0)),
                    with_constant(b, Add).unwrap_or((b, 0)),
                );
                (x == y).then_some(Int(c.wrapping_sub(d)))?
            }
            (Divide, _, Int(divisor)) if is_power_of_two(divisor) => {
                let low_bits = self.known(Op::Binary(And), &[a, Int(divisor - 1)])?;
                let is_exact =
                    self.known(Op::Compare(Condition::Equal), &[low_bits, Int(0)])? == Bool(true);
                is_exact.then(|| self.binary(ShiftRight, a, Int(divisor.ilog2().into())))?
            }
            _ => return None,
        })
    }

    fn comparison(&mut self, condition: Condition, a: Value, b: Value) -> Option<Value> {
        let mut negated = |condition: Condition, a: Value, b: Value| {
            let opposite = self.emit(Op::Compare(condition), &[a, b]);
            self.emit(NOT, &[opposite])
        };
        Some(match (condition, a, b) {
            (_, Int(a), Int(b)) => Bool(condition.holds(a, b)),
            _ if a == b => Bool(condition.holds(0, 0)),
            (Condition::NotEqual, ..) => negated(Condition::Equal, a, b),
            (Condition::LessOrEqual, ..) => negated(Condition::Less, b, a),
            (Condition::GreaterOrEqual, ..) => negated(Condition::Less, a, b),
            (Condition::Greater, ..) => self.emit(Op::Compare(Condition::Less), &[b, a]),
            (Condition::Equal, ..) if a > b => self.emit(Op::Compare(condition), &[b, a]),
            (Condition::Equal, _, Int(0)) => {
                if let Some(truth) = self.operand_of(Op::Unary(Unary::BoolToInt), a) {
                    return Some(self.emit(NOT, &[truth]));
                }
                let (dividend, divisor) = self
                    .definitions
                    .with_constant(a, Binary::Remainder)
                    .filter(|&(_, by)| is_power_of_two(by))?;
                let low_bits = self.binary(Binary::And, dividend, Int(divisor - 1));
                self.emit(Op::Compare(condition), &[low_bits, b])
            }
            _ => return None,
        })
    }

    fn selection(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        let addend =
            |sum: Value, to: Value| match self.definitions.pair(sum, Op::Binary(Binary::Add))? {
                (x, other) | (other, x) if x == to && x.ty() == Type::Int => Some(other),
                _ => None,
            };
        Some(match (condition, a, b) {
            (Bool(truth), ..) => [b, a][usize::from(truth)],
            _ if a == b => a,
            (_, Int(1), Int(0)) => self.emit(Op::Unary(Unary::BoolToInt), &[condition]),
            (_, _, Bool(false)) => self.binary(Binary::And, condition, a),
            (_, Bool(true), _) => self.binary(Binary::Or, condition, b),
            // A conditional sum becomes a plain one, which does not wait for the choice and can be
            // vectorised.
            _ => match (addend(a, b), addend(b, a)) {
                (Some(added), _) => {
                    let chosen = self.emit(Op::Select, &[condition, added, Int(0)]);
                    self.binary(Binary::Add, b, chosen)
                }
                (_, Some(_)) => {
                    let opposite = self.emit(NOT, &[condition]);
                    self.emit(Op::Select, &[opposite, b, a])
                }
                _ => return None,
            },
        })
    }

    fn offset(&mut self, address: Value, bytes: Value) -> Option<Value> {
        if bytes == Int(0) {
            return Some(address);
        }
        if let Some((start, Int(constant))) = self.definitions.pair(address, Op::Offset) {
            return Some(match bytes {
                Int(more) => self.emit(Op::Offset, &[start, Int(constant.wrapping_add(more))]),
                _ => self.offset_twice(start, bytes, constant),
            });
        }
        let (index, size) = self
            .definitions
            .with_constant(bytes, Binary::Multiply)
            .unwrap_or((bytes, 1));
        let (variable, constant) = self.definitions.with_constant(index, Binary::Add)?;
        let scaled = self.binary(Binary::Multiply, variable, Int(size));
        Some(self.offset_twice(address, scaled, constant.wrapping_mul(size)))
    }

    fn offset_twice(&mut self, address: Value, bytes: Value, constant: i64) -> Value {
        let start = self.emit(Op::Offset, &[address, bytes]);
        self.emit(Op::Offset, &[start, Int(constant)])
    }
}

pub fn is_power_of_two(number: i64) -> bool {
    number > 0 && number.count_ones() == 1
}

/// The result where the operation's precondition holds. Nothing for a division by 0.
#[deny(clippy::wildcard_enum_match_arm)]
pub fn evaluate(op: Binary, a: i64, b: i64) -> Option<i64> {
    if op.divides() && b == 0 {
        return None;
    }
    Some(match op {
        Binary::Add => a.wrapping_add(b),
        Binary::Subtract => a.wrapping_sub(b),
        Binary::Multiply => a.wrapping_mul(b),
        Binary::Divide | Binary::DivideUnsigned | Binary::DivideNarrow => a.wrapping_div(b),
        Binary::Remainder | Binary::RemainderUnsigned | Binary::RemainderNarrow => {
            a.wrapping_rem(b)
        }
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftRight => a.wrapping_shr(b as u32),
    })
}
