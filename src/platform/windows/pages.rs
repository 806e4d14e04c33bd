//! Maps and protects pages.
//!
//! Windows tells reserving addresses from committing memory. What is committed counts against the
//! system's memory and paging files at once, even if it is never touched. So only small mappings
//! are made here, and a stack is committed as it grows.

use std::{io, ptr};

use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, MEM_RESET, PAGE_EXECUTE_READ, PAGE_NOACCESS,
    PAGE_READWRITE, VIRTUAL_ALLOCATION_TYPE, VirtualAlloc, VirtualFree, VirtualProtect,
    VirtualUnlock,
};

use crate::platform::pages::Access;

pub fn map(size: usize) -> io::Result<*mut u8> {
    allocate(size, MEM_RESERVE | MEM_COMMIT)
}

/// Only reserves, since what is asked about is a stack.
pub fn has_room(size: usize) -> bool {
    let Ok(start) = allocate(size, MEM_RESERVE) else {
        return false;
    };
    // SAFETY: nothing else knows of it.
    unsafe { unmap(start, size) };
    true
}

fn allocate(size: usize, kind: VIRTUAL_ALLOCATION_TYPE) -> io::Result<*mut u8> {
    // SAFETY: new pages at an address of the system's choice overlap nothing.
    let start = unsafe { VirtualAlloc(ptr::null(), size, kind, PAGE_READWRITE) };
    if start.is_null() {
        return Err(io::Error::last_os_error());
    }
    Ok(start.cast())
}

/// # Safety
/// The pages must be the caller's, and Rust must hold no references to them.
pub unsafe fn protect(start: *mut u8, size: usize, access: Access) -> io::Result<()> {
    let protection = match access {
        Access::Nothing => PAGE_NOACCESS,
        Access::ReadAndRun => PAGE_EXECUTE_READ,
    };
    // The call fails without a place for this.
    let mut previous = 0;
    // SAFETY: as the caller promises.
    if unsafe { VirtualProtect(start.cast(), size, protection, &mut previous) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Large pages need a privilege that ordinary users lack.
pub fn prefer_huge(_start: *mut u8, _size: usize) {}

/// # Safety
/// This must be a whole mapping, and out of use.
pub unsafe fn unmap(start: *mut u8, _size: usize) {
    // SAFETY: as the caller promises. With `MEM_RELEASE`, the size must be given as 0.
    unsafe { VirtualFree(start.cast(), 0, MEM_RELEASE) };
}

/// The pages stay committed, as the heap that they may belong to expects.
///
/// # Safety
/// The caller must own the pages, and have no more use for their contents.
pub unsafe fn discard(start: *mut u8, size: usize) {
    // SAFETY: as the caller promises. If a call fails, the pages merely stay.
    unsafe {
        // This ignores the protection, but wants a valid one.
        VirtualAlloc(start.cast(), size, MEM_RESET, PAGE_READWRITE);
        // Unlocking pages that are not locked takes them out of the working set.
        VirtualUnlock(start.cast(), size);
    }
}
