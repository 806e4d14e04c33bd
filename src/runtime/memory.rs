//! Memory from the system, counted against an instance's limit.

use std::alloc::{self, Layout};
use std::io;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use super::Signal;
use super::fault::{Fault, FaultKind, Outcome};

/// The system allocator gives this alignment at no cost, and zeroes large blocks without touching them.
const ALIGNMENT: usize = 16;
const LARGE_BLOCK: usize = 64 << 10;

/// How much memory an instance holds, and how much it may.
pub struct Budget {
    used: usize,
    pub limit: usize,
    /// Work on large blocks takes long, so asking for one is also a time to stop.
    signal: Arc<Signal>,
}

impl Budget {
    pub const USED: usize = std::mem::offset_of!(Self, used);

    pub fn new(limit: usize, signal: Arc<Signal>) -> Self {
        Self { used: 0, limit, signal }
    }

    pub fn used(&self) -> usize {
        self.used
    }

    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    /// Fails unless `size` more bytes would fit.
    pub fn ensure(&self, size: usize) -> Outcome<()> {
        if size <= self.room() {
            return if size > LARGE_BLOCK { self.signal.heed() } else { Ok(()) };
        }
        let (used, limit) = (self.used, self.limit);
        let message = format!("out of memory: {size} more bytes are needed, with {used} of {limit} allowed in use");
        Err(Fault::new(FaultKind::OutOfMemory, message))
    }

    /// Counts memory that is held in some other way than as an area.
    pub fn charge(&mut self, size: usize) -> Outcome<()> {
        self.ensure(size).map(|()| self.used += size)
    }

    pub fn refund(&mut self, size: usize) {
        self.used -= size;
    }

    pub fn allocate_zeroed(&mut self, size: usize) -> Outcome<Area> {
        self.ensure(size)?;
        let layout = layout(size)?;
        // SAFETY: `layout` never gives a size of zero.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) }).ok_or_else(|| refused(size))?;
        self.used += layout.size();
        Ok(Area { start, layout })
    }

    /// Makes an area larger, keeping its contents. The new part is uninitialised.
    pub fn grow(&mut self, area: &mut Area, size: usize) -> Outcome<()> {
        self.ensure(size - area.size())?;
        let layout = layout(size)?;
        // SAFETY: the area was allocated with its own layout, and the new size was accepted as a layout.
        let start = unsafe { alloc::realloc(area.start(), area.layout, layout.size()) };
        area.start = NonNull::new(start).ok_or_else(|| refused(size))?;
        self.used += layout.size() - area.size();
        area.layout = layout;
        Ok(())
    }

    pub fn free(&mut self, area: Area) {
        self.used -= area.size();
    }

    /// Frees the areas that `is_needed` rejects.
    pub fn retain(&mut self, areas: &mut Vec<Area>, mut is_needed: impl FnMut(&Area) -> bool) {
        areas.extract_if(.., |area| !is_needed(area)).for_each(|area| self.free(area));
    }
}

fn layout(size: usize) -> Outcome<Layout> {
    Layout::from_size_align(size.max(1), ALIGNMENT).map_err(|_| refused(size))
}

pub fn refused(size: usize) -> Box<Fault> {
    Fault::new(FaultKind::OutOfMemory, format!("out of memory: the system refused {size} more bytes"))
}

/// An owned block of bytes that generated code addresses directly.
pub struct Area {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: an area is the only owner of its bytes.
unsafe impl Send for Area {}

impl Area {
    pub fn start(&self) -> *mut u8 {
        self.start.as_ptr()
    }

    pub fn size(&self) -> usize {
        self.layout.size()
    }
}

impl Drop for Area {
    fn drop(&mut self) {
        // SAFETY: allocated with this layout, and freed only here.
        unsafe { alloc::dealloc(self.start(), self.layout) }
    }
}

/// Whole pages, which cost nothing until they are touched.
pub struct Pages {
    start: *mut u8,
    size: usize,
}

// SAFETY: the mapping has no other owner.
unsafe impl Send for Pages {}

impl Pages {
    pub fn map(size: usize) -> io::Result<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the system's choice overlaps nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if start == libc::MAP_FAILED { Err(io::Error::last_os_error()) } else { Ok(Self { start: start.cast(), size }) }
    }

    /// Changes what may be done with the first `size` bytes.
    pub fn protect(&mut self, size: usize, protection: libc::c_int) -> io::Result<()> {
        // SAFETY: the range lies in our own mapping, to which Rust holds no references.
        let status = unsafe { libc::mprotect(self.start.cast(), size.min(self.size), protection) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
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
    Pages::map(1)?.protect(1, libc::PROT_READ | libc::PROT_EXEC)
}
