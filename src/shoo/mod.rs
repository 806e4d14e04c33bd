//! The Shoo front end: a statically typed language in the C family, with closures.

mod builtins;
mod check;
mod lower;
mod syntax;
mod tree;
mod types;

use crate::diagnostic::Diagnostic;
use crate::front::{Files, Front, Goal, Rules, Script};
use crate::ir::Module;
use crate::source::{FileId, Sources, WESTERN};

pub const FRONT: Front = Front {
    name: "shoo",
    extension: "shoo",
    code_page: WESTERN,
    parse,
};

fn parse(file: FileId, files: &mut Files) -> Box<dyn Script> {
    Box::new(tree::Program::new(syntax::parse(
        file,
        &files.sources.file(file).text,
        &mut files.diagnostics,
    )))
}

impl Script for tree::Program {
    fn check(&mut self, rules: &Rules, diagnostics: &mut Vec<Diagnostic>) {
        self.checks_overflow = rules.check_overflow;
        check::check(self, diagnostics);
    }

    fn global_count(&self) -> usize {
        self.variables
            .iter()
            .filter(|variable| variable.is_captured)
            .count()
    }

    fn lower(&self, sources: &Sources, goal: Goal) -> Result<Module, String> {
        lower::lower(self, sources, goal)
    }
}
