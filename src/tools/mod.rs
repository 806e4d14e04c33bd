//! What the `shank-jit` command and the tests need beyond the public API, a file for each job.
//!
//! **This is unstable**: any release may change it. It gives plain data, and knows neither the
//! terminal nor JSON.

pub mod editor;
pub mod format;
pub mod languages;
pub mod listing;
pub mod messages;
pub mod profile;
pub mod running;
pub mod switches;
pub mod testing;

pub use crate::platform::quick_heap::QuickHeap;
