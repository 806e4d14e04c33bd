//! The calls to Linux and macOS.

#[cfg(feature = "saral")]
pub mod foreign;
pub mod interrupts;
pub mod limits;
pub mod pages;
pub mod stacks;
