//! What the front ends have in common.

mod checked;
mod entry;
mod host;
mod indentation;
pub mod limits;
mod load;
mod parse;
#[cfg(any(feature = "shoo", feature = "saral", feature = "shl"))]
mod scripting;

use std::sync::Arc;

pub use checked::{Checked, CheckedProgram, Front, Globals, Input, TestBlock};
pub use entry::{Entry, FunctionKey, Purpose};
pub use host::{
    Callable, Global, NotFound, Offered, Parameter, ParameterLayout, Request, Signature, Source,
};
pub use indentation::width_of;
pub use load::read_source;
pub use load::{Unparsed, Unreadable, is_same_file, read_file};
#[cfg(feature = "shoo")]
pub use parse::admits_recovery;
pub use parse::{parse_outline, parse_tree};
#[cfg(any(feature = "shoo", feature = "saral", feature = "shl"))]
pub use scripting::*;

use crate::runtime::{ForeignPermit, HostFunction};
use crate::source::Span;

/// What the user's options change about a language.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub lenient: bool,
    pub check_overflow: bool,
    /// Whether a missing `start` is reported along with the other mistakes.
    pub needs_start: bool,
    /// Whether the checker notes what each name means, for an editor.
    pub keeps_index: bool,
    /// No host will pass a slice, so the elements of any array may be narrow.
    pub refuses_slices: bool,
    pub hosts: Vec<Arc<HostFunction>>,
    /// Present if programs may call C functions.
    pub foreign: Option<ForeignPermit>,
}

/// A name as it stands in the source.
#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

impl std::fmt::Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}
