//! The Shank front end: [`Parsed`] files become a [`Checked`] program, which [`lower`] turns into the IR.

mod check;
mod limits;
mod load;
mod lower;
pub mod syntax;
pub mod tree;
pub mod types;

pub use check::{Checked, Found, NotFound, Offered, Request, Rules, Source};
pub use load::{Parsed, Unparsed, Unreadable};
pub use lower::{Entry, Storage, lower};
