//! Strings as values of two words.
//!
//! Up to 15 ASCII characters are held in the words themselves, with their count in the last byte. Any other string is
//! the address of a buffer and a length with flags. A buffer has one byte per character, or four once any is not ASCII,
//! so every position is found at once. Each string has exactly one of these forms, and all zeros is the empty string.
//!
//! Strings that share a buffer differ only in length. Whichever reaches to the end of the used part may append in
//! place, shared or not, since the others never look that far.

mod buffers;
mod join;

use std::cmp::Ordering;

pub use buffers::{Literal, Texts};

use super::format::character;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Text {
    pub low: u64,
    pub high: u64,
}

/// The characters of a string, borrowed.
#[derive(Clone, Copy)]
enum View<'a> {
    Ascii(&'a [u8]),
    Wide(&'a [u32]),
}

impl Text {
    /// The buffer belongs to an instance and has a count. Being the sign bit, this is quick to test.
    pub const COUNTED: u64 = 1 << 63;
    pub const IN_BUFFER: u64 = 1 << 62;
    pub const WIDE: u64 = 1 << 61;
    /// A short string's length starts at this bit of the high word; any other's lies below it.
    pub const LENGTH_BITS: u32 = 56;
    /// The count of a buffer, relative to its characters; likewise its used and its allotted bytes.
    pub const COUNT_OFFSET: i32 = -(size_of::<buffers::Header>() as i32);
    pub const USED_OFFSET: i32 = Self::COUNT_OFFSET + std::mem::offset_of!(buffers::Header, used) as i32;
    pub const CAPACITY_OFFSET: i32 = Self::COUNT_OFFSET + std::mem::offset_of!(buffers::Header, capacity) as i32;
    pub const SHORT: usize = 15;

    #[inline]
    fn short(characters: u128, length: usize) -> Self {
        Self { low: characters as u64, high: (characters >> 64) as u64 | (length as u64) << Self::LENGTH_BITS }
    }

    /// The characters of a short string, the first in the lowest byte.
    #[inline]
    fn packed(self) -> u128 {
        u128::from(self.low) | u128::from(self.high << 8 >> 8) << 64
    }

    #[inline]
    pub fn is_short(self) -> bool {
        self.high & Self::IN_BUFFER == 0
    }

    #[inline]
    fn is_wide(self) -> bool {
        self.high & Self::WIDE != 0
    }

    #[inline]
    fn is_counted(self) -> bool {
        self.high & Self::COUNTED != 0
    }

    #[inline]
    pub fn length(self) -> usize {
        (if self.is_short() { self.high >> Self::LENGTH_BITS } else { self.high << 8 >> 8 }) as usize
    }

    /// # Safety
    /// Here and in every unsafe method of strings: a string's buffer must not have been freed.
    #[inline]
    unsafe fn view(&self) -> View<'_> {
        let start = if self.is_short() { std::ptr::from_ref(self).cast() } else { self.low as *const u8 };
        // SAFETY: that many characters of that width lie there, in the value itself or in its buffer.
        unsafe {
            match self.is_wide() {
                true => View::Wide(std::slice::from_raw_parts(start.cast(), self.length())),
                false => View::Ascii(std::slice::from_raw_parts(start, self.length())),
            }
        }
    }

    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn last(self) -> Option<char> {
        // SAFETY: as the caller promises.
        match unsafe { self.view() } {
            View::Ascii(bytes) => bytes.last().map(|&byte| byte.into()),
            View::Wide(codes) => codes.last().map(|&code| character(code)),
        }
    }

    /// Hands the string over as UTF-8, in pieces.
    ///
    /// # Safety
    /// See [`Self::view`].
    #[inline]
    pub unsafe fn pieces<E>(self, mut take: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        // SAFETY: as the caller promises.
        match unsafe { self.view() } {
            // SAFETY: ASCII is valid UTF-8.
            View::Ascii(bytes) => take(unsafe { str::from_utf8_unchecked(bytes) }),
            View::Wide(codes) => codes.iter().try_for_each(|&code| take(character(code).encode_utf8(&mut [0; 4]))),
        }
    }

    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn decoded(&self) -> std::borrow::Cow<'_, str> {
        // SAFETY: as the caller promises.
        match unsafe { self.view() } {
            View::Ascii(bytes) => String::from_utf8_lossy(bytes),
            View::Wide(codes) => codes.iter().map(|&code| character(code)).collect(),
        }
    }

    /// # Safety
    /// See [`Self::view`].
    #[inline]
    pub unsafe fn compare(self, other: Self) -> Ordering {
        if self.is_short() && other.is_short() {
            // With the bytes turned round the first character weighs most, and the length decides a tie.
            let key = |text: Self| (text.low.swap_bytes(), text.high.swap_bytes());
            return key(self).cmp(&key(other));
        }
        // SAFETY: as the caller promises.
        unsafe { self.compare_long(other) }
    }

    #[inline(never)]
    unsafe fn compare_long(self, other: Self) -> Ordering {
        // SAFETY: as the caller promises.
        match unsafe { (self.view(), other.view()) } {
            (View::Ascii(a), View::Ascii(b)) => match (a.first_chunk(), b.first_chunk()) {
                (Some(x), Some(y)) if x != y => u64::from_be_bytes(*x).cmp(&u64::from_be_bytes(*y)),
                _ => a.cmp(b),
            },
            (View::Wide(a), View::Wide(b)) => a.cmp(b),
            (View::Ascii(a), View::Wide(b)) => a.iter().map(|&byte| u32::from(byte)).cmp(b.iter().copied()),
            (View::Wide(a), View::Ascii(b)) => a.iter().copied().cmp(b.iter().map(|&byte| u32::from(byte))),
        }
    }
}
