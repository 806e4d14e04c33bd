//! The calls to Windows.

#[cfg(feature = "saral")]
pub mod foreign;
pub mod interrupts;
pub mod limits;
pub mod pages;
pub mod stacks;
