//! Reads what calls leave behind: the chain of frames, and the registers that outlive a call.

use std::arch::asm;
use std::marker::PhantomData;

/// The two words at which the frame pointer of every generated function points.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Link {
    /// The caller's frame pointer. The chain ends at 0.
    pub frame: usize,
    pub return_address: usize,
}

/// The links of the frames that a fault left behind, innermost first.
pub struct Unwound<'stack> {
    link: Link,
    stack: PhantomData<&'stack [u8]>,
}

impl Unwound<'_> {
    /// # Safety
    /// The link must lead to a chain of frames, on a stack that stays mapped and unused while this
    /// is read.
    pub(super) unsafe fn new(link: Link) -> Self {
        Self {
            link,
            stack: PhantomData,
        }
    }
}

impl Iterator for Unwound<'_> {
    type Item = Link;

    fn next(&mut self) -> Option<Link> {
        let link = self.link;
        if link.frame == 0 {
            return None;
        }
        // SAFETY: every generated frame starts with a link.
        self.link = unsafe { (link.frame as *const Link).read() };
        Some(link)
    }
}

/// Room for the registers that outlive a call, on the processor that has most.
pub type Registers = [usize; 18];

/// Notes the registers that outlive a call, and gives the stack pointer. A register that a caller
/// relies on either still has its value, or has been pushed above the stack pointer.
#[inline(always)]
pub fn note_registers(words: &mut Registers) -> usize {
    let stack_pointer: usize;
    // SAFETY: this writes only within the array.
    unsafe {
        // `r15` is left out: it is pinned to the context.
        #[cfg(target_arch = "x86_64")]
        asm!(
            "mov [rax], rbx", "mov [rax + 8], rbp", "mov [rax + 16], r12", "mov [rax + 24], r13", "mov [rax + 32], r14",
            "mov rax, rsp",
            inout("rax") words.as_mut_ptr() as usize => stack_pointer,
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, #16]", "stp x23, x24, [x0, #32]", "stp x25, x26, [x0, #48]",
            "stp x27, x28, [x0, #64]", "stp d8, d9, [x0, #80]", "stp d10, d11, [x0, #96]", "stp d12, d13, [x0, #112]",
            "stp d14, d15, [x0, #128]",
            "mov x0, sp",
            inout("x0") words.as_mut_ptr() as usize => stack_pointer,
        );
    }
    stack_pointer
}
