//! Strings as values of two words.
//!
//! Up to 15 ASCII characters are held in the words themselves, with their count in the last byte.
//! Any other string is the address of its characters in a buffer, and a word of flags, lead and
//! length. The lead is the number of bytes in the buffer before the string, which finds the header.
//! A buffer has one byte per character, or four once any is not ASCII, so every position is found
//! at once. A string that can be short always is, and all zeros is the empty string.
//!
//! Strings that share a buffer may be any stretches of it. Whichever reaches to the end of the used
//! part may append in place, shared or not, since the others never look that far. Likewise,
//! whichever starts right after [`Text::FRONT_MARK`] may grow at the front.

mod buffers;
mod copy;
mod front;
mod join;
mod literal;
pub mod notation;
mod reshape;
mod search;
mod sink;
mod slice;
mod view;

use std::borrow::Cow;
use std::cmp::Ordering;

pub use buffers::Texts;
pub use literal::Literal;
pub use notation::Notation;
pub use reshape::{Case, Side};
pub use sink::Sink;
use view::{View, Width};

use crate::runtime::faults::{BRIEF, Fault, FaultKind, Outcome, STEP, Signal, quoted, steps};
use crate::runtime::memory;

/// No parser of numbers can be stopped, so in a run that may have to stop they get at most this
/// many characters.
const LONGEST_NUMERAL: usize = 1 << 22;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Text {
    pub low: u64,
    pub high: u64,
}

impl Text {
    /// The buffer belongs to an instance and has a count. Being the sign bit, this is quick to
    /// test.
    pub const COUNTED: u64 = 1 << 63;
    pub const IN_BUFFER: u64 = 1 << 62;
    pub const WIDE: u64 = 1 << 61;
    /// In a buffer, and not wide. A flag of its own lets one test pick the commonest form.
    pub const BYTES: u64 = 1 << 60;
    /// A short string's length starts at this bit of the high word.
    pub const LENGTH_BITS: u32 = 56;
    const BELOW_LENGTH: u64 = (1 << Self::LENGTH_BITS) - 1;
    /// The lead of a counted string starts at this bit of the high word. The length of any string
    /// in a buffer lies below it.
    pub const LEAD_BITS: u32 = 36;
    pub const LONGEST: usize = (1 << Self::LEAD_BITS) - 1;
    pub const LONGEST_LEAD: usize = (Self::BYTES >> Self::LEAD_BITS) as usize - 1;
    /// The last bytes of the free room at a buffer's front. No character of either width ends in
    /// one.
    pub const FRONT_MARK: u8 = 0xff;
    /// A part shares a buffer whose capacity is at most this many times its bytes, and
    /// [`Self::SHARING_ALLOWANCE`] more. That bounds the memory that it can keep from being freed.
    pub const SHARING_FACTOR: usize = 4;
    pub const SHARING_ALLOWANCE: usize = 64;
    /// The count of a buffer, relative to its first byte; likewise its used and its allotted bytes.
    pub const COUNT_OFFSET: i32 = -(size_of::<buffers::Header>() as i32);
    pub const USED_OFFSET: i32 =
        Self::COUNT_OFFSET + std::mem::offset_of!(buffers::Header, used) as i32;
    pub const CAPACITY_OFFSET: i32 =
        Self::COUNT_OFFSET + std::mem::offset_of!(buffers::Header, capacity) as i32;
    /// The most characters that a string holds in its own words.
    pub const SHORT: usize = 15;
    pub const LAST_ASCII: u32 = 0x7f;

    #[inline]
    fn short(characters: u128, length: usize) -> Self {
        Self {
            low: characters as u64,
            high: (characters >> 64) as u64 | (length as u64) << Self::LENGTH_BITS,
        }
    }

    /// The characters of a short string, the first in the lowest byte.
    #[inline]
    fn packed(self) -> u128 {
        u128::from(self.low) | u128::from(self.high & Self::BELOW_LENGTH) << 64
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
        if self.is_short() {
            (self.high >> Self::LENGTH_BITS) as usize
        } else {
            self.high as usize & Self::LONGEST
        }
    }

    /// Of a counted string: the bytes of its buffer that lie before it.
    #[inline]
    fn lead(self) -> usize {
        (self.high >> Self::LEAD_BITS) as usize & Self::LONGEST_LEAD
    }

