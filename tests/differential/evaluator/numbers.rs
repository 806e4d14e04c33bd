//! The built-in functions on bits, and those that compare, round and raise numbers.

use shank_jit::FaultKind;
use shank_jit::tools::testing::tree::Builtin;

use super::Value;

/// `None` for any other built-in. The result of rounding is a real.
pub fn compute(
    builtin: Builtin,
    inputs: &[Value],
    checks_overflow: bool,
) -> Result<Option<Value>, FaultKind> {
    use Value::{Integer, Real};
    Ok(Some(match (builtin, inputs) {
        (Builtin::BitAnd, [Integer(a), Integer(b)]) => Integer(a & b),
        (Builtin::BitOr, [Integer(a), Integer(b)]) => Integer(a | b),
        (Builtin::BitXor, [Integer(a), Integer(b)]) => Integer(a ^ b),
        (Builtin::BitNot, [Integer(a)]) => Integer(!a),
        (Builtin::CountBits, [Integer(a)]) => Integer((0..64).map(|bit| a >> bit & 1).sum()),
        (Builtin::ShiftLeft, [Integer(a), Integer(places)]) => {
            Integer((*a as u64).wrapping_mul(factor(*places)?) as i64)
        }
        (Builtin::ShiftRight, [Integer(a), Integer(places)]) => {
            Integer((*a as u64 / factor(*places)?) as i64)
        }
        (Builtin::Absolute, [negative @ Integer(..0)]) => negative.negate(checks_overflow)?,
        (Builtin::Absolute, [Integer(a)]) => Integer(*a),
        (Builtin::Absolute, [Real(x)]) => Real(x.abs()),
        (Builtin::Minimum, [Integer(a), Integer(b)]) => Integer(*a.min(b)),
        (Builtin::Maximum, [Integer(a), Integer(b)]) => Integer(*a.max(b)),
        (Builtin::Minimum | Builtin::Maximum, [Real(x), Real(y)]) if x.is_nan() || y.is_nan() => {
            Real(f64::NAN)
        }
        (Builtin::Minimum, [Real(x), Real(y)]) => Real(std::cmp::min_by(*x, *y, f64::total_cmp)),
        (Builtin::Maximum, [Real(x), Real(y)]) => Real(std::cmp::max_by(*x, *y, f64::total_cmp)),
        (Builtin::Floor, [Real(x)]) => Real(x.floor()),
        (Builtin::Ceiling, [Real(x)]) => Real(x.ceil()),
        (Builtin::Round, [Real(x)]) => Real(round(*x)),
        (Builtin::IntegerPower, [Integer(base), Integer(exponent)]) => {
            let exponent = u64::try_from(*exponent).map_err(|_| FaultKind::Argument)?;
            Integer(power(*base, exponent, checks_overflow)?)
        }
        _ => return Ok(None),
    }))
}

/// What a shift by this many places multiplies or divides by.
fn factor(places: i64) -> Result<u64, FaultKind> {
    match places {
        0..64 => Ok(2_u64.pow(places as u32)),
        _ => Err(FaultKind::Argument),
    }
}

fn power(base: i64, exponent: u64, checks_overflow: bool) -> Result<i64, FaultKind> {
    if exponent == 0 {
        return Ok(1);
    }
    let root = i128::from(power(base, exponent / 2, checks_overflow)?);
    let mut exact = root * root;
    if exponent % 2 == 1 {
        // An exact product beyond 128 bits wraps to the same 64.
        let (product, has_wrapped) = exact.overflowing_mul(base.into());
        if has_wrapped && checks_overflow {
            return Err(FaultKind::Overflow);
        }
        exact = product;
    }
    if checks_overflow {
        exact.try_into().map_err(|_| FaultKind::Overflow)
    } else {
        Ok(exact as i64)
    }
}

/// MinGW's `round` is wrong just below a half.
fn round(x: f64) -> f64 {
    if x.fract().abs() >= 0.5 {
        x.trunc() + x.signum()
    } else {
        x.trunc()
    }
}
