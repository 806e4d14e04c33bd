//! Blocks from the allocator. Only a budget makes them.

use std::alloc::{self, Layout};
use std::ops::Range;
use std::ptr::NonNull;

/// The system allocator gives this alignment at no cost, and zeroes large blocks without touching
/// them.
const ALIGNMENT: usize = 16;

/// An owned block of bytes that generated code addresses directly.
pub struct Area {
    start: NonNull<u8>,
    layout: Layout,
}

// SAFETY: an area is the only owner of its bytes.
unsafe impl Send for Area {}

impl Area {
    /// Has at least one byte.
    pub(super) fn zeroed(size: usize) -> Option<Self> {
        let layout = layout(size)?;
        // SAFETY: `layout` never gives a size of zero.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout) })?;
        Some(Self { start, layout })
    }

    /// Tells whether the system had the room. If not, nothing has changed.
    pub(super) fn try_grow(&mut self, size: usize) -> bool {
        let Some(layout) = layout(size) else {
            return false;
        };
        // SAFETY: the area was allocated with its own layout, and the new size was accepted as a
        // layout.
        let start = unsafe { alloc::realloc(self.start(), self.layout, layout.size()) };
        let Some(start) = NonNull::new(start) else {
            return false;
        };
        self.start = start;
        self.layout = layout;
        true
    }

    pub fn addresses(&self) -> Range<usize> {
        let start = self.start() as usize;
        start..start + self.size()
    }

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

fn layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.max(1), ALIGNMENT).ok()
}
