//! The Shank front end: [`Parsed`] files become a [`Checked`] program, which [`lower`] turns into
//! the IR. The pipeline comes in by [`FRONT`].

pub mod assist;
mod builtins;
mod check;
mod limits;
mod load;
mod lower;
mod program;
pub mod syntax;
// Hidden, since `tools::testing` hands these two out.
#[doc(hidden)]
pub mod tree;
#[doc(hidden)]
pub mod types;

pub use check::Checked;
pub use load::Parsed;
pub use lower::{Entry, Storage, lower};
pub use program::FRONT;
