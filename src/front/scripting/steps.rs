//! The steps that languages share if their programs run from the top of one file.

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::front::{
    Checked, CheckedProgram, Entry, Globals, Input, Purpose, Rules, Unparsed, Unreadable, read_file,
};
use crate::ir::Module;
use crate::meter::{self, Timings};
use crate::runtime::{Form, Shape};
use crate::source::{CodePage, FileId, Sources};

/// The bytes that each global of a script gets.
pub const GLOBAL_SIZE: usize = 32;

/// The files of a script so far, and the way to further ones.
#[cfg_attr(
    not(feature = "saral"),
    expect(dead_code, reason = "only Šaral includes files")
)]
pub struct Files<'a> {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub code_page: CodePage,
    pub find: &'a dyn Fn(&Path) -> Option<Unparsed>,
}

/// How a language gets from the text of a script to its checked tree.
pub struct ScriptSteps<Tree> {
    /// How to read a file that is not UTF-8.
    pub code_page: CodePage,
    pub parse: fn(FileId, &mut Files) -> Tree,
    /// Finds the mistakes, and notes in the tree what lowering needs. It follows only a clean
    /// parse.
    pub check: fn(&mut Tree, &Rules, &mut Vec<Diagnostic>),
}

impl<Tree: CheckedProgram + 'static> ScriptSteps<Tree> {
    pub fn run(
        &self,
        input: Input,
        rules: &Rules,
        timings: &mut Timings,
    ) -> Result<Checked, Unreadable> {
        let main = input.main_file()?;
        let mut files = Files {
            sources: Sources::default(),
            diagnostics: Vec::new(),
            code_page: self.code_page,
            find: &|path| input.included_file(path),
        };
        let mut tree = timings.time("parse", || {
            let (Ok(id) | Err(id)) =
                main.add_to(self.code_page, &mut files.sources, &mut files.diagnostics);
            (self.parse)(id, &mut files)
        });
        let mut diagnostics = files.diagnostics;
        timings.time("check", || {
            // What a broken statement would have declared would be missed everywhere after it.
            if !diagnostics.iter().any(Diagnostic::is_error) && !meter::must_stop() {
                (self.check)(&mut tree, rules, &mut diagnostics);
            }
            diagnostics.sort_by_key(Diagnostic::span);
        });
        Ok(Checked {
            program: Box::new(tree),
            sources: Arc::new(files.sources),
            diagnostics,
        })
    }
}

impl Input<'_> {
    /// There must be one.
    fn main_file(&self) -> Result<Unparsed, Unreadable> {
        match self {
            Self::Files(files) => Ok(files[0].clone()),
            Self::Path(path) => read_file(path),
            Self::Editor { path, text, .. } => Ok(unsaved(path, text)),
        }
    }

    fn included_file(&self, path: &Path) -> Option<Unparsed> {
        match self {
            Self::Files(files) => {
                let file = files.iter().find(|file| Path::new(&file.name) == path);
                file.cloned()
            }
            Self::Path(_) => read_file(path).ok(),
            Self::Editor { buffers, .. } => match buffers.get(path) {
                Some(text) => Some(unsaved(path, text)),
                None => read_file(path).ok(),
            },
        }
    }
}

fn unsaved(path: &Path, text: &str) -> Unparsed {
    Unparsed {
        name: path.display().to_string(),
        bytes: text.into(),
    }
}

impl Globals {
    /// Room for `count` variables, which must be at least as many as lowering will make. The script
    /// itself clears them at the start of each run.
    pub fn of_script(count: usize) -> Self {
        let form = Form::Record { fields: Vec::new() };
        Self {
            shape: Shape::new(count * GLOBAL_SIZE, form, None),
            starts: Vec::new(),
            largest: None,
            outlive_runs: false,
        }
    }
}

/// What a script is lowered for.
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

/// Tells `lower` the goal of a script's only entry. Without an entry, the module is empty.
pub fn lower_script(
    entries: &[Entry],
    lower: impl FnOnce(Goal) -> Result<Module, String>,
) -> Result<Module, String> {
    let Some(entry) = entries.first() else {
        return Ok(Module::default());
    };
    let goal = match &entry.purpose {
        Purpose::Call | Purpose::Run | Purpose::RunFirst | Purpose::Measure => Goal::Run,
        Purpose::Profile => Goal::Profile,
        Purpose::MeasureAfterwards { name, arguments } => Goal::Time {
            function: name,
            arguments,
        },
    };
    lower(goal)
}
