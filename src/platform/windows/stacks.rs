//! Stacks beside the thread's own.
//!
//! Windows keeps the bounds of the current stack in the thread's environment block. `__chkstk`
//! reads them, a panic is dispatched only within them, and the kernel uses them to commit another
//! page when the guard page below the used part is touched. So they must be switched along with the
//! stack pointer, which `corosensei` does.

use std::io;
use std::ops::Range;

use corosensei::stack::{DefaultStack, Stack as _};
use windows_sys::Win32::System::Threading::GetCurrentThreadStackLimits;

use crate::platform::pages::LARGEST_PAGE;
use crate::platform::stacks::KEPT;

/// The frames of the switch itself lie above those of generated code. They are in use for a moment
/// after a fault, and must not overwrite the chain of calls. A gap of more than a page could step
/// over the guard page.
const FOR_SWITCH: usize = 4096;
/// The end of any stack is for guard pages, and for the handler of an overflow.
const UNUSABLE: usize = 16 << 10;

pub struct CodeStack {
    stack: DefaultStack,
    size: usize,
}

impl CodeStack {
    /// It has at least `size` bytes, which are only reserved.
    pub fn new(size: usize) -> io::Result<Self> {
        // `corosensei` panics if the size overflows.
        if size > isize::MAX as usize {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        let stack = DefaultStack::new(size + LARGEST_PAGE)?;
        Ok(Self { stack, size })
    }

    /// Runs something that switches to [`Self::top`].
    #[inline]
    pub fn lend(&mut self, work: impl FnOnce()) {
        let top = self.top() as usize;
        corosensei::on_stack(&mut self.stack, || {
            debug_assert!(stack_pointer() > top + FOR_SWITCH / 2);
            work();
        });
    }

    /// Windows itself notes how far the stack has been used, whatever the size of the frames.
    pub fn expect_frames(&mut self, _size: usize) {}

    /// Gives back the pages that deep calls have touched. Since a stack never shrinks, that takes a
    /// new one, at other addresses.
    pub fn trim(&mut self) {
        let bounds = self.stack.teb_fields();
        if bounds.StackBase - bounds.StackLimit > KEPT
            && let Ok(fresh) = Self::new(self.size)
        {
            *self = fresh;
        }
    }

    pub fn addresses(&self) -> Range<usize> {
        self.top() as usize - self.size..self.top() as usize
    }

    #[inline]
    pub fn top(&self) -> *mut u8 {
        (self.stack.base().get() - FOR_SWITCH) as *mut u8
    }
}

/// The bytes left of the current stack.
#[inline]
pub fn left() -> Option<usize> {
    let mut low = 0;
    let mut high = 0;
    // SAFETY: the call writes only to these two.
    unsafe { GetCurrentThreadStackLimits(&mut low, &mut high) };
    let position = stack_pointer();
    // A host may have switched stacks without telling Windows.
    if !(low..high).contains(&position) {
        return None;
    }
    Some((position - low).saturating_sub(UNUSABLE))
}

/// Does the work on a new stack. It is no fiber, since that would commit all of its size, and could
/// not be entered safely from the stack of generated code.
///
/// # Panics
/// If the system has no room for it.
pub fn on_new<T>(size: usize, work: impl FnOnce() -> T) -> T {
    let stack = DefaultStack::new(size).expect("the system has just had room for this stack");
    corosensei::on_stack(stack, work)
}

#[inline(always)]
fn stack_pointer() -> usize {
    let position: usize;
    // SAFETY: this only reads a register.
    unsafe {
        std::arch::asm!("mov {}, rsp", out(reg) position, options(nomem, nostack, preserves_flags));
    }
    position
}
