//! What the front ends have in common.

mod indentation;
pub mod limits;
mod load;
mod parse;
#[cfg(any(feature = "shoo", feature = "saral", feature = "shl"))]
mod scripting;

use std::path::Path;
use std::sync::Arc;

pub use indentation::width_of;
pub use load::read_source;
pub use load::{Unparsed, Unreadable, read_file};
#[cfg(feature = "shoo")]
pub use parse::admits_recovery;
pub use parse::{parse_outline, parse_tree};
#[cfg(any(feature = "shoo", feature = "saral", feature = "shl"))]
pub use scripting::*;

use crate::diagnostic::Diagnostic;
use crate::ir::Module;
use crate::runtime::{ForeignPermit, HostFunction};
use crate::source::{CodePage, FileId, Sources, Span};

/// What the user's options change about a language.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub lenient: bool,
    pub check_overflow: bool,
    pub needs_start: bool,
    pub keeps_index: bool,
    pub hosts: Vec<Arc<HostFunction>>,
    pub foreign: Option<ForeignPermit>,
}

/// The bytes that each global of a script gets.
pub const GLOBAL_SIZE: usize = 32;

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

/// A parsed program whose statements run from the top of its file, as in every language but Shank.
pub trait Script: Send {
    /// Finds the mistakes, and notes in the tree what [`Self::lower`] needs. It follows only a
    /// clean parse.
    fn check(&mut self, rules: &Rules, diagnostics: &mut Vec<Diagnostic>);

    /// At least as many as lowering will make.
    fn global_count(&self) -> usize;

    /// An error says why the function of the goal cannot be timed. If the compiler must stop, the
    /// module is of no use.
    fn lower(&self, sources: &Sources, goal: Goal) -> Result<Module, String>;
}

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Run,
    Profile,
    /// After the top level has run, starts the clock and calls a function of it with the instance's
    /// arguments.
    Time {
        function: &'a str,
        arguments: &'a [String],
    },
}

/// The files of a script so far, and the way to further ones.
pub struct Files<'a> {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub code_page: CodePage,
    pub find: &'a dyn Fn(&Path) -> Option<Unparsed>,
}

/// The way into the front end of a script.
#[derive(Clone, Copy)]
pub struct Front {
    pub name: &'static str,
    pub extension: &'static str,
    pub code_page: CodePage,
    pub parse: fn(FileId, &mut Files) -> Box<dyn Script>,
}
