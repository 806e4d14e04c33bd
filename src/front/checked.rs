//! What the pipeline asks of a language: a [`Front`] to get in by, and a [`CheckedProgram`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::entry::{Entry, FunctionKey, Purpose};
use super::host::{Callable, Global, NotFound, ParameterLayout, Request, Signature};
use super::{Rules, Unparsed, Unreadable};
use crate::diagnostic::Diagnostic;
use crate::ir::Module;
use crate::meter::Timings;
use crate::runtime::{Shape, Type, Value};
use crate::source::{Sources, Span};

/// The way into a language.
#[derive(Clone, Copy)]
pub struct Front {
    /// What `--language` calls it.
    pub name: &'static str,
    pub extension: &'static str,
    /// Reads, parses and checks a program, and notes how long the last two took.
    pub check: fn(Input, &Rules, &mut Timings) -> Result<Checked, Unreadable>,
}

/// Where the text of a program comes from.
pub enum Input<'a> {
    /// Files in memory, the main one first. No other file is touched.
    Files(Vec<Unparsed>),
    /// A file with those that it imports or includes, or a folder if the language takes one.
    Path(&'a Path),
    /// A file in an editor. The buffers stand in for the files that they belong to.
    Editor {
        path: &'a Path,
        text: &'a str,
        buffers: &'a FxHashMap<PathBuf, String>,
    },
}

/// What a language has made of its input.
pub struct Checked {
    /// Nothing may be asked of it if there are errors, or if the compiler had to stop.
    pub program: Box<dyn CheckedProgram>,
    pub sources: Arc<Sources>,
    /// In the order of the source.
    pub diagnostics: Vec<Diagnostic>,
}

/// The memory that each instance of a program gets for its global variables.
pub struct Globals {
    pub shape: Shape,
    /// Those that start as something other than their shapes say.
    pub starts: Vec<(Global, Value)>,
    /// Gets the blame if they do not fit in memory.
    pub largest: Option<Span>,
    /// Whether a run finds them as the last one left them. Otherwise each run starts afresh.
    pub outlive_runs: bool,
}

/// A `test` block.
pub struct TestBlock {
    pub function: FunctionKey,
    pub name: String,
    pub declared: Span,
}

/// A program without mistakes, in any language.
///
/// A language needs only the first two methods. The defaults of the others describe a program that
/// runs from the top of its file, has no tests, and offers a host nothing.
pub trait CheckedProgram: Send {
    /// Is called once, before anything else.
    fn lay_out_globals(&mut self) -> Globals;

    /// The IR of these entries and of all that they call. An error says why a function cannot be
    /// timed. If the compiler must stop, the module is of no use.
    fn lower(&mut self, sources: &Sources, entries: &[Entry]) -> Result<Module, String>;

    /// Where a run begins.
    fn start(&self) -> Result<FunctionKey, NotFound> {
        Ok(FunctionKey::TOP_LEVEL)
    }

    /// How many arguments from the command line it can take. Nothing if there is no limit.
    fn most_arguments(&self) -> Option<usize> {
        Some(0)
    }

    /// Warnings about running it with only this many arguments from the command line.
    fn missing_arguments(&self, _count: usize) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The tests of all its files, in order.
    fn tests(&self) -> Vec<TestBlock> {
        Vec::new()
    }

    /// The entry that times the function of this name.
    fn entry_to_time(&mut self, name: &str, arguments: &[String]) -> Result<Entry, NotFound> {
        let purpose = if name == "start" {
            Purpose::Measure
        } else {
            Purpose::MeasureAfterwards {
                name: name.into(),
                arguments: arguments.to_vec(),
            }
        };
        Ok(Entry::new(FunctionKey::TOP_LEVEL, purpose))
    }

    /// The name of the function whose text holds a span, where the IR does not tell it.
    fn function_around(&self, span: Span) -> Span {
        span
    }

    /// The functions that a host can call.
    fn signatures(&self) -> Vec<Signature> {
        Vec::new()
    }

    /// The function that fits a host's request. If the compiler must stop, the answer is of no use.
    fn find_function(&mut self, _request: &Request) -> Result<Callable, NotFound> {
        Err(nothing_for_a_host())
    }

    /// The parameters of a function that [`Self::find_function`] gave, once it has been lowered.
    fn lay_out_parameters(&mut self, _function: FunctionKey) -> Vec<ParameterLayout> {
        Vec::new()
    }

    /// The global of this name, if it has the host's type.
    fn find_global(&mut self, _name: &str, _ty: &Type) -> Result<Global, NotFound> {
        Err(nothing_for_a_host())
    }
}

fn nothing_for_a_host() -> NotFound {
    NotFound::Name("only a Shank program offers its functions and globals to a host".into())
}
