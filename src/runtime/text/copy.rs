//! Writes the characters of strings into buffers.

use super::{Text, View, Width};
use crate::runtime::faults::{BRIEF, Outcome, Signal};

/// What one load and one store can move.
const VECTOR: usize = 16;

impl Text {
    /// Like [`Self::copy_to`], unless the run is to stop.
    #[inline(always)]
    pub(super) unsafe fn copy_or_stop(
        self,
        target: *mut u8,
        width: Width,
        signal: &Signal,
    ) -> Outcome<()> {
        // SAFETY: as the caller promises.
        unsafe {
            if self.length() > BRIEF {
                return copy_in_steps(self.view(), self.length(), target, width, signal);
            }
            self.copy_to(target, width);
        }
        Ok(())
    }

    /// Writes the characters at the given width. Up to 16 bytes beyond them may be overwritten.
    #[inline(always)]
    pub(super) unsafe fn copy_to(self, target: *mut u8, width: Width) {
        // SAFETY: the caller gives room for the characters and the slack, and asks for no
        // narrowing.
        unsafe {
            if self.is_short() && width == Width::Ascii {
                target.cast::<u128>().write_unaligned(self.packed());
                return;
            }
            match (self.view(), width) {
                (View::Wide(codes), _) => copy_slice(codes, target),
                (View::Ascii(bytes), Width::Ascii) => copy_long(bytes, target),
                (View::Ascii(bytes), Width::Wide) => widen(bytes, target),
            }
        }
    }
}

/// Writes `length` characters at the given width, which must be enough for each.
#[inline(never)]
pub unsafe fn copy_in_steps(
    view: View,
    length: usize,
    target: *mut u8,
    width: Width,
    signal: &Signal,
) -> Outcome<()> {
    // SAFETY: the caller gives room that the characters do not overlap.
    signal.in_steps(length, |step| unsafe {
        let target = target.add(width.bytes(step.start));
        match (view.part(step), width) {
            (View::Ascii(bytes), Width::Ascii) => copy_slice(bytes, target),
            (View::Wide(codes), Width::Wide) => copy_slice(codes, target),
            (View::Ascii(bytes), Width::Wide) => widen(bytes, target),
            (View::Wide(codes), Width::Ascii) => narrow(codes, target),
        }
    })
}

/// Copies at least 16 bytes; few of them without a call.
#[inline(always)]
pub unsafe fn copy_long(bytes: &[u8], target: *mut u8) {
    // SAFETY: the caller gives room that the bytes do not overlap.
    unsafe {
        if bytes.len() > 2 * VECTOR {
            copy_slice(bytes, target);
            return;
        }
        for offset in [0, bytes.len() - VECTOR] {
            let source = bytes.as_ptr().add(offset);
            target.add(offset).copy_from_nonoverlapping(source, VECTOR);
        }
    }
}

#[inline(always)]
unsafe fn copy_slice<T>(source: &[T], target: *mut u8) {
    // SAFETY: the caller gives aligned room that the source does not overlap.
    unsafe { std::ptr::copy_nonoverlapping(source.as_ptr(), target.cast(), source.len()) }
}

#[inline(always)]
unsafe fn widen(bytes: &[u8], target: *mut u8) {
    for (position, &byte) in bytes.iter().enumerate() {
        // SAFETY: the caller gives room for a wide character for each byte.
        unsafe { target.cast::<u32>().add(position).write(byte.into()) };
    }
}

/// The codes must be those of ASCII.
#[inline(always)]
unsafe fn narrow(codes: &[u32], target: *mut u8) {
    for (position, &code) in codes.iter().enumerate() {
        // SAFETY: the caller gives room for a byte for each code.
        unsafe { target.add(position).write(code as u8) };
    }
}
