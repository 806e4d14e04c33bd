//! Memory from the system: the budget that counts it, and the blocks and stacks that it comes as.

mod budget;
mod scratch;
mod spread;
mod stack;

pub use budget::{Area, Budget, discard, refused};
pub use scratch::Scratch;
pub use spread::SpreadMap;
pub use stack::{Demand, Stack};
