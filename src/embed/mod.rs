//! The public API: an [`Engine`] compiles a [`Program`], which makes any number of [`Instance`]s.

mod engine;
mod error;
mod fault;
mod instance;
mod message;
mod program;

pub use engine::Engine;
pub use error::{CompileError, Error};
pub use fault::{Call, Fault};
pub use instance::Instance;
pub use message::{Location, Message};
pub(crate) use program::Stage;
pub use program::{Program, Test};

use crate::parallel::COMPILER_STACK;

const _: () = {
    const fn can_be_shared<T: Send + Sync>() {}
    const fn can_be_sent<T: Send>() {}
    can_be_shared::<Engine>();
    can_be_shared::<Program>();
    can_be_shared::<Error>();
    can_be_sent::<Instance>();
};

/// Runs a part of the compiler on a stack of its own, however small the calling thread's is.
fn on_compiler_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(COMPILER_STACK / 2, COMPILER_STACK, work)
}
