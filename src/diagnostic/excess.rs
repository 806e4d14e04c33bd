//! How the user is told why the compiler was stopped.

use std::time::Duration;

use super::Diagnostic;
use crate::meter::Excess;

const WHY_LARGE: &str =
    "even a short program can be large: a generic is compiled again for each set of types";

impl From<Excess> for Diagnostic {
    fn from(excess: Excess) -> Self {
        match excess {
            Excess::Time(limit) => too_slow(limit),
            Excess::Memory(limit) => too_large(limit),
            Excess::System => system_is_full(),
        }
    }
}

fn too_slow(limit: Duration) -> Diagnostic {
    let seconds = limit.as_secs_f64();
    let title = format!("compiling needs more than the limit of {seconds} s");
    let help = "make it smaller, or allow more time with `--compile-timeout` or \
                `Engine::compile_timeout`";
    Diagnostic::error("compile-timeout", title)
        .note(WHY_LARGE)
        .help(help)
}

fn too_large(limit: usize) -> Diagnostic {
    let title = format!("compiling needs more than the limit of {limit} bytes of memory");
    let help = "make it smaller, or allow more memory with `Engine::compile_memory`";
    Diagnostic::error("compile-memory", title)
        .note(WHY_LARGE)
        .help(help)
}

fn system_is_full() -> Diagnostic {
    let title = "the system has too little memory left to compile this program";
    let help =
        "raise the limit on the process, which `ulimit -v` shows, or make the program smaller";
    Diagnostic::error("compile-memory", title).help(help)
}
