//! What only Shoo, Šaral and shl use: help with reading a grammar's pairs, with names, and with
//! making the IR.

#[cfg(any(feature = "shoo", feature = "saral"))]
mod arrays;
#[cfg(feature = "shoo")]
mod closures;
mod control;
mod emitter;
#[cfg(any(feature = "shoo", feature = "shl"))]
mod objects;
mod outline;
mod reader;
#[cfg(any(feature = "shoo", feature = "saral"))]
mod scopes;
mod steps;
mod syntax_errors;

pub use control::Control;
pub use emitter::{Emitter, Home, TOP_LEVEL};
pub use reader::Reader;
#[cfg(any(feature = "shoo", feature = "saral"))]
pub use scopes::Scopes;
pub use steps::{Files, GLOBAL_SIZE, Goal, ScriptSteps, lower_script};
pub use syntax_errors::Habit;
