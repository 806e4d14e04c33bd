//! Values to text and back.

use std::fmt::Write as _;

use super::{Form, Shape, is_set};
use crate::runtime::faults::{Fault, FaultKind, Outcome, quoted};
use crate::runtime::text::{Sink, Text, character};

pub fn real(value: f64, sink: &mut impl Sink) -> Outcome<()> {
    // Whole numbers are common, and much quicker to write as integers.
    let whole = value as i64;
    if whole != 0 && whole.unsigned_abs() < 1 << f64::MANTISSA_DIGITS && whole as f64 == value {
        sink.put(itoa::Buffer::new().format(whole))?;
        return sink.put(".0");
    }
    let mut digits = Digits::default();
    // The longest real has 24 characters, so this cannot fail.
    let _ = write!(digits, "{value:?}");
    sink.put(str::from_utf8(&digits.bytes[..digits.length]).unwrap_or_default())
}

/// The text of one real, without an allocation.
#[derive(Default)]
struct Digits {
    bytes: [u8; 32],
    length: usize,
}

impl std::fmt::Write for Digits {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        let room = self
            .bytes
            .get_mut(self.length..self.length + text.len())
            .ok_or(std::fmt::Error)?;
        room.copy_from_slice(text.as_bytes());
        self.length += text.len();
        Ok(())
    }
}

/// Writes a value as programs print it.
///
/// # Safety
/// `word` must be a value of this shape, as [`Shape::word_at`] gives it.
pub unsafe fn value(shape: &Shape, word: u64, sink: &mut impl Sink) -> Outcome<()> {
    let address = word as *const u8;
    // SAFETY: as the caller promises; the parts of a valid value are valid.
    unsafe {
        match &shape.form {
            Form::Integer { .. } => sink.put(itoa::Buffer::new().format(word as i64)),
            Form::Real { .. } => real(f64::from_bits(word), sink),
            Form::Boolean => sink.put(if word == 0 { "false" } else { "true" }),
            Form::Character { .. } => sink.put(character(word as u32).encode_utf8(&mut [0; 4])),
            Form::Enum { members, .. } => sink.put(&members[word as usize]),
            Form::Text => address
                .cast::<Text>()
                .read()
                .pieces(|piece| sink.put(piece)),
            Form::Reference { .. } => sink.put(if is_set(word) { "<set>" } else { "<unset>" }),
            Form::Array { element, count } => elements(element, address, *count, sink),
            Form::Record { fields } => {
                for (index, field) in fields.iter().enumerate() {
                    sink.put(if index == 0 { "(" } else { ", " })?;
                    sink.put(&field.name)?;
                    sink.put(": ")?;
                    let part = field.shape.word_at(address.add(field.offset));
                    value(&field.shape, part, sink)?;
                }
                sink.put(")")
            }
        }
    }
}

/// Writes values in a row as one array.
///
/// # Safety
/// `start` must point at `count` initialised values of this shape.
pub unsafe fn elements(
    element: &Shape,
    start: *const u8,
    count: usize,
    sink: &mut impl Sink,
) -> Outcome<()> {
    sink.put("[")?;
    for index in 0..count {
        if index > 0 {
            sink.put(", ")?;
        }
        // SAFETY: as the caller promises.
        unsafe {
            let word = element.word_at(start.add(index * element.size));
            value(element, word, sink)?;
        }
    }
    sink.put("]")
}

/// The bits of the scalar that `word` spells. `origin` tells the user where the word came from.
pub fn parse(shape: &Shape, word: &str, kind: FaultKind, origin: &str) -> Outcome<u64> {
    if let Some(bits) = bits_of(shape, word) {
        return Ok(bits);
    }
    let message = format!("{origin} {} is not {}", quoted(word), expectation(shape));
    Err(Fault::new(kind, message))
}

pub fn bits_of(shape: &Shape, word: &str) -> Option<u64> {
    match &shape.form {
        Form::Integer { .. } => word.parse::<i64>().ok().map(i64::cast_unsigned),
        Form::Real { .. } => word.parse().ok().map(f64::to_bits),
        Form::Boolean if word.eq_ignore_ascii_case("false") => Some(0),
        Form::Boolean if word.eq_ignore_ascii_case("true") => Some(1),
        Form::Character { .. } => word.parse::<char>().ok().map(u64::from),
        Form::Enum { members, .. } => {
            let position = members.iter().position(|member| member == word)?;
            Some(position as u64)
        }
        _ => None,
    }
}

/// What a word must be to fit a shape.
pub fn expectation(shape: &Shape) -> String {
    match &shape.form {
        Form::Integer { .. } => "an integer of at most 64 bits".into(),
        Form::Real { .. } => "a real number, such as 2.5".into(),
        Form::Boolean => "true or false".into(),
        Form::Character { .. } => "a single character".into(),
        Form::Enum { name, members } => format!("a member of {name} ({})", members.join(", ")),
        _ => "a word".into(),
    }
}
