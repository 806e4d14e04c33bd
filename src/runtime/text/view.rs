//! The characters of a string at either width.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use super::character;

/// The bytes that a buffer has for each character.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Ascii,
    Wide,
}

impl Width {
    /// The bytes of this many characters.
    #[inline]
    pub fn bytes(self, length: usize) -> usize {
        match self {
            Self::Ascii => length,
            Self::Wide => size_of::<u32>() * length,
        }
    }
}

/// The characters of a string, borrowed.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Ascii(&'a [u8]),
    Wide(&'a [u32]),
}

impl<'a> View<'a> {
    #[inline]
    pub fn length(self) -> usize {
        match self {
            Self::Ascii(bytes) => bytes.len(),
            Self::Wide(codes) => codes.len(),
        }
    }

    #[inline]
    pub fn at(self, position: usize) -> char {
        match self {
            Self::Ascii(bytes) => bytes[position].into(),
            Self::Wide(codes) => character(codes[position]),
        }
    }

    pub fn position_of(self, wanted: char) -> Option<usize> {
        match self {
            Self::Ascii(bytes) => memchr::memchr(u8::try_from(wanted).ok()?, bytes),
            Self::Wide(codes) => codes.iter().position(|&code| character(code) == wanted),
        }
    }

    pub fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Ascii(bytes) => Self::Ascii(&bytes[range]),
            Self::Wide(codes) => Self::Wide(&codes[range]),
        }
    }

    pub fn decoded(self) -> Cow<'a, str> {
        match self {
            // SAFETY: ASCII is valid UTF-8.
            Self::Ascii(bytes) => unsafe { str::from_utf8_unchecked(bytes) }.into(),
            Self::Wide(codes) => codes.iter().map(|&code| character(code)).collect(),
        }
    }

    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            // The first eight bytes usually decide, which saves a call.
            (Self::Ascii(a), Self::Ascii(b)) => match (a.first_chunk(), b.first_chunk()) {
                (Some(x), Some(y)) if x != y => u64::from_be_bytes(*x).cmp(&u64::from_be_bytes(*y)),
                _ => a.cmp(b),
            },
            (Self::Wide(a), Self::Wide(b)) => a.cmp(b),
            (Self::Ascii(a), Self::Wide(b)) => {
                a.iter().map(|&byte| u32::from(byte)).cmp(b.iter().copied())
            }
            (Self::Wide(a), Self::Ascii(b)) => {
                a.iter().copied().cmp(b.iter().map(|&byte| u32::from(byte)))
            }
        }
    }
}
