//! The public API: an [`Engine`] compiles a [`Program`], which makes any number of [`Instance`]s.

mod bench;
mod call;
mod chain;
mod convert;
mod engine;
mod error;
mod fault;
mod frame;
mod function;
mod globals;
mod instance;
mod language;
mod limits;
mod message;
mod program;
mod replay;
mod timing;
mod tuples;
mod watchdog;

pub use crate::front::{Parameter, Signature};
pub use bench::Bench;
pub use convert::Convert;
pub use engine::Engine;
pub use error::{CompileError, Error};
pub use fault::{Call, Fault};
pub use function::Function;
pub use instance::Instance;
pub use language::Language;
pub use limits::{InterruptHandle, Limits};
pub use message::{Location, Message};
pub use program::{Program, Test};
pub use timing::Timing;
pub use tuples::{Argument, Arguments, HostFunction, HostResults, Results};

const _: () = {
    const fn can_be_shared<T: Send + Sync>() {}
    const fn can_be_sent<T: Send>() {}
    can_be_shared::<Engine>();
    can_be_shared::<Program>();
    can_be_shared::<Error>();
    can_be_shared::<Function<&str, String>>();
    can_be_shared::<InterruptHandle>();
    can_be_sent::<Instance>();
};

/// Compiles a program, runs its `start` without input, and gives what it printed.
///
/// ```
/// let output = shank_jit::run("define start()\n    write 6 * 7")?;
/// assert_eq!(output, "42\n");
/// # Ok::<(), shank_jit::Error>(())
/// ```
pub fn run(source: &str) -> Result<String, Error> {
    let mut instance = Engine::new().require_start().compile(source)?.instance()?;
    instance.run().map(|()| instance.take_output())
}

/// Runs a part of the compiler on a stack of its own, however small the calling thread's is. It is
/// for work that takes no longer than checking did; anything else is a step of the program's
/// account.
pub(crate) fn on_compiler_stack<T>(work: impl FnOnce() -> T) -> T {
    crate::platform::room::on_best_stack(work)
}
