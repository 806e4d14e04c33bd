//! Passes that work across functions.

pub mod accumulate;
pub mod inline;
pub mod mirrors;
pub mod never_freed;
pub mod outline;
pub mod parameters;
pub mod recursion;
pub mod specialise;
pub mod spread_ranges;
pub mod tables;
