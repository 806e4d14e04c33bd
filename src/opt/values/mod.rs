//! Passes that work on values and memory, wherever they stand.

pub mod dead_code;
pub mod dead_stores;
pub mod divisions;
pub mod pairs;
pub mod ranges;
pub mod scalarise;
pub mod select;
pub mod sentinels;
pub mod simplify;
pub mod string_counts;
pub mod thread;
