//! The Šaral front end: a statically typed language with keywords from a Slovak dialect, and three
//! truth values.

mod check;
mod lower;
mod syntax;
mod tree;

use crate::diagnostic::Diagnostic;
use crate::front::{Files, Front, Goal, Rules, Script};
use crate::ir::Module;
use crate::source::{FileId, Sources};

/// The western code page lacks letters of the keywords.
pub const FRONT: Front = Front {
    name: "saral",
    extension: "srl",
    code_page: encoding_rs::WINDOWS_1250,
    parse,
};

fn parse(file: FileId, files: &mut Files) -> Box<dyn Script> {
    Box::new(tree::Program::new(syntax::parse(file, files)))
}

impl Script for tree::Program {
    fn check(&mut self, rules: &Rules, diagnostics: &mut Vec<Diagnostic>) {
        self.checks_overflow = rules.check_overflow;
        check::check(self, rules, diagnostics);
    }

    fn global_count(&self) -> usize {
        self.variables
            .iter()
            .filter(|variable| variable.is_shared)
            .count()
    }

    fn lower(&self, sources: &Sources, goal: Goal) -> Result<Module, String> {
        lower::lower(self, sources, goal)
    }
}
