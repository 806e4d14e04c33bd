//! Padding and trimming strings, and changing their case. Every result comes with one count for the
//! caller.

use super::copy::copy_in_steps;
use super::{Sink, Text, Texts, View, Width};
use crate::runtime::faults::{Outcome, Pace, steps};
use crate::runtime::memory::Budget;

/// No system has the memory for a string of this length, and its size is still far from wrapping.
const IMPOSSIBLE_LENGTH: usize = 1 << Text::LENGTH_BITS;

#[derive(Clone, Copy)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy)]
pub enum Case {
    Upper,
    Lower,
}

impl Texts {
    /// Adds spaces on one side until the string has this length.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn pad(
        &mut self,
        budget: &mut Budget,
        text: Text,
        length: i64,
        side: Side,
    ) -> Outcome<Text> {
        let length = (length.max(0) as usize).min(IMPOSSIBLE_LENGTH);
        if length <= text.length() {
            // SAFETY: as the caller promises.
            unsafe { text.retain() };
            return Ok(text);
        }
        let spaces = length - text.length();
        let (text_start, spaces_start) = match side {
            Side::Left => (spaces, 0),
            Side::Right => (0, text.length()),
        };
        // SAFETY: as the caller promises.
        let view = unsafe { text.view() };
        if let View::Ascii(bytes) = view
            && length <= Text::SHORT
        {
            let mut padded = [b' '; Text::SHORT];
            padded[text_start..][..bytes.len()].copy_from_slice(bytes);
            return Ok(Text::short_of(&padded[..length]));
        }
        let width = text.width();
        let size = width.bytes(length);
        let target = self.allocate(budget, size, size)?;
        // SAFETY: the new buffer has room for the string and the spaces.
        unsafe {
            let start = target.add(width.bytes(text_start));
            copy_in_steps(view, text.length(), start, width, budget.signal())?;
            budget.signal().in_steps(spaces, |step| {
                let start = target.add(width.bytes(spaces_start + step.start));
                fill_with_spaces(start, step.len(), width);
            })?;
        }
        Ok(Text::counted(target, length, width))
    }

    /// Drops the white space at both ends.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn trim(&mut self, budget: &mut Budget, text: Text) -> Outcome<Text> {
        // SAFETY: as the caller promises.
        let view = unsafe { text.view() };
        let mut pace = Pace::new(budget.signal());
        let mut kept = 0..text.length();
        while !kept.is_empty() && view.at(kept.start).is_whitespace() {
            pace.count(1)?;
            kept.start += 1;
        }
        while !kept.is_empty() && view.at(kept.end - 1).is_whitespace() {
            pace.count(1)?;
            kept.end -= 1;
        }
        // SAFETY: as the caller promises, and the piece lies within the string.
        unsafe {
            if kept.len() == text.length() {
                text.retain();
                return Ok(text);
            }
            self.slice(budget, text, kept.start, kept.len())
        }
    }

    /// The result can be longer than the string, as `ß` becomes `SS`.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn in_case(&mut self, budget: &mut Budget, text: Text, case: Case) -> Outcome<Text> {
        // SAFETY: as the caller promises.
        let view = unsafe { text.view() };
        self.gather(budget, |sink| {
            let mut pace = Pace::new(sink.signal());
            for step in steps(view.length()) {
                let piece = view.part(step.clone()).decoded();
                match case {
                    Case::Upper => sink.put(&piece.to_uppercase())?,
                    Case::Lower if !piece.contains('Σ') => sink.put(&piece.to_lowercase())?,
                    Case::Lower => {
                        let before = neighbour(view, (0..step.start).rev(), &mut pace)?;
                        let after = neighbour(view, step.end..view.length(), &mut pace)?;
                        let lowered = format!("{before}{piece}{after}").to_lowercase();
                        sink.put(&lowered[1..lowered.len() - 1])?;
                    }
                }
            }
            Ok(())
        })
    }
}

/// `Σ` becomes `ς` at the end of a word, which depends on the nearest characters that are not
/// accents or the like. This gives a letter if the first such among these positions is one, and
/// otherwise a space.
fn neighbour(view: View, positions: impl Iterator<Item = usize>, pace: &mut Pace) -> Outcome<char> {
    // The standard library has Unicode's classes, but shows them only in what it does to a `Σ`.
    let ends_word = |start: String| (start + "Σ").to_lowercase().ends_with('ς');
    for position in positions {
        pace.count(1)?;
        let character = view.at(position);
        if ends_word(character.into()) {
            return Ok('a');
        }
        let is_passed_over = ends_word(format!("a{character}"));
        if !is_passed_over {
            break;
        }
    }
    Ok(' ')
}

/// The caller gives room for this many characters of this width.
unsafe fn fill_with_spaces(target: *mut u8, count: usize, width: Width) {
    // SAFETY: as the caller promises.
    unsafe {
        match width {
            Width::Ascii => target.write_bytes(b' ', count),
            Width::Wide => {
                for position in 0..count {
                    target.cast::<u32>().add(position).write(' '.into());
                }
            }
        }
    }
}
