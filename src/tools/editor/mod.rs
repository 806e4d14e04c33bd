//! Analysis for editors: the files that are open, their mistakes, and what their names mean.

mod places;
mod problems;
mod view;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub use crate::front::is_same_file;
pub use crate::shank::assist::Kind;
pub use places::{Edit, Place, Position, Range};
pub use problems::{Fix, Problem, Related};
pub use view::{Completion, Declaration, Hover, Token, View};

use crate::front::Input;
use crate::meter::Timings;
use crate::shank::assist::{Analysis, Buffers};
use crate::{Engine, Language};
use problems::Report;

/// The files that an editor has open. Their unsaved text stands in for what is on the disk.
pub struct Workspace {
    engine: Engine,
    buffers: Buffers,
    /// Of Shank files. All go at any change, since a file may import the one that changed.
    analyses: FxHashMap<PathBuf, Analysis>,
}

impl Workspace {
    /// Lends an empty workspace to `work`, which runs on a stack that is deep enough for the
    /// compiler.
    pub fn with<T>(engine: Engine, work: impl FnOnce(&mut Self) -> T) -> T {
        crate::embed::on_compiler_stack(|| {
            work(&mut Self {
                engine,
                buffers: Buffers::default(),
                analyses: FxHashMap::default(),
            })
        })
    }

    pub fn open(&mut self, path: &Path, text: &str) {
        self.buffers.insert(path.into(), text.into());
        self.forget_analyses();
    }

    /// Replaces a range of an open file, or else all of it.
    pub fn change(&mut self, path: &Path, range: Option<Range>, new_text: &str) {
        let text = self.buffers.entry(path.into()).or_default();
        let replaced = match range {
            Some(range) => range.bytes_in(text),
            None => 0..text.len(),
        };
        text.replace_range(replaced, new_text);
        self.forget_analyses();
    }

    pub fn close(&mut self, path: &Path) {
        self.buffers.remove(path);
        self.forget_analyses();
    }

    /// To be called when a file may have changed on the disk.
    pub fn forget_analyses(&mut self) {
        self.analyses.clear();
    }

    /// The errors and warnings of an open file, in any language.
    pub fn problems(&mut self, path: &Path) -> Option<Vec<Problem>> {
        self.with_report(path, |report| report.problems())
    }

    /// The fixes for the problems that start on the lines of a range.
    pub fn fixes(&mut self, path: &Path, range: Range) -> Option<Vec<Fix>> {
        self.with_report(path, |report| report.fixes(range))
    }

    /// For further questions about an open file. Only a Shank file has a view.
    pub fn view<'a>(&'a mut self, path: &'a Path) -> Option<View<'a>> {
        if self.engine.language_of(path) != Language::Shank {
            return None;
        }
        let buffers = &self.buffers;
        let rules = &self.engine.options.rules;
        let text = buffers.get(path)?;
        let analysis = self
            .analyses
            .entry(path.into())
            .or_insert_with(|| Analysis::new(path, text, buffers, rules));
        Some(View {
            path,
            text,
            analysis,
            buffers,
            rules,
        })
    }

    /// Checks an open file, and lets `answer` read the outcome.
    fn with_report<T>(&mut self, path: &Path, answer: impl FnOnce(Report) -> T) -> Option<T> {
        let language = self.engine.language_of(path);
        // Its analysis is kept for further questions.
        if language == Language::Shank {
            let view = self.view(path)?;
            let checked = &view.analysis.checked;
            return Some(answer(Report {
                sources: &checked.sources,
                diagnostics: &checked.diagnostics,
            }));
        }
        let input = Input::Editor {
            path,
            text: self.buffers.get(path)?,
            buffers: &self.buffers,
        };
        let check = language.front().check;
        let checked = check(input, &self.engine.options.rules, &mut Timings::default()).ok()?;
        Some(answer(Report {
            sources: &checked.sources,
            diagnostics: &checked.diagnostics,
        }))
    }
}
