//! Making strings: from Rust's, and by joining. Every result comes with one count for
//! the caller.

use super::front::affordable_lead;
use super::{Text, Texts, Width};
use crate::runtime::faults::Outcome;
use crate::runtime::memory::Budget;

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
            };
        })?;
        let width = if length == text.len() {
            Width::Ascii
        } else {
            Width::Wide
        };
        let size = width.bytes(length);
        let target = self.allocate(budget, size, size)?;
        let mut next = target;
        // SAFETY: the new buffer has room for `length` characters of this width.
        budget.signal().in_pieces(text, |piece| unsafe {
            if width == Width::Ascii {
                next.copy_from_nonoverlapping(piece.as_ptr(), piece.len());
                next = next.add(piece.len());
                return;
            }
            for character in piece.chars() {
                next.cast::<u32>().write(character.into());
                next = next.add(size_of::<u32>());
            }
        })?;
        Ok(Text::counted(target, length, width))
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
        let before = left.length();
        let length = before + right.length();
        if left.is_short() {
            if length > Text::SHORT {
                return None;
            }
            let packed = left.packed() | right.packed() << (8 * before);
            return Some(Text::short(packed, length));
        }
        if !left.is_counted() || left.is_wide() {
            return None;
        }
        // SAFETY: a counted string has a header, and nobody looks beyond the used part.
        unsafe {
            let header = &mut *left.header();
            let reach = left.lead() + length;
            if header.used != left.lead() + before || reach > header.capacity {
                return None;
            }
            header.used = reach;
            right.copy_to((left.low as *mut u8).add(before), Width::Ascii);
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
        // SAFETY: as the caller promises.
        if let Some(joined) = unsafe { Self::append_quickly(left, right) } {
            return Ok(joined);
        }
        let width = if left.is_wide() {
            Width::Wide
        } else {
            right.width()
        };
        let length = left.length() + right.length();
        let before = width.bytes(left.length());
        let size = width.bytes(length);
        // SAFETY: as the caller promises; every target below has room for `size` bytes and the
        // slack.
        unsafe {
            let claim = claim_to_end(left, right, width);
            let fits = claim.is_some() && left.lead() + size <= (*left.header()).capacity;
            if !fits && right.is_counted() && left.length() < right.length() {
                return self.put_in_front(budget, left, right, width);
            }
            let Some(claim) = claim else {
                return self.join_anew(budget, left, right, width, Room::default());
            };
            let lead = left.lead();
            // A string that grows once is likely to grow again.
            let reach = lead + size;
            let Some(buffer) = self.extend(budget, left, claim, reach, reach + size)? else {
                let front = left.room_in_front().min(size);
                let room = Room { front, back: size };
                return self.join_anew(budget, left, right, width, room);
            };
            let copied = right.copy_or_stop(buffer.add(lead + before), width, budget.signal());
            if let Err(fault) = copied {
                self.note_move(left, buffer);
                return Err(fault);
            }
            Ok(Text::counted_after(lead, buffer, length, width))
        }
    }

    /// [`Self::append`] for one character.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn append_character(
        &mut self,
        budget: &mut Budget,
        text: Text,
        code: u32,
    ) -> Outcome<Text> {
        let character = if code <= Text::LAST_ASCII {
            Text::short(code.into(), 1)
        } else {
            Text {
                low: (&raw const code) as u64,
                high: Text::IN_BUFFER | Text::WIDE | 1,
            }
        };
        // SAFETY: as the caller promises. A right side without a count is only copied from.
        unsafe { self.append(budget, text, character) }
    }

    /// Like [`Self::append`], but always into a new buffer.
    #[inline(always)]
    pub(super) unsafe fn join_anew(
        &mut self,
        budget: &mut Budget,
        left: Text,
        right: Text,
        width: Width,
        room: Room,
    ) -> Outcome<Text> {
        let length = left.length() + right.length();
        let size = width.bytes(length);
        let lead = affordable_lead(room.front, size, width, budget);
        let buffer = self.allocate(budget, lead + size, lead + size + room.back)?;
        let joined = Text::counted_after(lead, buffer, length, width);
        // SAFETY: as the caller promises; the buffer has room for both after the lead.
        unsafe {
            let seam = lead + width.bytes(left.length());
            left.copy_or_stop(buffer.add(lead), width, budget.signal())?;
            right.copy_or_stop(buffer.add(seam), width, budget.signal())?;
            if lead > 0 {
                joined.mark_front();
            }
            self.release(budget, left);
        }
        Ok(joined)
    }

    /// Has a string's own buffer use `size` bytes, if it can, and gives the address of its first
    /// byte.
    #[inline(always)]
    unsafe fn extend(
        &mut self,
        budget: &mut Budget,
        text: Text,
        claim: Claim,
        size: usize,
        capacity: usize,
    ) -> Outcome<Option<*mut u8>> {
        let header = text.header();
        // SAFETY: a string with a claim has a header, and nobody else looks beyond its end.
        unsafe {
            if size <= (*header).capacity {
                (*header).used = size;
                return Ok(Some(text.buffer()));
            }
            match claim {
                Claim::OnlyUser => self.enlarge(budget, text, size, capacity),
                Claim::Longest => Ok(None),
            }
        }
    }
}

/// The bytes that a new buffer should have to spare on each side of its string.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub front: usize,
    pub back: usize,
}

/// Why a string may write beyond its end.
#[derive(Clone, Copy)]
enum Claim {
    /// Its buffer may even move.
    OnlyUser,
    /// The others that share its buffer never look that far.
    Longest,
}

/// Whether `right` may be written, at this width, behind `left` in its buffer.
#[inline(always)]
unsafe fn claim_to_end(left: Text, right: Text, width: Width) -> Option<Claim> {
    if !left.is_counted() || left.width() != width {
        return None;
    }
    // SAFETY: the caller gives a live string, and a counted one has a header.
    let header = unsafe { &*left.header() };
    let shares_buffer = right.is_counted() && left.buffer() == right.buffer();
    if header.count == 1 && !shares_buffer {
        Some(Claim::OnlyUser)
    } else if header.used == left.reach() {
        Some(Claim::Longest)
    } else {
        None
    }
}
