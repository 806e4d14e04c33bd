//! What generated code needs while it runs. All state belongs to one [`Context`]; nothing is
//! process-wide.

mod boundary;
mod chore;
mod collector;
mod context;
mod copier;
mod dictionary;
pub mod dynamic;
mod exchange;
mod fault;
mod foreign;
mod format;
mod heap;
mod host;
mod input;
mod machine;
mod memory;
pub mod nesting;
mod notation;
mod output;
mod pages;
mod routines;
#[cfg(feature = "cli")]
pub mod sampler;
mod scratch;
mod services;
mod shape;
mod signal;
mod spread;
mod stack;
mod sweep;
mod text;
mod value;

pub use collector::Collector;
pub use context::Context;
pub use copier::Copier;
pub use exchange::wrong_length;
pub use fault::{Cause, Check, Fault, FaultKind, Outcome};
pub use foreign::ForeignPermit;
pub use heap::{GENERATION_BITS, HEADER_SIZE, RETIRED_GENERATION};
pub use host::{Exchange, HostCall, HostError, HostFunction, SLOT_SIZE, Supply};
pub use input::Input;
pub use machine::Machine;
pub use notation::Notation;
pub use output::Output;
pub use pages::executable_memory_is_allowed;
pub use routines::{Behaviour, Routine, Word};
pub use services::ARRAY_HEADER;
pub use shape::{Field, Form, Shape};
pub use signal::{BRIEF, Signal};
pub use stack::{Demand, Stack};
pub use text::{Literal, Text};
pub use value::{Type, Value};
