//! Memory from the system: the budget that counts it, and the blocks and stacks that it comes as.

mod area;
mod budget;
mod scratch;
mod spread;
mod stack;

pub use area::Area;
pub use budget::{Budget, discard, refused};
pub use scratch::{Fill, Scratch};
pub use spread::SpreadMap;
pub use stack::{Demand, Stack};
