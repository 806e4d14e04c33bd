//! Divisions of integers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::translator::Translator;
use crate::ir::Binary;

/// Divides by a constant: the upper half of the product with `factor`, shifted right.
#[derive(Clone, Copy)]
struct Reciprocal {
    /// `2^(64 + shift) / divisor`, rounded up.
    factor: u64,
    shift: u32,
}

impl Reciprocal {
    /// Nothing for a divisor that a shift serves better, or that is not positive.
    fn of(divisor: i64) -> Option<Self> {
        let divisor = u128::try_from(divisor).ok()?;
        if divisor.count_ones() < 2 {
            return None;
        }
        // Times a dividend of at most 2^63, the rounding error must not reach the next quotient.
        let is_exact = |shift: &u32| divisor - (1 << (64 + shift)) % divisor <= 2 << shift;
        let shift = (0..63).find(is_exact)?;
        let factor = (1 << (64 + shift)) / divisor + 1;
        Some(Self {
            factor: factor.try_into().ok()?,
            shift,
        })
    }
}

impl Translator<'_> {
    /// A quotient or a remainder. `constant` is `b`, if that is known.
    pub fn division(
        &mut self,
        op: Binary,
        a: clif::Value,
        b: clif::Value,
        constant: Option<i64>,
    ) -> clif::Value {
        match (op, constant.and_then(Reciprocal::of)) {
            (Binary::Divide, Some(reciprocal)) => self.divide_by_constant(a, reciprocal),
            (Binary::Remainder, Some(reciprocal)) => {
                let quotient = self.divide_by_constant(a, reciprocal);
                let whole = self.ins().imul(quotient, b);
                self.ins().isub(a, whole)
            }
            (Binary::Divide, None) if constant.is_some_and(|divisor| divisor != -1) => {
                self.ins().sdiv(a, b)
            }
            (Binary::Divide, None) => self.divide_by_any(a, b),
            // Cranelift gives 0 for the minimum by -1 itself.
            (Binary::Remainder, None) => self.ins().srem(a, b),
            (Binary::DivideUnsigned, _) => self.ins().udiv(a, b),
            (Binary::RemainderUnsigned, _) => self.ins().urem(a, b),
            (Binary::DivideNarrow | Binary::RemainderNarrow, _) => self.divide_narrow(op, a, b),
            (Binary::RemainderNear, _) => {
                // Below the divisor, the difference wraps round to a huge number.
                let difference = self.ins().isub(a, b);
                self.ins().umin(a, difference)
            }
            _ => unreachable!("{op:?} is no division"),
        }
    }

    /// Cranelift would round towards zero by the sign of the quotient. That of the dividend is
    /// there sooner, which shortens a chain of carries.
    fn divide_by_constant(&mut self, a: clif::Value, reciprocal: Reciprocal) -> clif::Value {
        let signed_factor = reciprocal.factor.cast_signed();
        let factor = self.int(signed_factor);
        let mut upper_half = self.ins().smulhi(a, factor);
        // A factor with its highest bit set has been taken as 2^64 less than it is.
        if signed_factor < 0 {
            upper_half = self.ins().iadd(upper_half, a);
        }
        let floor = self
            .ins()
            .sshr_imm_u(upper_half, i64::from(reciprocal.shift));
        let minus_one_if_negative = self.ins().sshr_imm_u(a, 63);
        self.ins().isub(floor, minus_one_if_negative)
    }

    /// The processor traps when it divides the minimum by -1.
    fn divide_by_any(&mut self, a: clif::Value, b: clif::Value) -> clif::Value {
        let (after, result) = self.meeting_point(types::I64);
        let by_minus_one = self.ins().icmp_imm_s(IntCC::Equal, b, -1);
        let negating = self.new_block();
        self.leave_if(by_minus_one, (negating, &[]));
        let quotient = self.ins().sdiv(a, b);
        self.jump((after, &[quotient]));
        self.rarely(negating, after, |translator| Some(translator.ins().ineg(a)));
        result
    }

    /// Divides in 32 bits, which is quicker.
    fn divide_narrow(&mut self, op: Binary, a: clif::Value, b: clif::Value) -> clif::Value {
        let a = self.ins().ireduce(types::I32, a);
        let b = self.ins().ireduce(types::I32, b);
        let result = if op.is_quotient() {
            self.ins().udiv(a, b)
        } else {
            self.ins().urem(a, b)
        };
        self.ins().uextend(types::I64, result)
    }
}

#[cfg(test)]
mod tests {
    use super::Reciprocal;

    #[test]
    fn a_reciprocal_divides_exactly() {
        let mut random = fastrand::Rng::with_seed(1);
        let large = (0..2000).map(|_| random.i64(3..) >> random.u32(..60));
        for divisor in (3..2000).chain(large).chain([i64::MAX, i64::MAX - 1]) {
            let Some(Reciprocal { factor, shift }) = Reciprocal::of(divisor) else {
                assert!(divisor.count_ones() < 2, "{divisor} has no reciprocal");
                continue;
            };
            let last_multiple = i64::MAX - i64::MAX % divisor;
            for size in [
                0,
                1,
                divisor - 1,
                divisor,
                last_multiple - 1,
                last_multiple,
                i64::MAX,
            ] {
                for dividend in [size, -size, -size - 1] {
                    let floor = (i128::from(dividend) * i128::from(factor)) >> (64 + shift);
                    assert_eq!(
                        floor as i64 - (dividend >> 63),
                        dividend / divisor,
                        "{dividend} / {divisor}"
                    );
                }
            }
        }
    }
}
