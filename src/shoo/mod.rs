//! The Shoo front end: a statically typed language in the C family, with closures.

mod builtins;
mod check;
mod lower;
mod syntax;
mod tree;
mod types;

use crate::diagnostic::Diagnostic;
use crate::front::{
    CheckedProgram, Entry, Files, Front, Globals, Rules, ScriptSteps, lower_script,
};
use crate::ir::Module;
use crate::source::{FileId, Sources, WESTERN};

pub const FRONT: Front = Front {
    name: "shoo",
    extension: "shoo",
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
    tree::Program::new(statements)
}

fn check(program: &mut tree::Program, rules: &Rules, diagnostics: &mut Vec<Diagnostic>) {
    program.checks_overflow = rules.check_overflow;
    check::check(program, diagnostics);
}

impl CheckedProgram for tree::Program {
    fn lay_out_globals(&mut self) -> Globals {
        let captured = self
            .variables
            .iter()
            .filter(|variable| variable.is_captured);
        Globals::of_script(captured.count())
    }

    fn lower(&mut self, sources: &Sources, entries: &[Entry]) -> Result<Module, String> {
        lower_script(entries, |goal| lower::lower(self, sources, goal))
    }
}
