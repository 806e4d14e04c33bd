//! The ways in which a run can fail, and the words for each.

use std::any::Any;
use std::error::Error;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

/// A message has at most this many characters of any one value, however large a script makes it.
pub const LONGEST_IN_MESSAGE: usize = 10_000;

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum FaultKind {
    /// An index or a position lay outside its array or string.
    Index,
    /// An integer was divided by zero.
    ZeroDivisor,
    /// Integer arithmetic overflowed while overflow checks were on.
    Overflow,
    /// A value lay outside the limits of its type.
    TypeLimit,
    /// The program went through, or freed, a reference that was not set.
    UnsetReference,
    /// The program used memory that it had freed, or freed memory that a running call held.
    FreedReference,
    /// A value had no counterpart in the type it was converted to.
    Conversion,
    /// Input or an argument was missing, unreadable or of the wrong kind.
    Input,
    /// Output could not be written.
    Output,
    /// Whoever read the output has gone away, as `head` does at the end of a pipe.
    OutputClosed,
    /// An assertion did not hold.
    Assertion,
    /// Calls were nested more deeply than the stack allows.
    StackOverflow,
    /// The program needed more memory than its limit, or than the system would give.
    OutOfMemory,
    /// One call printed more than its limit.
    OutputLimit,
    /// One call took longer than its limit.
    Timeout,
    /// Another thread asked for the run to stop.
    Interrupted,
    /// A host function returned an error.
    Host,
    /// An operation or a call met values of the wrong type or number, in a language that checks
    /// that as it runs.
    Type,
    /// A variable, function or member did not exist, in a language that checks that as it runs.
    Name,
    /// A function ended without its result, or a jump had nowhere to go.
    ControlFlow,
    /// A built-in function got a value that it does not take, such as an empty separator.
    Argument,
    /// Shank's `exit` ended a test, or a function that the host had called.
    /// [`Instance::exit_status`](crate::Instance::exit_status) has the status.
    Exit,
}

impl FaultKind {
    /// The code of the fault's message.
    pub(crate) fn code(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::ZeroDivisor => "zero-divisor",
            Self::Overflow => "overflow",
            Self::TypeLimit => "type-limit",
            Self::UnsetReference => "unset-reference",
            Self::FreedReference => "freed-reference",
            Self::Conversion => "conversion",
            Self::Input => "input",
            Self::Output => "output",
            Self::OutputClosed => "output-closed",
            Self::Assertion => "assertion",
            Self::StackOverflow => "stack-overflow",
            Self::OutOfMemory => "out-of-memory",
            Self::OutputLimit => "output-limit",
            Self::Timeout => "timeout",
            Self::Interrupted => "interrupted",
            Self::Host => "host",
            Self::Type => "type",
            Self::Name => "name",
            Self::ControlFlow => "control-flow",
            Self::Argument => "argument",
            Self::Exit => "exit",
        }
    }
}

/// What ended a run, without the place.
#[derive(Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
    pub help: Option<&'static str>,
    pub cause: Option<Cause>,
}

/// What a host function fails with.
pub type HostError = Box<dyn Error + Send + Sync>;

/// What the host's own code did.
#[derive(Debug)]
pub enum Cause {
    Host(HostError),
    /// To be resumed once no generated code is on the stack. The mutex only makes the payload
    /// `Sync`.
    Panic(Mutex<Box<dyn Any + Send>>),
}

/// Runs the host's code, whose panic must not unwind through generated frames.
///
/// Windows calls the code that catches by its own convention, so that code must not become a part
/// of a routine, which has another.
#[cfg_attr(windows, inline(never))]
#[cfg_attr(not(windows), inline)]
pub fn shielded<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(outcome) => outcome,
        Err(payload) => {
            let cause = Cause::Panic(Mutex::new(payload));
            Err(Fault::new(FaultKind::Host, "the host panicked").caused_by(cause))
        }
    }
}

/// Boxed, so that a routine's result stays small on the path where nothing fails.
pub type Outcome<T> = Result<T, Box<Fault>>;

impl Fault {
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Box<Self> {
        Box::new(Self {
            kind,
            message: message.into(),
            help: None,
            cause: None,
        })
    }

    pub fn help(mut self: Box<Self>, help: &'static str) -> Box<Self> {
        self.help = Some(help);
        self
    }

    pub fn caused_by(mut self: Box<Self>, cause: Cause) -> Box<Self> {
        self.cause = Some(cause);
        self
    }

    /// For an error of the writer that takes the output.
    pub fn output(error: &io::Error) -> Box<Self> {
        let closed = error.kind() == io::ErrorKind::BrokenPipe;
        let kind = if closed {
            FaultKind::OutputClosed
        } else {
            FaultKind::Output
        };
        Self::new(kind, format!("the output could not be written: {error}"))
    }
}

/// The user's text in quotes for a message, cut short when long.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 200;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
