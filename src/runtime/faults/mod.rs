//! The ways in which a run fails or is stopped.

mod check;
pub mod chore;
mod fault;
pub mod nesting;
mod pace;
mod signal;

pub use check::Check;
pub use fault::{
    Cause, Fault, FaultKind, HostError, LONGEST_IN_MESSAGE, Outcome, quoted, shielded,
};
pub use pace::Pace;
pub use signal::{BRIEF, STEP, Signal, steps};
