//! Stacks beside the thread's own.

use std::io;
use std::ops::Range;

pub use stacker::{grow as on_new, remaining_stack as left};

use crate::platform::pages::{self, Access, Pages};
use crate::platform::stacks::KEPT;

/// Stays inaccessible.
const GUARD: usize = pages::LARGEST_PAGE;
/// Lies at the end of what is kept. No frame of at most this size can pass it without writing into
/// it.
static TRIPWIRE: [u8; 4096] = [0xa5; 4096];

pub struct CodeStack {
    pages: Pages,
    /// Since the last trim, code has run whose frames could step over the tripwire.
    may_have_large_frames: bool,
}

impl CodeStack {
    /// It has at least `size` bytes, which must be more than are kept.
    pub fn new(size: usize) -> io::Result<Self> {
        assert!(size > KEPT);
        let mut pages = Pages::map(size.saturating_add(2 * GUARD - 1) & !(GUARD - 1))?;
        pages.protect(GUARD, Access::Nothing)?;
        let mut stack = Self {
            pages,
            may_have_large_frames: false,
        };
        stack.tripwire().copy_from_slice(&TRIPWIRE);
        Ok(stack)
    }

    /// Runs something that switches to [`Self::top`].
    #[inline]
    pub fn lend(&mut self, work: impl FnOnce()) {
        work();
    }

    /// Notes that code will run whose frames take up to this many bytes.
    pub fn expect_frames(&mut self, size: usize) {
        self.may_have_large_frames |= size > TRIPWIRE.len();
    }

    /// Gives back the pages that deep calls have touched. Usually there are none, and the system is
    /// not asked.
    pub fn trim(&mut self) {
        let is_tripped = *self.tripwire() != TRIPWIRE;
        if !is_tripped && !self.may_have_large_frames {
            return;
        }
        // SAFETY: the range lies in our own mapping, and no code runs on a stack that is borrowed.
        unsafe { pages::discard(self.addresses().start..self.top() as usize - KEPT) };
        self.tripwire().copy_from_slice(&TRIPWIRE);
        self.may_have_large_frames = false;
    }

    fn tripwire(&mut self) -> &mut [u8] {
        // SAFETY: every stack has more than `KEPT` accessible bytes, and no code runs on one that
        // is borrowed.
        unsafe { std::slice::from_raw_parts_mut(self.top().sub(KEPT), TRIPWIRE.len()) }
    }

    /// All but the guard.
    pub fn addresses(&self) -> Range<usize> {
        self.pages.start() as usize + GUARD..self.top() as usize
    }

    #[inline]
    pub fn top(&self) -> *mut u8 {
        self.pages.end()
    }
}
