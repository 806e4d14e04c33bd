//! Finds one string in another, in linear time and in a way that can be stopped.
//!
//! This is the method of Knuth, Morris and Pratt. The searches of libraries cannot be stopped part
//! way, and take neither wide characters nor two widths at once.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Text, View};
use crate::runtime::faults::{BRIEF, Outcome, Pace};
use crate::runtime::memory::{self, Budget};

/// For each start of the part, the length of the longest shorter start with which it ends.
type Borders = SmallVec<[usize; 16]>;

impl Text {
    /// How many of the characters at these positions have this code.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn count(self, code: u64, positions: Range<usize>) -> usize {
        // SAFETY: as the caller promises.
        match unsafe { self.view() }.part(positions) {
            View::Ascii(bytes) => match u8::try_from(code) {
                Ok(byte) => memchr::memchr_iter(byte, bytes).count(),
                Err(_) => 0,
            },
            View::Wide(codes) => {
                let is_wanted = |&&other: &&u32| u64::from(other) == code;
                codes.iter().filter(is_wanted).count()
            }
        }
    }

    /// The first position of `part` that is not before `from`.
    ///
    /// # Safety
    /// See [`Text::view`].
    pub unsafe fn find(self, part: Self, from: usize, budget: &Budget) -> Outcome<Option<usize>> {
        if from + part.length() > self.length() {
            return Ok(None);
        }
        if part.length() == 0 {
            return Ok(Some(from));
        }
        let size = part.length() * size_of::<usize>();
        let mut borders = Borders::new();
        if part.length() > borders.inline_size() {
            budget.ensure(size)?;
            let reserved = borders.try_reserve_exact(part.length());
            reserved.map_err(|_| memory::refused(size))?;
        }
        // SAFETY: as the caller promises.
        let (text, part) = unsafe { (self.view(), part.view()) };
        let mut pace = Pace::new(budget.signal());
        let found = find_borders(part, &mut borders, &mut pace)
            .and_then(|()| search(text, part, from, &borders, &mut pace));
        memory::discard(borders, size);
        found
    }
}

fn find_borders(part: View, borders: &mut Borders, pace: &mut Pace) -> Outcome<()> {
    borders.push(0);
    let mut matched = 0;
    while borders.len() < part.length() {
        pace.count(1)?;
        if part.at(borders.len()) == part.at(matched) {
            matched += 1;
            borders.push(matched);
        } else if matched > 0 {
            matched = borders[matched - 1];
        } else {
            borders.push(0);
        }
    }
    Ok(())
}

fn search(
    text: View,
    part: View,
    mut position: usize,
    borders: &[usize],
    pace: &mut Pace,
) -> Outcome<Option<usize>> {
    let mut matched = 0;
    while position < text.length() {
        pace.count(1)?;
        if text.at(position) == part.at(matched) {
            position += 1;
            matched += 1;
            if matched == part.length() {
                return Ok(Some(position - matched));
            }
        } else if matched > 0 {
            matched = borders[matched - 1];
        } else {
            let ahead = text.part(position..text.length().min(position + BRIEF));
            let skipped = ahead.position_of(part.at(0)).unwrap_or(ahead.length());
            pace.count(skipped)?;
            position += skipped;
        }
    }
    Ok(None)
}
