//! Takes a program from source to machine code, without knowing its language.
//!
//! Each phase has a type:
//!
//! ```text
//! Input → Checked → Lowered → Optimised → Compiled
//! ```
//!
//! [`Compiler::check`] takes the first step, once. The others are taken for each entry when it is
//! first needed, and the [`Compiler`] keeps the code. Every step runs on a stack of its own, and
//! within the time and the memory that the [`Options`] allow.

mod compiler;
mod inspect;
mod phases;
mod plan;
mod port;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use compiler::{Compiler, InstanceAge};
pub use inspect::{Part, Stage};
pub use phases::Compiled;
pub use plan::Plan;
pub use port::{Port, put_address};

use crate::codegen::CodeError;
use crate::diagnostic::Diagnostic;
use crate::front::{Rules, Unreadable};
use crate::meter::{Allowance, Excess};
use crate::opt::Assertions;
use crate::source::Sources;

/// All that a host can choose about compiling.
#[derive(Clone, Debug)]
pub struct Options {
    pub rules: Rules,
    pub optimises: bool,
    /// Whether the code polls for timeouts and interrupts.
    pub is_interruptible: bool,
    /// Whether nobody looks at an instance again once a run has failed.
    pub ends_at_fault: bool,
    pub assertions: Assertions,
    pub allowance: Allowance,
}

/// Why the pipeline could not give what was asked of it.
pub enum Failure {
    Unreadable(Unreadable),
    /// The program is at fault.
    Mistakes {
        diagnostics: Vec<Diagnostic>,
        sources: Arc<Sources>,
    },
    /// The program has nothing of that name.
    NotFound(String),
    /// What has that name does not fit the host's types.
    Mismatch(String),
    Excess(Excess),
    Backend(CodeError),
}

impl From<Unreadable> for Failure {
    fn from(unreadable: Unreadable) -> Self {
        Self::Unreadable(unreadable)
    }
}

impl From<Excess> for Failure {
    fn from(excess: Excess) -> Self {
        Self::Excess(excess)
    }
}

impl From<CodeError> for Failure {
    fn from(error: CodeError) -> Self {
        Self::Backend(error)
    }
}

/// Locks a mutex, even if a thread has panicked while it held it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