    /// Of a counted string: the bytes of its buffer up to its end.
    #[inline]
    fn reach(self) -> usize {
        self.lead() + self.width().bytes(self.length())
    }

    /// Of a counted string: the first byte of its buffer.
    #[inline]
    fn buffer(self) -> *mut u8 {
        (self.low as *mut u8).wrapping_sub(self.lead())
    }

    #[inline]
    fn width(self) -> Width {
        if self.is_wide() {
            Width::Wide
        } else {
            Width::Ascii
        }
    }

    /// A string at the start of a buffer of an instance.
    #[inline]
    fn counted(buffer: *mut u8, length: usize, width: Width) -> Self {
        Self::counted_after(0, buffer, length, width)
    }

    /// A string that starts `lead` bytes into a buffer of an instance.
    #[inline]
    fn counted_after(lead: usize, buffer: *mut u8, length: usize, width: Width) -> Self {
        debug_assert!(lead <= Self::LONGEST_LEAD && length <= Self::LONGEST);
        let flags = match width {
            Width::Ascii => Self::COUNTED | Self::IN_BUFFER | Self::BYTES,
            Width::Wide => Self::COUNTED | Self::IN_BUFFER | Self::WIDE,
        };
        Self {
            low: buffer.wrapping_add(lead) as u64,
            high: flags | (lead as u64) << Self::LEAD_BITS | length as u64,
        }
    }

    /// The short string of these characters, which must be ASCII and few enough.
    #[inline]
    fn short_of(codes: &[impl Copy + Into<u128>]) -> Self {
        // Copying the bytes to memory first would stall the load of the words.
        let mut packed = 0;
        for &code in codes.iter().rev() {
            packed = packed << 8 | code.into();
        }
        Self::short(packed, codes.len())
    }

    /// An integer in decimal, if it has few enough digits to be short with any sign.
    #[inline]
    pub fn of_integer(value: i64) -> Option<Self> {
        let mut rest = value.unsigned_abs();
        if rest >= 10_u64.pow(Self::SHORT as u32 - 1) {
            return None;
        }
        let mut packed = 0;
        let mut length = 0;
        while rest > 0 || length == 0 {
            packed = packed << 8 | u128::from(b'0' + (rest % 10) as u8);
            rest /= 10;
            length += 1;
        }
        if value < 0 {
            packed = packed << 8 | u128::from(b'-');
            length += 1;
        }
        Some(Self::short(packed, length))
    }

    /// The text as a short string, if it can be one.
    fn short_from(text: &str) -> Option<Self> {
        if text.len() > Self::SHORT || !text.is_ascii() {
            return None;
        }
        Some(Self::short_of(text.as_bytes()))
    }

