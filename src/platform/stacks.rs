//! The memory of the stack that generated code runs on.

pub use super::system::stacks::CodeStack;

/// A stack that is not in use may keep its pages down to here.
pub(super) const KEPT: usize = 256 << 10;
