//! Why the compiler was stopped, and how the user is told.

use std::time::Duration;

use crate::diagnostic::Diagnostic;

const WHY_LARGE: &str =
    "even a short program can be large: a generic is compiled again for each set of types";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    Time(Duration),
    Memory(usize),
    /// The system has no more memory for the process.
    System,
}

impl Excess {
    pub fn diagnostic(self) -> Diagnostic {
        match self {
            Self::Time(limit) => {
                let title = format!("compiling needs more than the limit of {} s", limit.as_secs_f64());
                Diagnostic::error("compile-timeout", title)
                    .note(WHY_LARGE)
                    .help("make it smaller, or allow more time with `--compile-timeout` or `Engine::compile_timeout`")
            }
            Self::Memory(limit) => {
                let title = format!("compiling needs more than the limit of {limit} bytes of memory");
                Diagnostic::error("compile-memory", title)
                    .note(WHY_LARGE)
                    .help("make it smaller, or allow more memory with `Engine::compile_memory`")
            }
            Self::System => {
                Diagnostic::error("compile-memory", "the system has too little memory left to compile this program")
                    .help("raise the limit on the process, which `ulimit -v` shows, or make the program smaller")
            }
        }
    }
}
