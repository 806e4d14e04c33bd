//! The stack that generated code runs on. Having its own makes the depth of recursion the same on every thread.

use super::fault::Outcome;
use super::memory::{self, Pages};

/// Stays inaccessible. It is a multiple of every page size.
const GUARD: usize = 64 << 10;
/// Left below the deepest generated frame for the runtime's routines and for the host's functions.
const FOR_RUST: usize = 8 << 20;

pub struct Stack {
    pages: Pages,
    usable: usize,
}

impl Stack {
    /// A stack with room for `usable` bytes of generated frames.
    pub fn new(usable: usize) -> Outcome<Self> {
        // Rounded up, so that the stack also serves the program's other code.
        let usable = usable.saturating_add(GUARD) & !(GUARD - 1);
        let size = usable.saturating_add(FOR_RUST + GUARD) & !(GUARD - 1);
        let mut pages = Pages::map(size).map_err(|_| memory::refused(size))?;
        pages.protect(GUARD, libc::PROT_NONE).map_err(|_| memory::refused(size))?;
        Ok(Self { pages, usable })
    }

    pub fn usable(&self) -> usize {
        self.usable
    }

    pub fn addresses(&self) -> std::ops::Range<usize> {
        self.top() as usize - self.usable - FOR_RUST..self.top() as usize
    }

    pub fn top(&self) -> *mut u8 {
        self.pages.end()
    }
}
