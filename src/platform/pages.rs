//! Whole pages, straight from the system.

use std::io;
use std::ops::Range;

use super::system::pages as system;

/// A multiple of every page size.
pub const LARGEST_PAGE: usize = 64 << 10;

/// What may be done with some pages.
#[derive(Clone, Copy)]
pub enum Access {
    #[cfg_attr(windows, expect(dead_code, reason = "a stack comes with its guard"))]
    Nothing,
    ReadAndRun,
}

/// Whole pages, which cost nothing until they are touched.
pub struct Pages {
    start: *mut u8,
    size: usize,
}

// SAFETY: the mapping has no other owner.
unsafe impl Send for Pages {}

impl Pages {
    /// New pages of zeros, to be read and written.
    pub fn map(size: usize) -> io::Result<Self> {
        let start = system::map(size)?;
        Ok(Self { start, size })
    }

    /// Changes what may be done with the first `size` bytes.
    pub fn protect(&mut self, size: usize, access: Access) -> io::Result<()> {
        // SAFETY: the range lies in our own mapping, to which Rust holds no references.
        unsafe { system::protect(self.start, size.min(self.size), access) }
    }

    /// Asks for huge pages, where the system has them. One costs as much as 75 small ones.
    pub fn prefer_huge(&mut self) {
        system::prefer_huge(self.start, self.size);
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    #[cfg(unix)]
    pub fn end(&self) -> *mut u8 {
        self.start.wrapping_add(self.size)
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: mapped with this size, and unmapped only here.
        unsafe { system::unmap(self.start, self.size) };
    }
}

/// Some systems forbid making memory executable, and Cranelift's arena panics when it meets one.
pub fn executable_memory_is_allowed() -> io::Result<()> {
    Pages::map(1)?.protect(1, Access::ReadAndRun)
}

/// Lets the system take back the whole pages among these addresses, which stay valid.
///
/// # Safety
/// The caller must own the memory, and have no more use for its contents.
pub unsafe fn discard(addresses: Range<usize>) {
    let start = addresses.start.next_multiple_of(LARGEST_PAGE);
    let end = addresses.end & !(LARGEST_PAGE - 1);
    if start < end {
        // SAFETY: as the caller promises.
        unsafe { system::discard(start as *mut u8, end - start) };
    }
}
