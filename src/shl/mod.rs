//! The shl front end: a dynamically typed language with symbols for keywords.

mod check;
mod lower;
mod scopes;
mod syntax;
mod tree;

use crate::diagnostic::Diagnostic;
use crate::front::{
    CheckedProgram, Entry, Files, Front, Globals, Rules, ScriptSteps, lower_script,
};
use crate::ir::Module;
use crate::source::{FileId, Sources, WESTERN};

pub const FRONT: Front = Front {
    name: "shl",
    extension: "shl",
    check: |input, rules, timings| STEPS.run(input, rules, timings),
};

const STEPS: ScriptSteps<tree::Program> = ScriptSteps {
    code_page: WESTERN,
    parse,
    check,
};

fn parse(file: FileId, files: &mut Files) -> tree::Program {
    let text = &files.sources.file(file).text;
    let statements = syntax::parse(file, text, &mut files.diagnostics);
    tree::Program {
        top: tree::Body {
            statements,
            scope: 0,
        },
        ..Default::default()
    }
}

fn check(program: &mut tree::Program, _: &Rules, diagnostics: &mut Vec<Diagnostic>) {
    check::check(program, diagnostics);
}

impl CheckedProgram for tree::Program {
    fn lay_out_globals(&mut self) -> Globals {
        let top_scope = self.scopes.all.first();
        Globals::of_script(top_scope.map_or(0, |top| top.slots.len()))
    }

    fn lower(&mut self, sources: &Sources, entries: &[Entry]) -> Result<Module, String> {
        lower_script(entries, |goal| lower::lower(self, sources, goal))
    }
}
