//! The bodies of the routines.
//!
//! The unsafe ones share one contract, which generated code keeps: strings are alive, and an
//! address or a word is a value of the shape that comes with it. A `count` of -1 means one value;
//! any other, an array of that many.
#![allow(clippy::missing_safety_doc, reason = "stated once, above")]

mod dictionary;
mod failures;
mod io;
mod numbers;
mod scripts;
mod storage;
mod strings;

pub use dictionary::*;
pub use failures::*;
pub use io::*;
pub use numbers::*;
pub use scripts::*;
pub use storage::*;
pub use strings::*;

#[cfg(feature = "shl")]
pub use crate::runtime::dynamic::{Operation, change, examine, name_class, store};
pub use crate::runtime::machine::host::{call_host, collect, lend};
