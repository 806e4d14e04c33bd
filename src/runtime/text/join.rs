//! Making strings: from Rust's, by joining and by cutting. Every result comes with one count for
//! the caller.

use super::{Text, Texts, View};
use crate::runtime::faults::{BRIEF, Outcome, Signal};
use crate::runtime::memory::Budget;

impl Text {
    pub(super) fn short_from(text: &str) -> Option<Self> {
        (text.len() <= Self::SHORT && text.is_ascii()).then(|| {
            // Copying the bytes to memory first would stall the load of the words.
            Self::short(
                text.bytes()
                    .rev()
                    .fold(0, |all, byte| all << 8 | u128::from(byte)),
                text.len(),
            )
        })
    }

    #[inline]
    fn counted(characters: *mut u8, length: usize, wide: bool) -> Self {
        let flags = Self::COUNTED | Self::IN_BUFFER | if wide { Self::WIDE } else { 0 };
        Self {
            low: characters as u64,
            high: flags | length as u64,
        }
    }

    /// Like [`Self::copy_to`], unless the run is to stop.
    #[inline(always)]
    unsafe fn copy_or_stop(self, target: *mut u8, wide: bool, signal: &Signal) -> Outcome<()> {
        // SAFETY: as the caller promises.
        unsafe {
            if self.length() > BRIEF {
                return copy_in_steps(self.view(), self.length(), target, wide, signal);
            }
            self.copy_to(target, wide);
        }
        Ok(())
    }

    /// Writes the characters at the given width. Up to 16 bytes beyond them may be overwritten.
    #[inline(always)]
    unsafe fn copy_to(self, target: *mut u8, wide: bool) {
        // SAFETY: the caller gives room for the characters and the slack, and asks for no
        // narrowing.
        unsafe {
            if self.is_short() && !wide {
                return target.cast::<u128>().write_unaligned(self.packed());
            }
            match self.view() {
                View::Wide(codes) => target
                    .cast::<u32>()
                    .copy_from_nonoverlapping(codes.as_ptr(), codes.len()),
                View::Ascii(bytes) if !wide => copy_long(bytes, target),
                View::Ascii(bytes) => {
                    bytes
                        .iter()
                        .enumerate()
                        .for_each(|(at, &byte)| target.cast::<u32>().add(at).write(byte.into()));
                }
            }
        }
    }
}

/// Writes `length` characters at the given width, which must be enough for each.
#[inline(never)]
unsafe fn copy_in_steps(
    view: View,
    length: usize,
    target: *mut u8,
    wide: bool,
    signal: &Signal,
) -> Outcome<()> {
    // SAFETY: the caller gives room that the characters do not overlap.
    signal.in_steps(length, |step| unsafe {
        let target = target.add(bytes_for(step.start, wide));
        match view.part(step) {
            View::Ascii(bytes) if !wide => {
                target.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
            }
            View::Wide(codes) if wide => target
                .cast::<u32>()
                .copy_from_nonoverlapping(codes.as_ptr(), codes.len()),
            View::Ascii(bytes) => {
                for (at, &byte) in bytes.iter().enumerate() {
                    target.cast::<u32>().add(at).write(byte.into());
                }
            }
            View::Wide(codes) => {
                for (at, &code) in codes.iter().enumerate() {
                    target.add(at).write(code as u8);
                }
            }
        }
    })
}

