//! What generated code needs while it runs. All state belongs to one [`Context`]; nothing is process-wide.

mod boundary;
mod context;
mod fault;
mod format;
mod heap;
mod input;
mod memory;
mod output;
mod routines;
mod scratch;
mod services;
mod shape;
mod stack;
mod text;

pub use context::{Context, Machine};
pub use fault::{Check, Fault, FaultKind};
pub use heap::{GENERATION_BITS, HEADER_SIZE, RETIRED_GENERATION};
pub use input::Input;
pub use memory::executable_memory_is_allowed;
pub use output::Output;
pub use routines::{Behaviour, Routine, Word};
pub use shape::{Field, Form, Shape};
pub use stack::Stack;
pub use text::{Literal, Text};
