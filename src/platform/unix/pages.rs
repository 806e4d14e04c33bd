//! Maps and protects pages. They have 16 KiB on Apple Silicon, and up to 64 KiB on Linux, so every
//! boundary within a mapping is a multiple of `LARGEST_PAGE`.

use std::{io, ptr};

use crate::platform::pages::{Access, Pages};

pub fn map(size: usize) -> io::Result<*mut u8> {
    let protection = libc::PROT_READ | libc::PROT_WRITE;
    // macOS ignores `MAP_NORESERVE`, and never sets memory aside for untouched pages.
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping at an address of the system's choice overlaps nothing.
    let start = unsafe { libc::mmap(ptr::null_mut(), size, protection, flags, -1, 0) };
    if start == libc::MAP_FAILED {
        return Err(io::Error::last_os_error());
    }
    Ok(start.cast())
}

pub fn has_room(size: usize) -> bool {
    Pages::map(size).is_ok()
}

/// # Safety
/// The pages must be the caller's, and Rust must hold no references to them.
pub unsafe fn protect(start: *mut u8, size: usize, access: Access) -> io::Result<()> {
    let protection = match access {
        Access::Nothing => libc::PROT_NONE,
        // Apple Silicon refuses pages that can be both written and run, unless they are `MAP_JIT`.
        // Code is written first and protected afterwards, as in Wasmtime, so it needs no such flag.
        Access::ReadAndRun => libc::PROT_READ | libc::PROT_EXEC,
    };
    // SAFETY: as the caller promises.
    let status = unsafe { libc::mprotect(start.cast(), size, protection) };
    if status != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

#[cfg(target_os = "linux")]
pub fn prefer_huge(start: *mut u8, size: usize) {
    // SAFETY: the advice changes no contents.
    unsafe { libc::madvise(start.cast(), size, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
pub fn prefer_huge(_start: *mut u8, _size: usize) {}

/// # Safety
/// This must be a whole mapping, and out of use.
pub unsafe fn unmap(start: *mut u8, size: usize) {
    // SAFETY: as the caller promises.
    unsafe { libc::munmap(start.cast(), size) };
}

/// # Safety
/// The caller must own the pages, and have no more use for their contents.
pub unsafe fn discard(start: *mut u8, size: usize) {
    // On macOS, `MADV_DONTNEED` keeps the contents, and would have them swapped out.
    let advice = if cfg!(target_os = "macos") {
        libc::MADV_FREE
    } else {
        libc::MADV_DONTNEED
    };
    // SAFETY: as the caller promises. If the call fails, the pages merely stay.
    unsafe { libc::madvise(start.cast(), size, advice) };
}
