//! What is left of arithmetic after the inline paths: powers of integers, and numbers from strings.

use super::Dynamic;
use crate::runtime::faults::{Fault, FaultKind, Outcome, quoted};

pub fn power(base: i64, exponent: i64) -> Outcome<Dynamic> {
    if exponent < 0 {
        return Ok(Dynamic::float((base as f64).powf(exponent as f64)));
    }
    // Only 0, 1 and -1 survive a larger exponent, and to them only its parity matters.
    let small = u32::try_from(exponent).unwrap_or(64 + (exponent & 1) as u32);
    if let Some(result) = base.checked_pow(small) {
        return Ok(Dynamic::integer(result));
    }
    Err(overflow(&format!("{base} ** {exponent}")))
}

fn overflow(what: &str) -> Box<Fault> {
    let message = format!("integer overflow: {what} does not fit in 64 bits");
    Fault::new(FaultKind::Overflow, message)
}

/// The position after the sign at `start`, or `start` itself if there is none.
fn skip_sign(text: &str, start: usize) -> usize {
    start + usize::from(text[start..].starts_with(['+', '-']))
}

/// Where the digits that start at a position end, if there are any.
fn digits_end(text: &str, start: usize) -> Option<usize> {
    let count = text[start..].bytes().take_while(u8::is_ascii_digit).count();
    (count > 0).then_some(start + count)
}

/// The integer that a string starts with, or 0.
pub fn leading_integer(text: &str) -> Outcome<Dynamic> {
    let text = text.trim_ascii_start();
    let Some(end) = digits_end(text, skip_sign(text, 0)) else {
        return Ok(Dynamic::integer(0));
    };
    let digits = &text[..end];
    match digits.parse() {
        Ok(integer) => Ok(Dynamic::integer(integer)),
        Err(_) => Err(overflow(&quoted(digits))),
    }
}

/// The float that a string starts with, or 0.
pub fn leading_float(text: &str) -> Dynamic {
    let text = text.trim_ascii_start();
    let start = skip_sign(text, 0);
    let mut end = digits_end(text, start).unwrap_or(start);
    if text[end..].starts_with('.') {
        end = digits_end(text, end + 1).unwrap_or(end);
    }
    if text[end..].starts_with(['e', 'E']) {
        end = digits_end(text, skip_sign(text, end + 1)).unwrap_or(end);
    }
    Dynamic::float(text[..end].parse().unwrap_or(0.0))
}
