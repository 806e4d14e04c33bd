//! Operations on strings. Arguments are borrowed unless said otherwise, and results are owned.

use crate::runtime::faults::{Fault, FaultKind, Outcome, quoted, steps};
use crate::runtime::machine::Context;
use crate::runtime::text::{Case, Notation, Side, Sink, Text, character, notation};
use crate::runtime::values::{Form, Shape, format};

/// Any further decimals of a real are zeros.
const MOST_DECIMALS: usize = 400;

/// Negative, zero or positive.
#[inline]
pub unsafe fn compare_texts(left: Text, right: Text) -> i64 {
    // SAFETY: see the module's contract.
    unsafe { left.compare(right) as i64 }
}

/// [`compare_texts`] for code that polls.
#[inline]
pub unsafe fn compare_or_stop(context: &mut Context, left: Text, right: Text) -> Outcome<i64> {
    // SAFETY: see the module's contract.
    Ok(unsafe { left.compare_or_stop(right, &context.signal)? } as i64)
}

/// How often a character occurs from `first` to `last`, of the positions that the string has.
pub unsafe fn count_character(text: Text, code: u64, first: usize, last: usize) -> usize {
    let end = last.saturating_add(1).min(text.length());
    // SAFETY: see the module's contract.
    unsafe { text.count(code, first.min(end)..end) }
}

#[inline]
pub unsafe fn release_text(context: &mut Context, text: Text) {
    // SAFETY: see the module's contract.
    unsafe { context.texts.release(&mut context.budget, text) }
}

/// Takes over the caller's count of `left`.
#[inline]
pub unsafe fn append(context: &mut Context, left: Text, right: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe { context.texts.append(&mut context.budget, left, right) }
}

/// Takes over the caller's count of the string. The code must be a character's.
pub unsafe fn append_character(context: &mut Context, text: Text, code: u64) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        context
            .texts
            .append_character(&mut context.budget, text, code as u32)
    }
}

/// The caller has checked that the piece lies within the string.
#[inline]
pub unsafe fn slice(
    context: &mut Context,
    text: Text,
    start: usize,
    count: usize,
) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe { context.texts.slice(&mut context.budget, text, start, count) }
}

/// Like [`append`], but takes over the caller's counts of both.
pub unsafe fn prepend(context: &mut Context, left: Text, right: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe { context.texts.prepend(&mut context.budget, left, right) }
}

/// Like [`slice`], but takes over the caller's count of the string.
pub unsafe fn shorten(
    context: &mut Context,
    text: Text,
    start: usize,
    count: usize,
) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        let part = slice(context, text, start, count)?;
        release_text(context, text);
        Ok(part)
    }
}

pub fn character_to_text(context: &mut Context, code: u64) -> Outcome<Text> {
    context.make_text(character(code as u32).encode_utf8(&mut [0; 4]))
}

pub unsafe fn scalar_to_text(context: &mut Context, bits: u64, shape: &Shape) -> Outcome<Text> {
    if matches!(shape.form, Form::Integer { .. }) {
        return integer_to_text(context, bits as i64);
    }
    // SAFETY: see the module's contract.
    context.texts.gather(&mut context.budget, |sink| unsafe {
        format::value(shape, bits, sink)
    })
}

pub unsafe fn stored_to_text(
    context: &mut Context,
    start: *mut u8,
    shape: &Shape,
    count: i64,
) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    context.texts.gather(&mut context.budget, |sink| unsafe {
        format_stored(start, shape, count, sink)
    })
}

/// Writes one value, or an array of `count`.
pub(super) unsafe fn format_stored(
    start: *mut u8,
    shape: &Shape,
    count: i64,
    sink: &mut impl Sink,
) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe {
        match usize::try_from(count) {
            Ok(count) => format::elements(shape, start, count, sink),
            Err(_) => format::value(shape, start as u64, sink),
        }
    }
}

/// The bits of the scalar that a string spells.
pub unsafe fn parse_text(context: &mut Context, text: Text, shape: &Shape) -> Outcome<u64> {
    // SAFETY: see the module's contract.
    let word = unsafe { text.numeral(&context.signal)? };
    format::parse(shape, &word, FaultKind::Conversion, "the string")
}

