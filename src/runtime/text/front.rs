//! Growing strings at the front.
//!
//! Free room at the front of a buffer ends in [`Text::FRONT_MARK`]. So the string that starts right
//! after the mark knows that no other looks further forward, and the header needs no word for that.

use super::buffers::rounded_capacity;
use super::copy::copy_in_steps;
use super::join::Room;
use super::{Text, Texts, Width};
use crate::runtime::faults::Outcome;
use crate::runtime::memory::Budget;

/// Generated code uses up one mark for each character, and leaves it to us to write more.
const MOST_MARKS: usize = 256;

impl Text {
    /// Of a counted string: the bytes before it that are marked as free.
    #[inline]
    pub(super) unsafe fn room_in_front(self) -> usize {
        let lead = self.lead();
        // SAFETY: after a lead, the byte before the string is a character's or the mark.
        if lead > 0 && unsafe { (self.low as *const u8).sub(1).read() } == Self::FRONT_MARK {
            lead
        } else {
            0
        }
    }

    /// Marks the room before a counted string as free. No other string may look there.
    #[inline]
    pub(super) unsafe fn mark_front(self) {
        let count = self.lead().min(MOST_MARKS);
        let first = (self.low as *mut u8).wrapping_sub(count);
        // SAFETY: the bytes lie in the buffer, and as the caller promises they are unused.
        unsafe { first.write_bytes(Self::FRONT_MARK, count) };
    }
}

impl Texts {
    /// Like [`Self::append`], but takes over the counts of both, as for `s := prefix + s`.
    ///
    /// # Safety
    /// See [`Text::view`].
    #[inline]
    pub unsafe fn prepend(
        &mut self,
        budget: &mut Budget,
        left: Text,
        right: Text,
    ) -> Outcome<Text> {
        let length = left.length() + right.length();
        // SAFETY: as the caller promises.
        unsafe {
            if left.is_short() && right.is_short() && length > Text::SHORT {
                // What the buffer has to spare anyway is more likely to be needed in front.
                let front = rounded_capacity(length) - length;
                let room = Room { front, back: 0 };
                return self.join_anew(budget, left, right, Width::Ascii, room);
            }
            let joined = self.append(budget, left, right)?;
            self.release(budget, right);
            Ok(joined)
        }
    }

    /// [`Self::append`] for a counted `right` that is longer than `left`. `width` is the result's.
    #[inline(never)]
    pub(super) unsafe fn put_in_front(
        &mut self,
        budget: &mut Budget,
        left: Text,
        right: Text,
        width: Width,
    ) -> Outcome<Text> {
        let added = width.bytes(left.length());
        let length = left.length() + right.length();
        // SAFETY: as the caller promises. No string looks at the free bytes, so `left` lies
        // elsewhere.
        unsafe {
            let free = if (*right.header()).count == 1 {
                right.lead()
            } else {
                right.room_in_front()
            };
            // The mark stays even when the room is used up, as the sign of a string that grows
            // here.
            let fits = added == 0 || added < free;
            if right.width() != width || !fits {
                let room = room_for_more(right, width.bytes(length), width);
                return self.join_anew(budget, left, right, width, room);
            }
            let joined = Text::counted_after(right.lead() - added, right.buffer(), length, width);
            if added > 0 {
                let target = joined.low as *mut u8;
                copy_in_steps(left.view(), left.length(), target, width, budget.signal())?;
                joined.mark_front();
            }
            joined.retain();
            self.release(budget, left);
            Ok(joined)
        }
    }
}

/// The room to leave around the `size` bytes that a counted string grows to at the front.
///
/// Most strings get a prefix only once. So the first gets just the mark, and a string that has
/// the mark already gets an eighth of its size, or more while it is small.
unsafe fn room_for_more(grown: Text, size: usize, width: Width) -> Room {
    // SAFETY: the caller gives a live string, and a counted one has a header.
    let header = unsafe { &*grown.header() };
    let spare = (size / 8).max(size.min(MOST_MARKS));
    // A string that grows at both ends keeps some of the room that it has at the back.
    let back = (header.capacity - header.used).min(spare);
    // SAFETY: as above.
    let front = if unsafe { grown.room_in_front() } == 0 {
        width.bytes(1)
    } else {
        rounded_capacity(spare + size + back) - size - back
    };
    Room { front, back }
}

/// As much of the room wanted before `size` bytes as a lead can say, and as memory easily allows.
#[inline(always)]
pub(super) fn affordable_lead(wanted: usize, size: usize, width: Width, budget: &Budget) -> usize {
    if wanted == 0 {
        return 0;
    }
    let spare = budget.room().saturating_sub(size) / 4;
    let lead = wanted.min(spare).min(Text::LONGEST_LEAD);
    lead - lead % width.bytes(1)
}