/// Copies at least 16 bytes; few of them without a call.
#[inline(always)]
unsafe fn copy_long(bytes: &[u8], target: *mut u8) {
    // SAFETY: the caller gives room that the bytes do not overlap.
    unsafe {
        if bytes.len() > 32 {
            return target.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
        for offset in [0, bytes.len() - 16] {
            target
                .add(offset)
                .copy_from_nonoverlapping(bytes.as_ptr().add(offset), 16);
        }
    }
}

#[inline]
fn bytes_for(length: usize, wide: bool) -> usize {
    if wide { 4 * length } else { length }
}

impl Texts {
    pub fn make(&mut self, budget: &mut Budget, text: &str) -> Outcome<Text> {
        if let Some(short) = Text::short_from(text) {
            return Ok(short);
        }
        let mut length = 0;
        budget.signal().in_pieces(text, |piece| {
            length += if piece.is_ascii() {
                piece.len()
            } else {
                piece.chars().count()
            }
        })?;
        let wide = length != text.len();
        let size = bytes_for(length, wide);
        let target = self.allocate(budget, size, size)?;
        let mut next = target;
        // SAFETY: the new buffer has room for `length` characters of this width.
        budget.signal().in_pieces(text, |piece| unsafe {
            if !wide {
                next.copy_from_nonoverlapping(piece.as_ptr(), piece.len());
                next = next.add(piece.len());
                return;
            }
            for character in piece.chars() {
                next.cast::<u32>().write(character.into());
                next = next.add(4);
            }
        })?;
        Ok(Text::counted(target, length, wide))
    }

    /// The commonest joins, which need no memory: two short strings, or a short one onto the end of
    /// a buffer. The result takes over the count of `left`.
    ///
    /// # Safety
    /// See [`Text::view`].
    #[inline(always)]
    pub unsafe fn append_quickly(left: Text, right: Text) -> Option<Text> {
        if !right.is_short() {
            return None;
        }
        let (before, length) = (left.length(), left.length() + right.length());
        if left.is_short() {
            return (length <= Text::SHORT)
                .then(|| Text::short(left.packed() | right.packed() << (8 * before), length));
        }
        if !left.is_counted() || left.is_wide() {
            return None;
        }
        // SAFETY: a counted string has a header, and nobody looks beyond the used part.
        unsafe {
            let header = &mut *left.header();
            if header.used != before || length > header.capacity {
                return None;
            }
            header.used = length;
            right.copy_to((left.low as *mut u8).add(before), false);
        }
        Some(Text {
            low: left.low,
            high: left.high + right.length() as u64,
        })
    }

    /// Joins two strings. On success the result has taken over the caller's count of `left`.
    ///
    /// # Safety
    /// See [`Text::view`].
    #[inline]
    pub unsafe fn append(&mut self, budget: &mut Budget, left: Text, right: Text) -> Outcome<Text> {
        let wide = left.is_wide() || right.is_wide();
        let length = left.length() + right.length();
        let (before, size) = (bytes_for(left.length(), wide), bytes_for(length, wide));
        // SAFETY: as the caller promises; every target below has room for `size` bytes and the
        // slack.
        unsafe {
            if let Some(joined) = Self::append_quickly(left, right) {
                return Ok(joined);
            }
            let mut capacity = size;
            if left.is_counted() && left.is_wide() == wide {
                let header = left.header();
                let alone = (*header).count == 1 && left.low != right.low;
                if alone || (*header).used == before {
                    // A string that grows once is likely to grow again.
                    capacity = 2 * size;
                    let target = if size <= (*header).capacity {
                        (*header).used = size;
                        Some(left.low as *mut u8)
                    } else if alone {
                        self.enlarge(budget, left, size, capacity)?
                    } else {
                        None
                    };
                    if let Some(target) = target {
                        if let Err(fault) =
                            right.copy_or_stop(target.add(before), wide, budget.signal())
                        {
                            self.note_move(left, target);
                            return Err(fault);
                        }
                        return Ok(Text::counted(target, length, wide));
                    }
                }
            }
            let target = self.allocate(budget, size, capacity)?;
            left.copy_or_stop(target, wide, budget.signal())?;
            right.copy_or_stop(target.add(before), wide, budget.signal())?;
            self.release(budget, left);
            Ok(Text::counted(target, length, wide))
        }
    }

    /// A short piece of an ASCII string, which needs no memory.
    ///
    /// # Safety
    /// See [`Text::view`]. The piece must lie within the string.
    #[inline(always)]
    pub unsafe fn slice_quickly(text: Text, start: usize, count: usize) -> Option<Text> {
        if count > Text::SHORT || text.is_wide() {
            return None;
        }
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
        Some(Text::short(
            ending_with_piece >> 8 >> (8 * (Text::SHORT - count)),
            count,
        ))
    }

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
            match text.view() {
                View::Ascii(bytes) => {
                    let target = self.allocate(budget, count, count)?;
                    let piece = &bytes[start..start + count];
                    if count > BRIEF {
                        copy_in_steps(View::Ascii(piece), count, target, false, budget.signal())?;
                    } else {
                        copy_long(piece, target);
                    }
                    Ok(Text::counted(target, count, false))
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
                match text.is_wide() {
                    true => (text.low as *mut u32).add(position).write(code.into()),
                    false => (text.low as *mut u8).add(position).write(code as u8),
                }
                return Ok(text);
            }
            let before = self.slice(budget, text, 0, position)?;
            let after = self.slice(budget, text, position + 1, text.length() - position - 1)?;
            let start = self.append(budget, before, piece)?;
            self.append(budget, start, after)
                .inspect(|_| self.release(budget, after))
        }
    }

    #[inline(never)]
    fn make_from_codes(&mut self, budget: &mut Budget, codes: &[u32]) -> Outcome<Text> {
        let mut wide = false;
        budget.signal().in_steps(codes.len(), |step| {
            wide = wide || codes[step].iter().any(|&code| code > 0x7f)
        })?;
        if !wide && codes.len() <= Text::SHORT {
            return Ok(Text::short(
                codes
                    .iter()
                    .rev()
                    .fold(0, |all, &code| all << 8 | u128::from(code)),
                codes.len(),
            ));
        }
        let size = bytes_for(codes.len(), wide);
        let target = self.allocate(budget, size, size)?;
        // SAFETY: the new buffer has room for these characters at this width.
        unsafe {
            copy_in_steps(
                View::Wide(codes),
                codes.len(),
                target,
                wide,
                budget.signal(),
            )?
        };
        Ok(Text::counted(target, codes.len(), wide))
    }
}
