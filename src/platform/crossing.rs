//! The crossing between Rust and generated code.
//!
//! [`enter`] saves the registers that Rust expects to survive and switches stacks. A routine that
//! fails sets [`Crossing::must_leave`] and returns as usual; the guard around it then jumps to
//! [`unwind`], which returns from `enter`. So no Rust frame is ever skipped, and generated code
//! spends nothing on passing a failure up.
//!
//! On aarch64 the assembly keeps these rules, most of them Apple's:
//! - `x18` belongs to the system, and is never touched. Cranelift leaves it alone too.
//! - The pinned register is `x21`, which a callee saves, so it outlives every routine.
//! - `sp` is always a multiple of 16, and `x29` is a frame's link or zero.
//! - Functions are named by `sym`, which adds the underscore that Mach-O wants.
//! - Mach-O cannot link a conditional branch to another function, so that goes by a local label.
//!
//! On x86-64 both sides keep to System V's convention, even on Windows. There, Windows' own has
//! only four registers for arguments and one for a result, so a string would go through memory.
//! Rust saves what else Windows expects to survive a call: `rsi`, `rdi` and `xmm6` to `xmm15`.

use std::arch::naked_asm;
use std::mem::offset_of;

use cranelift_codegen::isa::CallConv;

use super::frames::{Link, Unwound};

/// How entries and routines are called, given the system's own convention.
pub fn convention(native: CallConv) -> CallConv {
    match native {
        CallConv::WindowsFastcall => CallConv::SystemV,
        other => other,
    }
}

/// Defines a function that has the [`convention`] of the crossing.
macro_rules! crossing_function {
    ($(#[$($attribute:tt)*])* $visibility:vis unsafe fn $($rest:tt)*) => {
        #[cfg(target_arch = "x86_64")]
        $(#[$($attribute)*])*
        $visibility unsafe extern "sysv64" fn $($rest)*

        #[cfg(not(target_arch = "x86_64"))]
        $(#[$($attribute)*])*
        $visibility unsafe extern "C" fn $($rest)*
    };
}
pub(crate) use crossing_function;

/// What the assembly keeps of a run. The context that generated code is given must start with it.
#[derive(Default)]
#[repr(C)]
pub struct Crossing {
    /// Ends the run as soon as the running routine returns.
    pub must_leave: bool,
    /// The stack pointer to go back to.
    host_stack: usize,
    /// Where generated code had called the routine that ended the run.
    last_call: Link,
}

impl Crossing {
    /// # Safety
    /// A routine must have ended the last run, on a stack that stays mapped and unused while the
    /// result is read.
    pub unsafe fn unwound<'stack>(&self) -> Unwound<'stack> {
        // SAFETY: as the caller promises.
        unsafe { Unwound::new(self.last_call) }
    }
}

crossing_function! {
    /// Calls `entry(slots)` on the stack that ends at `stack_top`, with the context in Cranelift's
    /// pinned register.
    #[unsafe(naked)]
    pub unsafe fn enter(
        context: *mut Crossing,
        slots: *mut u8,
        entry: *const u8,
        stack_top: *mut u8,
    ) {
        #[cfg(target_arch = "x86_64")]
        naked_asm!(
            "push rbp", "push rbx", "push r12", "push r13", "push r14", "push r15",
            "mov [rdi + {host_stack}], rsp",
            "mov rsp, rcx",
            "mov r15, rdi",
            "mov rdi, rsi",
            // A frame pointer of zero ends the chain of frames.
            "xor ebp, ebp",
            "call rdx",
            "mov rdi, r15",
            "jmp {leave}",
            host_stack = const offset_of!(Crossing, host_stack),
            leave = sym leave,
        );
        #[cfg(target_arch = "aarch64")]
        naked_asm!(
            "stp x29, x30, [sp, #-160]!",
            "stp x19, x20, [sp, #16]", "stp x21, x22, [sp, #32]", "stp x23, x24, [sp, #48]",
            "stp x25, x26, [sp, #64]", "stp x27, x28, [sp, #80]",
            "stp d8, d9, [sp, #96]", "stp d10, d11, [sp, #112]",
            "stp d12, d13, [sp, #128]", "stp d14, d15, [sp, #144]",
            "mov x9, sp",
            "str x9, [x0, #{host_stack}]",
            "mov sp, x3",
            "mov x21, x0",
            "mov x0, x1",
            "mov x29, xzr",
            "blr x2",
            "mov x0, x21",
            "b {leave}",
            host_stack = const offset_of!(Crossing, host_stack),
            leave = sym leave,
        );
    }
}

/// The second half of [`enter`]. Only assembly jumps here, with the context as a first argument.
#[unsafe(naked)]
unsafe extern "C" fn leave() {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "mov rsp, [rdi + {host_stack}]",
        "pop r15", "pop r14", "pop r13", "pop r12", "pop rbx", "pop rbp",
        "ret",
        host_stack = const offset_of!(Crossing, host_stack),
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "ldr x9, [x0, #{host_stack}]",
        "mov sp, x9",
        "ldp x19, x20, [sp, #16]", "ldp x21, x22, [sp, #32]", "ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]", "ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]", "ldp d10, d11, [sp, #112]",
        "ldp d12, d13, [sp, #128]", "ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #160",
        "ret",
        host_stack = const offset_of!(Crossing, host_stack),
    );
}

/// Jumped to by a guard, with the context as a first argument and the other registers as generated
/// code left them. Notes where that was, and leaves.
#[unsafe(naked)]
pub unsafe extern "C" fn unwind() {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "mov [rdi + {frame}], rbp",
        "mov rax, [rsp]",
        "mov [rdi + {address}], rax",
        "jmp {leave}",
        frame = const offset_of!(Crossing, last_call.frame),
        address = const offset_of!(Crossing, last_call.return_address),
        leave = sym leave,
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "str x29, [x0, #{frame}]",
        "str x30, [x0, #{address}]",
        "b {leave}",
        frame = const offset_of!(Crossing, last_call.frame),
        address = const offset_of!(Crossing, last_call.return_address),
        leave = sym leave,
    );
}

/// The body of a naked function that calls `$routine` with its own arguments, all in registers and
/// the context first, and unwinds if it failed.
macro_rules! guard {
    ($routine:path) => {
        #[cfg(target_arch = "x86_64")]
        std::arch::naked_asm!(
            "push rdi",
            "call {routine}",
            "pop rdi",
            "cmp byte ptr [rdi + {must_leave}], 0",
            "jne {unwind}",
            "ret",
            routine = sym $routine,
            must_leave = const std::mem::offset_of!($crate::platform::crossing::Crossing, must_leave),
            unwind = sym $crate::platform::crossing::unwind,
        );
        #[cfg(target_arch = "aarch64")]
        std::arch::naked_asm!(
            "stp x0, x30, [sp, #-16]!",
            "bl {routine}",
            "ldp x9, x30, [sp], #16",
            "ldrb w10, [x9, #{must_leave}]",
            "cbnz w10, 2f",
            "ret",
            "2:",
            "mov x0, x9",
            "b {unwind}",
            routine = sym $routine,
            must_leave = const std::mem::offset_of!($crate::platform::crossing::Crossing, must_leave),
            unwind = sym $crate::platform::crossing::unwind,
        );
    };
}
pub(crate) use guard;
