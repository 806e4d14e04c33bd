//! Everything that can go wrong, as types that a host can match.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Fault, Message};
use crate::front::Unreadable;
use crate::pipeline::Failure;
use crate::runtime::FaultKind;

/// Why compiling or running failed. Displaying it gives what the command line would print.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program has mistakes or is beyond a limit of the compiler, and was refused.
    #[error(transparent)]
    Compile(CompileError),
    /// The program was stopped while it ran. Its instance can be used again.
    #[error(transparent)]
    Fault(Fault),
    /// A path leads to no program.
    #[error("cannot read {}: {}", path.display(), reason(error))]
    #[non_exhaustive]
    Unreadable {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        error: std::io::Error,
    },
    /// The program has no function or global of that name. The text lists those that it has.
    #[error("{0}")]
    NotFound(String),
    /// The Rust types do not fit the function or global of that name. The text shows what it has.
    #[error("{0}")]
    Mismatch(String),
    /// A function or a test was used with an instance of another program.
    #[error("this instance belongs to another program")]
    WrongProgram,
    /// A timeout or an interrupt handle was asked for, but the code does not poll for them.
    #[error("the program cannot be stopped: compile it with `Engine::interruptible(true)`")]
    NotInterruptible,
    /// No machine code could be made, because of the system or of the program's sheer size.
    #[error("{0}")]
    Backend(String),
}

impl Error {
    /// The kind of fault, if this is one.
    pub fn fault_kind(&self) -> Option<FaultKind> {
        if let Self::Fault(fault) = self {
            Some(fault.kind())
        } else {
            None
        }
    }
}

/// Shows the message, since that is what `unwrap` and `main` should print.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Unreadable(unreadable) => unreadable.into(),
            Failure::Mistakes {
                diagnostics,
                sources,
            } => {
                let messages = Message::list(diagnostics, &sources);
                Self::Compile(CompileError { messages })
            }
            Failure::NotFound(text) => Self::NotFound(text),
            Failure::Mismatch(text) => Self::Mismatch(text),
            Failure::Excess(excess) => {
                let no_sources = Arc::default();
                let messages = vec![Message::new(excess.into(), &no_sources)];
                Self::Compile(CompileError { messages })
            }
            Failure::Backend(error) => Self::Backend(error.to_string()),
        }
    }
}

impl From<Unreadable> for Error {
    fn from(Unreadable { path, error }: Unreadable) -> Self {
        Self::Unreadable { path, error }
    }
}

/// What the system said, in lower case and without its number.
fn reason(error: &std::io::Error) -> String {
    // Windows has several wordings for this.
    if error.kind() == std::io::ErrorKind::NotFound {
        return "no such file or directory".into();
    }
    let text = error.to_string();
    let sentence = text.split(" (os error").next().unwrap_or_default();
    sentence.trim_end_matches('.').to_lowercase()
}

/// The mistakes of a refused program.
#[derive(Clone, Debug)]
pub struct CompileError {
    pub(crate) messages: Vec<Message>,
}

impl CompileError {
    /// The errors, of which there is at least one, and the warnings, in the order of the source.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let texts: Vec<String> = self.messages.iter().map(Message::to_string).collect();
        out.write_str(&texts.join("\n\n"))
    }
}

impl std::error::Error for CompileError {}
