//! Interrupts a thread by suspending it. The handler runs on the thread that asked.

use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};

use windows_sys::Win32::System::Diagnostics::Debug::{
    CONTEXT, CONTEXT_CONTROL_AMD64, CONTEXT_INTEGER_AMD64, GetThreadContext,
};
use windows_sys::Win32::System::Threading::{
    GetCurrentThreadId, OpenThread, ResumeThread, SuspendThread, THREAD_GET_CONTEXT,
    THREAD_SUSPEND_RESUME,
};

use crate::platform::interrupts::{Handler, Interrupted};

/// A thread that can be interrupted.
pub struct Target {
    /// Nothing if the system forbids it. There are then no samples.
    thread: Option<OwnedHandle>,
    handle: fn(Interrupted),
}

/// Windows demands this alignment, which `windows-sys` does not declare.
#[derive(Default)]
#[repr(C, align(16))]
struct AlignedContext(CONTEXT);

impl Target {
    /// The calling thread.
    pub fn current<H: Handler>() -> Self {
        // The handle from `GetCurrentThread` would stand for whichever thread uses it.
        let rights = THREAD_SUSPEND_RESUME | THREAD_GET_CONTEXT;
        // SAFETY: a handle that is not null is open, and has no other owner.
        let thread = unsafe {
            let thread = OpenThread(rights, 0, GetCurrentThreadId());
            (!thread.is_null()).then(|| OwnedHandle::from_raw_handle(thread))
        };
        Self {
            thread,
            handle: H::handle,
        }
    }

    /// Runs the handler while the thread stands still.
    ///
    /// # Safety
    /// The thread must be alive, and not the calling one.
    pub unsafe fn interrupt(&self) {
        let Some(thread) = &self.thread else {
            return;
        };
        let thread = thread.as_raw_handle();
        let AlignedContext(context) = &mut AlignedContext::default();
        // On x86-64, `rbp` counts among the integer registers.
        context.ContextFlags = CONTEXT_CONTROL_AMD64 | CONTEXT_INTEGER_AMD64;
        // SAFETY: the thread may hold any lock while it is suspended, but a `Handler` takes none.
        unsafe {
            if SuspendThread(thread) == u32::MAX {
                return;
            }
            // Suspending only asks. This waits until the thread has stopped.
            if GetThreadContext(thread, context) != 0 {
                (self.handle)(Interrupted {
                    instruction: context.Rip as usize,
                    stack_pointer: context.Rsp as usize,
                    frame: context.Rbp as usize,
                });
            }
            ResumeThread(thread);
        }
    }
}