    /// # Safety
    /// Here and in every unsafe method of strings: a string's buffer must not have been freed.
    #[inline]
    unsafe fn view(&self) -> View<'_> {
        let start = if self.is_short() {
            std::ptr::from_ref(self).cast()
        } else {
            self.low as *const u8
        };
        // SAFETY: that many characters of that width lie there, in the value itself or in its
        // buffer.
        unsafe {
            match self.width() {
                Width::Wide => View::Wide(std::slice::from_raw_parts(start.cast(), self.length())),
                Width::Ascii => View::Ascii(std::slice::from_raw_parts(start, self.length())),
            }
        }
    }

    /// The last character.
    ///
    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn last(self) -> Option<char> {
        // SAFETY: as the caller promises.
        match unsafe { self.view() } {
            View::Ascii(bytes) => bytes.last().map(|&byte| byte.into()),
            View::Wide(codes) => codes.last().map(|&code| character(code)),
        }
    }

    /// Hands the string over as UTF-8, in pieces of at most one step.
    ///
    /// # Safety
    /// See [`Self::view`].
    #[inline]
    pub unsafe fn pieces<E>(self, mut take: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        // SAFETY: as the caller promises.
        match unsafe { self.view() } {
            View::Ascii(bytes) if bytes.len() <= STEP => {
                // SAFETY: ASCII is valid UTF-8.
                take(unsafe { str::from_utf8_unchecked(bytes) })
            }
            View::Ascii(bytes) => {
                for piece in bytes.chunks(STEP) {
                    take(&View::Ascii(piece).decoded())?;
                }
                Ok(())
            }
            View::Wide(codes) => {
                for &code in codes {
                    take(character(code).encode_utf8(&mut [0; 4]))?;
                }
                Ok(())
            }
        }
    }

    /// At most this many characters from the start.
    unsafe fn prefix(&self, most: usize) -> Cow<'_, str> {
        // SAFETY: as the caller promises.
        let view = unsafe { self.view() };
        view.part(0..self.length().min(most)).decoded()
    }

    /// For a message: the string, cut short after this many characters.
    ///
    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn excerpt(self, most: usize) -> String {
        // SAFETY: as the caller promises.
        let start = unsafe { self.prefix(most) };
        if self.length() > most {
            format!("{start}…")
        } else {
            start.into_owned()
        }
    }

    /// Enough of the string to tell which number it is or starts with, if any.
    ///
    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn numeral(&self, signal: &Signal) -> Outcome<Cow<'_, str>> {
        signal.heed()?;
        let longest = if signal.is_watched() {
            LONGEST_NUMERAL
        } else {
            usize::MAX
        };
        // SAFETY: as the caller promises.
        let start = unsafe { self.prefix(longest) };
        let may_go_on = |byte: u8| {
            byte.is_ascii_digit() || byte.is_ascii_whitespace() || b"+-.eE".contains(&byte)
        };
        if self.length() > longest && start.bytes().all(may_go_on) {
            let message = format!(
                "{} is too long for a number: it may have {LONGEST_NUMERAL} characters",
                quoted(&start)
            );
            return Err(Fault::new(FaultKind::Conversion, message));
        }
        Ok(start)
    }

    /// The bytes that the string takes as UTF-8.
    ///
    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn utf8_size(self, signal: &Signal) -> Outcome<usize> {
        // SAFETY: as the caller promises.
        let View::Wide(codes) = (unsafe { self.view() }) else {
            return Ok(self.length());
        };
        let mut size = 0;
        signal.in_steps(codes.len(), |step| {
            size += codes[step]
                .iter()
                .map(|&code| character(code).len_utf8())
                .sum::<usize>();
        })?;
        Ok(size)
    }

    /// A copy as UTF-8, whose size the caller has found and counted.
    ///
    /// # Safety
    /// See [`Self::view`].
    pub unsafe fn copy_out(self, size: usize, signal: &Signal) -> Outcome<String> {
        let mut copy = String::new();
        copy.try_reserve_exact(size)
            .map_err(|_| memory::refused(size))?;
        // SAFETY: as the caller promises.
        let view = unsafe { self.view() };
        let copied = signal.in_steps(self.length(), |step| {
            copy.push_str(&view.part(step).decoded());
        });
        if let Err(fault) = copied {
            memory::discard(copy, size);
            return Err(fault);
        }
        Ok(copy)
    }

    /// Like [`Self::compare`], unless the run is to stop.
    ///
    /// # Safety
    /// See [`Self::view`].
    #[inline]
    pub unsafe fn compare_or_stop(self, other: Self, signal: &Signal) -> Outcome<Ordering> {
        // SAFETY: as the caller promises.
        unsafe {
            if self.length().min(other.length()) <= BRIEF {
                return Ok(self.compare(other));
            }
            self.compare_in_steps(other, signal)
        }
    }

    #[inline(never)]
    unsafe fn compare_in_steps(self, other: Self, signal: &Signal) -> Outcome<Ordering> {
        for step in steps(self.length().min(other.length())) {
            signal.heed()?;
            // SAFETY: as the caller promises.
            let order = unsafe {
                let own = self.view().part(step.clone());
                own.compare(other.view().part(step))
            };
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(self.length().cmp(&other.length()))
    }

    /// # Safety
    /// See [`Self::view`].
    #[inline]
    pub unsafe fn compare(self, other: Self) -> Ordering {
        if self.is_short() && other.is_short() {
            // With the bytes turned round the first character weighs most, and the length decides a
            // tie.
            let key = |text: Self| (text.low.swap_bytes(), text.high.swap_bytes());
            return key(self).cmp(&key(other));
        }
        // SAFETY: as the caller promises.
        unsafe { self.compare_long(other) }
    }

    #[inline(never)]
    unsafe fn compare_long(self, other: Self) -> Ordering {
        // SAFETY: as the caller promises.
        unsafe { self.view().compare(other.view()) }
    }
}

/// The character of a code, or the replacement character if it has none.
pub fn character(code: u32) -> char {
    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
}
