//! The optimiser's safety net: random programs must behave the same in a plain evaluator,
//! unoptimised and optimised.
//!
//! ```text
//! SHANK_PROGRAMS=200000 cargo test --release --test differential
//! ```
//!
//! | Variable | Meaning |
//! |---|---|
//! | `SHANK_PROGRAMS` | How many programs to try; 300 by default |
//! | `SHANK_SEED` | The first seed; 0 by default |
//! | `SHANK_VERBOSE=1` | Prints each seed before it runs, to find one that crashes or hangs |
//! | `SHANK_VERBOSE=programs` | Prints each program too |

mod compare;
mod dialect;
mod evaluator;
mod generator;
mod search;
mod shrink;
mod tests;

use std::fmt;

use shank_jit::FaultKind;

/// What can be seen of a run.
#[derive(Debug, PartialEq)]
struct Behaviour {
    output: String,
    /// With its line.
    fault: Option<(FaultKind, usize)>,
}

impl fmt::Display for Behaviour {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.fault {
            Some((kind, line)) => write!(out, "{}({kind:?} fault on line {line})", self.output),
            None => write!(out, "{}(no fault)", self.output),
        }
    }
}
