//! Cutting strings, and changing one character. Every result comes with one count for the caller.

use super::copy::{copy_in_steps, copy_long};
use super::{Text, Texts, View, Width};
use crate::runtime::faults::{BRIEF, Outcome};
use crate::runtime::memory::Budget;

impl Text {
    /// A part in the string's own buffer, without a count. Nothing if the part might be a short
    /// string, or would keep a far larger buffer alive.
    #[inline(always)]
    unsafe fn shared_part(self, start: usize, count: usize) -> Option<Self> {
        if count <= Self::SHORT {
            return None;
        }
        let width = self.width();
        let skipped = width.bytes(start);
        if !self.is_counted() {
            // A literal lives as long as the program anyway.
            return Some(Self {
                low: self.low + skipped as u64,
                high: self.high - (self.length() - count) as u64,
            });
        }
        // SAFETY: the caller gives a live string, and a counted one has a header.
        let capacity = unsafe { (*self.header()).capacity };
        let largest = Self::SHARING_FACTOR * width.bytes(count) + Self::SHARING_ALLOWANCE;
        let lead = self.lead() + skipped;
        if capacity > largest || lead > Self::LONGEST_LEAD {
            return None;
        }
        Some(Self::counted_after(lead, self.buffer(), count, width))
    }
}

impl Texts {
    /// A short piece of an ASCII string, which needs no memory.
    ///
    /// # Safety
    /// See [`Text::view`]. The piece must lie within the string.
    #[inline(always)]
    pub unsafe fn slice_quickly(text: Text, start: usize, count: usize) -> Option<Text> {
        if count > Text::SHORT || text.is_wide() {
            return None;
        }
        // Shifts go in two parts, since one by all 128 bits would overflow.
        let ending_with_piece = if text.is_short() {
            text.packed() << 8 << (8 * (Text::SHORT - start - count))
        } else {
            // SAFETY: these 16 bytes end within the string, and start at worst in its header.
            unsafe {
                (text.low as *const u8)
                    .add(start + count)
                    .sub(16)
                    .cast::<u128>()
                    .read_unaligned()
            }
        };
        let packed = ending_with_piece >> 8 >> (8 * (Text::SHORT - count));
        Some(Text::short(packed, count))
    }

    /// The `count` characters from `start` on.
    ///
    /// # Safety
    /// See [`Text::view`]. The piece must lie within the string.
    #[inline]
    pub unsafe fn slice(
        &mut self,
        budget: &mut Budget,
        text: Text,
        start: usize,
        count: usize,
    ) -> Outcome<Text> {
        // SAFETY: as the caller promises; each target has room for the piece.
        unsafe {
            if let Some(piece) = Self::slice_quickly(text, start, count) {
                return Ok(piece);
            }
            if let Some(part) = text.shared_part(start, count) {
                part.retain();
                return Ok(part);
            }
            match text.view() {
                View::Ascii(bytes) => {
                    let target = self.allocate(budget, count, count)?;
                    let piece = &bytes[start..start + count];
                    if count > BRIEF {
                        copy_in_steps(
                            View::Ascii(piece),
                            count,
                            target,
                            Width::Ascii,
                            budget.signal(),
                        )?;
                    } else {
                        copy_long(piece, target);
                    }
                    Ok(Text::counted(target, count, Width::Ascii))
                }
                View::Wide(codes) => self.make_from_codes(budget, &codes[start..start + count]),
            }
        }
    }

    /// Puts a piece in place of one character. If the string has only the caller's count, it may be
    /// changed itself.
    ///
    /// # Safety
    /// See [`Text::view`]. The position must lie within the string.
    pub unsafe fn splice(
        &mut self,
        budget: &mut Budget,
        text: Text,
        position: usize,
        piece: Text,
    ) -> Outcome<Text> {
        // SAFETY: as the caller promises. A wide string that is short enough could turn into one
        // that needs no buffer.
        unsafe {
            let fits = if text.is_wide() {
                text.length() > Text::SHORT
            } else {
                !piece.is_wide()
            };
            if text.is_counted() && (*text.header()).count == 1 && fits && piece.length() == 1 {
                let code = piece.last().unwrap_or_default();
                match text.width() {
                    Width::Wide => (text.low as *mut u32).add(position).write(code.into()),
                    Width::Ascii => (text.low as *mut u8).add(position).write(code as u8),
                }
                return Ok(text);
            }
            let before = self.slice(budget, text, 0, position)?;
            let after = self.slice(budget, text, position + 1, text.length() - position - 1)?;
            let start = self.append(budget, before, piece)?;
            let whole = self.append(budget, start, after)?;
            self.release(budget, after);
            Ok(whole)
        }
    }

    /// A piece of a wide string, in the narrowest form that holds it.
    #[inline(never)]
    fn make_from_codes(&mut self, budget: &mut Budget, codes: &[u32]) -> Outcome<Text> {
        let mut is_ascii = true;
        budget.signal().in_steps(codes.len(), |step| {
            is_ascii = is_ascii && codes[step].iter().all(|&code| code <= Text::LAST_ASCII);
        })?;
        let length = codes.len();
        if is_ascii && length <= Text::SHORT {
            return Ok(Text::short_of(codes));
        }
        let width = if is_ascii { Width::Ascii } else { Width::Wide };
        let size = width.bytes(length);
        let target = self.allocate(budget, size, size)?;
        // SAFETY: the new buffer has room for these characters at this width.
        unsafe { copy_in_steps(View::Wide(codes), length, target, width, budget.signal())? };
        Ok(Text::counted(target, length, width))
    }
}
