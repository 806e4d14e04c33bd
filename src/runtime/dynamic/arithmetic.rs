//! What is left of arithmetic after the inline paths: powers of integers, and numbers from strings.

use super::Dynamic;
use crate::runtime::faults::{Fault, FaultKind, Outcome, quoted};

pub fn power(base: i64, exponent: i64) -> Outcome<Dynamic> {
    if exponent < 0 {
        return Ok(Dynamic::float((base as f64).powf(exponent as f64)));
    }
    // Only 0, 1 and -1 survive a larger exponent, and to them only its parity matters.
    let small = u32::try_from(exponent).unwrap_or(64 + (exponent & 1) as u32);
    let overflow = || {
        Fault::new(
            FaultKind::Overflow,
            format!("integer overflow: {base} ** {exponent} does not fit in 64 bits"),
        )
    };
    base.checked_pow(small)
        .map(Dynamic::integer)
        .ok_or_else(overflow)
}

/// Where the digits that start at a position end, if there are any. A sign may come first where
/// that is allowed.
fn digits_end(text: &str, start: usize, is_signed: bool) -> Option<usize> {
    let first = start + usize::from(is_signed && text[start..].starts_with(['+', '-']));
    let count = text[first..].bytes().take_while(u8::is_ascii_digit).count();
    (count > 0).then_some(first + count)
}

pub fn leading_integer(text: &str) -> Outcome<Dynamic> {
    let text = text.trim_ascii_start();
    let digits = digits_end(text, 0, true).map_or("0", |end| &text[..end]);
    let overflow = |_| {
        Fault::new(
            FaultKind::Overflow,
            format!(
                "integer overflow: {} does not fit in 64 bits",
                quoted(digits)
            ),
        )
    };
    digits.parse().map(Dynamic::integer).map_err(overflow)
}

pub fn leading_float(text: &str) -> Dynamic {
    let text = text.trim_ascii_start();
    let after = |end: usize, marks: &[char], is_signed: bool| {
        text[end..]
            .starts_with(marks)
            .then(|| digits_end(text, end + 1, is_signed))
            .flatten()
            .unwrap_or(end)
    };
    let whole = digits_end(text, 0, true).unwrap_or(usize::from(text.starts_with(['+', '-'])));
    let end = after(after(whole, &['.'], false), &['e', 'E'], true);
    Dynamic::float(text[..end].parse().unwrap_or(0.0))
}
