//! A program's code as text, at a step on its way to the machine.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::codegen::Annotated;
pub use crate::codegen::Call;
use crate::pipeline::{Part, Stage};
use crate::source::{FileId, Sources, Span};
use crate::{Error, Program};

/// The form in which code is shown.
#[derive(Clone, Copy)]
pub enum Form {
    /// Our own intermediate representation, after the optimiser.
    Ir,
    /// What Cranelift is given.
    Clif,
}

/// The functions that are shown, with all that they call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Roots {
    Start,
    Tests,
    StartAndTests,
}

/// The code of one function as it runs, except that its calls are not linked.
pub struct MachineCode {
    pub name: String,
    pub bytes: Vec<u8>,
    /// How far into a cache line it starts.
    pub padding: usize,
    /// Where each basic block starts, sorted.
    pub blocks: Vec<usize>,
    /// Where the blocks start that are rarely or never reached. They come last.
    pub cold_start: usize,
    /// The names of the addresses that the linker fills in, sorted by their offsets.
    pub symbols: Vec<(usize, String)>,
    /// Sorted. Some instructions are part of none.
    pub stretches: Vec<Stretch>,
}

/// The instructions that one operation has become.
pub struct Stretch {
    pub range: Range<usize>,
    /// Its own line, then those of the calls through which it was inlined.
    pub lines: Vec<Line>,
    pub call: Option<Call>,
}

/// A line of the source.
#[derive(PartialEq, Eq)]
pub struct Line {
    /// Nothing in a program of one file.
    pub file: Option<String>,
    /// Counted from 1.
    pub number: usize,
    pub function: Arc<str>,
    pub text: Arc<str>,
}

/// Compiles a program as far as a form, and gives that as text.
pub fn listing(program: &Program, form: Form, roots: Roots) -> Result<String, Error> {
    let stage = match form {
        Form::Ir => Stage::Ir,
        Form::Clif => Stage::Clif,
    };
    Ok(program.compiler().listing(stage, roots.into())?)
}

/// The final code of every function, callees first.
pub fn machine_code(program: &Program, roots: Roots) -> Result<Vec<MachineCode>, Error> {
    let functions = program.compiler().machine_code(roots.into())?;
    let mut lines = Lines {
        sources: program.sources(),
        texts: HashMap::new(),
    };
    let mut all = Vec::new();
    for function in functions {
        all.push(lines.add_to(function));
    }
    Ok(all)
}

impl From<Roots> for Part {
    fn from(roots: Roots) -> Self {
        match roots {
            Roots::Start => Self::Start,
            Roots::Tests => Self::Tests,
            Roots::StartAndTests => Self::All,
        }
    }
}

/// Turns places into lines, and keeps one copy of each line's text.
struct Lines<'a> {
    sources: &'a Sources,
    texts: HashMap<(FileId, usize), Arc<str>>,
}

impl Lines<'_> {
    fn add_to(&mut self, function: Annotated) -> MachineCode {
        let mut stretches = Vec::new();
        for stretch in function.stretches {
            let places = stretch.places.into_iter();
            stretches.push(Stretch {
                range: stretch.range,
                lines: places.map(|(span, name)| self.line(span, name)).collect(),
                call: stretch.call,
            });
        }
        MachineCode {
            name: function.name,
            bytes: function.bytes,
            padding: function.padding,
            blocks: function.blocks,
            cold_start: function.cold_start,
            symbols: function.symbols,
            stretches,
        }
    }

    fn line(&mut self, span: Span, function: Arc<str>) -> Line {
        let file = self.sources.file(span.file);
        let index = file.line_index(span.start);
        let text = self.texts.entry((span.file, index));
        let text = text.or_insert_with(|| file.text[file.line_range(index)].into());
        let is_only_file = self.sources.files().nth(1).is_none();
        Line {
            file: (!is_only_file).then(|| file.name.clone()),
            number: index + 1,
            function,
            text: text.clone(),
        }
    }
}
