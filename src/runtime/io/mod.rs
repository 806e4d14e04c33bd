//! A program's input and output.

mod decoder;
mod input;
mod output;

pub use input::{Input, Surroundings};
pub use output::{Flushing, Output, deliver};
