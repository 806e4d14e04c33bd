//! What generated code needs while it runs. All state belongs to one [`Context`]; nothing is
//! process-wide.
//!
//! Each group uses only `platform` and the groups before it, which `tests/layers.rs` checks:
//!
//! 1. `faults`: the ways in which a run fails or is stopped.
//! 2. `memory`: the budget, and the blocks and stacks that are taken from the system.
//! 3. `text`: strings.
//! 4. `values`: shapes, the pools of values that programs allocate, and values as a host sees them.
//! 5. `io`: input and output.
//! 6. `collector`: the collected heap.
//! 7. `machine`: the context that holds one of each of those, running code on it, and host calls.
//! 8. `dynamic`: values that carry their type.
//! 9. `routines`: what generated code calls.
//!
//! The names below are for the rest of the crate. A group names another by its own path.

mod collector;
#[cfg(feature = "shl")]
pub mod dynamic;
mod faults;
mod io;
mod machine;
mod memory;
mod routines;
mod text;
mod values;

pub use crate::platform::pages::executable_memory_is_allowed;
pub use collector::Collector;
pub use faults::{BRIEF, Cause, Check, Fault, FaultKind, HostError, Outcome, Signal, nesting};
pub use io::{Flushing, Input};
pub use machine::{
    Context, Exchange, ForeignPermit, HostCall, HostFunction, Machine, SLOT_SIZE, Supply,
};
pub use memory::{Demand, Stack};
#[cfg(any(feature = "shoo", feature = "saral"))]
pub use routines::ARRAY_HEADER;
pub use routines::{Behaviour, Routine, Word, round};
#[cfg(any(feature = "shoo", feature = "saral"))]
pub use text::Notation;
pub use text::{Literal, Text};
pub use values::heap::{ADDRESS_BITS, ADDRESS_MASK, HEADER_SIZE, RETIRED_GENERATION};
pub use values::{Field, Form, Shape, Type, Value, wrong_length};
