//! Interrupts a thread with a signal. This is the only place that handles one.

use std::ffi::{c_int, c_void};

use crate::platform::interrupts::{Handler, Interrupted};

/// A thread that can be interrupted.
pub struct Target {
    thread: usize,
}

impl Target {
    /// The calling thread. A process has one handler, which this replaces.
    pub fn current<H: Handler>() -> Self {
        // SAFETY: all zeros is a valid `sigaction`, and a `Handler` may run at any time.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_signal::<H> as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            libc::sigaction(libc::SIGPROF, &action, std::ptr::null_mut());
            Self {
                thread: libc::pthread_self() as usize,
            }
        }
    }

    /// Has the handler run soon.
    ///
    /// # Safety
    /// The thread must be alive.
    pub unsafe fn interrupt(&self) {
        // SAFETY: as the caller promises.
        unsafe { libc::pthread_kill(self.thread as libc::pthread_t, libc::SIGPROF) };
    }
}

extern "C" fn on_signal<H: Handler>(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: with `SA_SIGINFO`, the system passes the interrupted thread's context.
    let context = unsafe { &*context.cast() };
    H::handle(registers(context));
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn registers(context: &libc::ucontext_t) -> Interrupted {
    let register = |number: c_int| context.uc_mcontext.gregs[number as usize] as usize;
    Interrupted {
        instruction: register(libc::REG_RIP),
        stack_pointer: register(libc::REG_RSP),
        frame: register(libc::REG_RBP),
    }
}

#[cfg(all(target_os = "linux", target_arch = "aarch64"))]
fn registers(context: &libc::ucontext_t) -> Interrupted {
    const FRAME_POINTER: usize = 29;
    Interrupted {
        instruction: context.uc_mcontext.pc as usize,
        stack_pointer: context.uc_mcontext.sp as usize,
        frame: context.uc_mcontext.regs[FRAME_POINTER] as usize,
    }
}

#[cfg(all(target_os = "macos", target_arch = "x86_64"))]
fn registers(context: &libc::ucontext_t) -> Interrupted {
    // SAFETY: macOS keeps the registers beside the context, for as long as the handler runs.
    let state = unsafe { &(*context.uc_mcontext).__ss };
    Interrupted {
        instruction: state.__rip as usize,
        stack_pointer: state.__rsp as usize,
        frame: state.__rbp as usize,
    }
}

/// These are plain addresses. macOS signs them only for a process that is built for arm64e.
#[cfg(all(target_os = "macos", target_arch = "aarch64"))]
fn registers(context: &libc::ucontext_t) -> Interrupted {
    // SAFETY: macOS keeps the registers beside the context, for as long as the handler runs.
    let state = unsafe { &(*context.uc_mcontext).__ss };
    Interrupted {
        instruction: state.__pc as usize,
        stack_pointer: state.__sp as usize,
        frame: state.__fp as usize,
    }
}
