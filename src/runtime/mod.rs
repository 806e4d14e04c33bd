//! What generated code needs while it runs. All state belongs to one [`Context`]; nothing is process-wide.

mod boundary;
mod collector;
mod context;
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
mod notation;
mod output;
mod routines;
#[cfg(feature = "cli")]
pub mod sampler;
mod scratch;
mod services;
mod shape;
mod signal;
mod stack;
mod sweep;
mod text;
mod value;

pub use collector::Collector;
pub use context::Context;
pub use exchange::wrong_length;
pub use fault::{Cause, Check, Fault, FaultKind, Outcome};
pub use foreign::ForeignPermit;
pub use heap::{GENERATION_BITS, HEADER_SIZE, RETIRED_GENERATION};
pub use host::{Exchange, HostCall, HostError, HostFunction, SLOT_SIZE, Supply};
pub use input::Input;
pub use machine::Machine;
pub use memory::executable_memory_is_allowed;
pub use notation::Notation;
pub use output::Output;
pub use routines::{Behaviour, Routine, Word};
pub use services::ARRAY_HEADER;
pub use shape::{Field, Form, Shape};
pub use signal::Signal;
pub use stack::Stack;
pub use text::{Literal, Text};
pub use value::{Type, Value};
