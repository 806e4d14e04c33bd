//! What an instance may use.

use std::sync::Arc;
use std::time::Duration;

use crate::runtime::Signal;

const DEFAULT_MEMORY: usize = 4 << 30;
const DEFAULT_STACK: usize = 256 << 20;
/// The 100,000 calls that the language promises, and some to spare.
const PROMISED_DEPTH: usize = 110_000;

/// Bounds on what a program can take from its host. Each is a [`FaultKind`](crate::FaultKind) of
/// its own.
///
/// ```
/// use std::time::Duration;
/// use shank_jit::{Engine, FaultKind, Limits};
///
/// let program = Engine::new().interruptible(true).compile("define start()\n    while true\n        writeText \"\"")?;
/// let mut instance = program.instance_with(Limits::new().memory(1 << 20).timeout(Duration::from_millis(10)))?;
/// assert_eq!(instance.run().unwrap_err().fault_kind(), Some(FaultKind::Timeout));
/// # Ok::<(), shank_jit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(super) memory: usize,
    stack: Option<usize>,
    pub(super) output: usize,
    pub(super) timeout: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

impl Limits {
    /// 4 GiB of memory and 256 MiB of stack, with no limit on output or time.
    pub fn new() -> Self {
        Self {
            memory: DEFAULT_MEMORY,
            stack: None,
            output: usize::MAX,
            timeout: None,
        }
    }

    /// Bytes for globals, strings, allocated values and large locals together. Captured output may
    /// take as much again.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self {
            memory: bytes,
            ..self
        }
    }

    /// Bytes of stack for recursion, where a simple call takes about 50. It is not the calling
    /// thread's stack.
    ///
    /// Unless this is set, a program whose frames are too large for 100,000 calls in 256 MiB gets
    /// the stack that those need, up to the size of its memory limit.
    #[must_use]
    pub fn stack(self, bytes: usize) -> Self {
        Self {
            stack: Some(bytes),
            ..self
        }
    }

    /// The bytes of stack for code whose recursion takes `frame` bytes at each level.
    pub(super) fn stack_for(&self, frame: usize) -> usize {
        let for_large_frames = frame.saturating_mul(PROMISED_DEPTH).min(self.memory);
        self.stack.unwrap_or(for_large_frames.max(DEFAULT_STACK))
    }

    /// A host that asks for more stack than usual gets it or an error. Any other makes do with what
    /// the system gives.
    pub(super) fn insists_on_stack(&self) -> bool {
        self.stack.is_some_and(|bytes| bytes > DEFAULT_STACK)
    }

    /// Bytes that one call may print. Output up to the limit is delivered.
    #[must_use]
    pub fn output(self, bytes: usize) -> Self {
        Self {
            output: bytes,
            ..self
        }
    }

    /// The time that one call may take. It needs
    /// [`Engine::interruptible`](crate::Engine::interruptible), and starts one sleeping thread for
    /// the instance. A host function, reader or writer is not cut short, but its time counts.
    #[must_use]
    pub fn timeout(self, duration: Duration) -> Self {
        Self {
            timeout: Some(duration),
            ..self
        }
    }
}

/// Stops an instance from any thread. See
/// [`Instance::interrupt_handle`](crate::Instance::interrupt_handle).
#[derive(Clone)]
pub struct InterruptHandle(pub(super) Arc<Signal>);

impl InterruptHandle {
    /// Makes the running call fail with [`FaultKind::Interrupted`](crate::FaultKind::Interrupted),
    /// or the next call if none is running. Once the instance is gone, this does nothing.
    pub fn interrupt(&self) {
        self.0.set_interrupted(true);
    }
}

impl std::fmt::Debug for InterruptHandle {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("InterruptHandle").finish_non_exhaustive()
    }
}
