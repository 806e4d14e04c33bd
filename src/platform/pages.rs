//! Whole pages, straight from the system.

use std::ops::Range;
use std::{io, ptr};

/// A multiple of every page size.
pub const LARGEST_PAGE: usize = 64 << 10;

/// What may be done with some pages.
#[derive(Clone, Copy)]
pub enum Access {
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
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the system's choice overlaps nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), size, protection, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        Ok(Self {
            start: start.cast(),
            size,
        })
    }

    /// Changes what may be done with the first `size` bytes.
    pub fn protect(&mut self, size: usize, access: Access) -> io::Result<()> {
        let protection = match access {
            Access::Nothing => libc::PROT_NONE,
            Access::ReadAndRun => libc::PROT_READ | libc::PROT_EXEC,
        };
        // SAFETY: the range lies in our own mapping, to which Rust holds no references.
        let status = unsafe { libc::mprotect(self.start.cast(), size.min(self.size), protection) };
        if status != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(())
    }

    /// Asks for huge pages, where the system has them. One costs as much as 75 small ones.
    pub fn prefer_huge(&mut self) {
        #[cfg(target_os = "linux")]
        // SAFETY: the range is our own mapping, and the advice changes none of its contents.
        unsafe {
            libc::madvise(self.start.cast(), self.size, libc::MADV_HUGEPAGE);
        }
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn end(&self) -> *mut u8 {
        self.start.wrapping_add(self.size)
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: mapped with this size, and unmapped only here.
        unsafe { libc::munmap(self.start.cast(), self.size) };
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
        // SAFETY: as the caller promises. If the call fails, the pages merely stay.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_DONTNEED) };
    }
}
