//! The shl front end: a dynamically typed language with symbols for keywords.

mod check;
mod lower;
mod scopes;
mod syntax;
mod tree;

use crate::diagnostic::Diagnostic;
use crate::front::{Files, Front, Goal, Rules, Script};
use crate::ir::Module;
use crate::source::{FileId, Sources, WESTERN};

pub const FRONT: Front = Front {
    name: "shl",
    extension: "shl",
    code_page: WESTERN,
    parse,
};

fn parse(file: FileId, files: &mut Files) -> Box<dyn Script> {
    let statements = syntax::parse(file, &files.sources.file(file).text, &mut files.diagnostics);
    Box::new(tree::Program {
        top: tree::Body {
            statements,
            scope: 0,
        },
        ..Default::default()
    })
}

impl Script for tree::Program {
    fn check(&mut self, _: &Rules, diagnostics: &mut Vec<Diagnostic>) {
        check::check(self, diagnostics);
    }

    fn global_count(&self) -> usize {
        self.scopes.all.first().map_or(0, |top| top.slots.len())
    }

    fn lower(&self, sources: &Sources, goal: Goal) -> Result<Module, String> {
        lower::lower(self, sources, goal)
    }
}