/// Like [`parse_text`], but gives 0 for a string that spells no such scalar. The last tag tells
/// whether it does.
pub unsafe fn try_to_parse(context: &mut Context, text: Text, shape: &Shape) -> Outcome<u64> {
    // SAFETY: see the module's contract.
    let bits = match unsafe { text.numeral(&context.signal) } {
        Ok(word) => format::bits_of(shape, &word),
        Err(fault) if fault.kind == FaultKind::Conversion => None,
        Err(fault) => return Err(fault),
    };
    context.last_tag = bits.is_some().into();
    Ok(bits.unwrap_or(0))
}

/// The caller has checked that the decimals are few.
pub fn real_to_decimals(context: &mut Context, value: f64, decimals: usize) -> Outcome<Text> {
    context.make_text(&format!("{value:.decimals$}"))
}

#[inline]
pub fn integer_to_text(context: &mut Context, value: i64) -> Outcome<Text> {
    match Text::of_integer(value) {
        Some(short) => Ok(short),
        None => context.make_text(itoa::Buffer::new().format(value)),
    }
}

pub fn real_to_text(context: &mut Context, value: f64, notation: Notation) -> Outcome<Text> {
    context.make_text(&notation.show(value))
}

/// A real with this many decimals, cut off rather than rounded.
pub fn cut_off(context: &mut Context, value: f64, decimals: i64) -> Outcome<Text> {
    let decimals = decimals.max(0) as usize;
    context.budget.ensure(decimals.saturating_mul(3))?;
    if decimals <= MOST_DECIMALS || !value.is_finite() {
        return context.make_text(&notation::cut_off(value, decimals));
    }
    context.texts.gather(&mut context.budget, |sink| {
        sink.put(&notation::cut_off(value, MOST_DECIMALS))?;
        for step in steps(decimals - MOST_DECIMALS) {
            sink.put(&"0".repeat(step.len()))?;
        }
        Ok(())
    })
}

/// Replaces one character, at a position that the caller has checked. A string with a count of 1
/// may be changed in place.
pub unsafe fn splice(
    context: &mut Context,
    text: Text,
    position: usize,
    piece: Text,
) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        context
            .texts
            .splice(&mut context.budget, text, position, piece)
    }
}

/// An integer of 32 bits, or -1 unless the string is only digits after an optional minus.
pub unsafe fn parse_digits(context: &mut Context, text: Text) -> Outcome<i64> {
    // SAFETY: see the module's contract.
    let text = unsafe { text.numeral(&context.signal)? };
    let digits = text.strip_prefix('-').unwrap_or(&text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(-1);
    }
    if let Ok(integer) = text.parse::<i32>() {
        return Ok(integer.into());
    }
    let message = format!("{} does not fit in an integer of 32 bits", quoted(&text));
    Err(Fault::new(FaultKind::Conversion, message))
}

/// The first position of `part` that is not before `from`, or -1.
pub unsafe fn find(context: &mut Context, text: Text, part: Text, from: usize) -> Outcome<i64> {
    // SAFETY: see the module's contract.
    let found = unsafe { text.find(part, from, &context.budget)? };
    Ok(found.map_or(-1, |position| position as i64))
}

pub unsafe fn pad_left(context: &mut Context, text: Text, length: i64) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        context
            .texts
            .pad(&mut context.budget, text, length, Side::Left)
    }
}

pub unsafe fn pad_right(context: &mut Context, text: Text, length: i64) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        context
            .texts
            .pad(&mut context.budget, text, length, Side::Right)
    }
}

pub unsafe fn trim(context: &mut Context, text: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe { context.texts.trim(&mut context.budget, text) }
}

pub unsafe fn to_upper(context: &mut Context, text: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        context
            .texts
            .in_case(&mut context.budget, text, Case::Upper)
    }
}

pub unsafe fn to_lower(context: &mut Context, text: Text) -> Outcome<Text> {
    // SAFETY: see the module's contract.
    unsafe {
        context
            .texts
            .in_case(&mut context.budget, text, Case::Lower)
    }
}
