//! The Šaral front end: a statically typed language with keywords from a Slovak dialect, and three
//! truth values.

mod check;
mod lower;
mod syntax;
mod tree;

use crate::diagnostic::Diagnostic;
use crate::front::{
    CheckedProgram, Entry, Files, Front, Globals, Rules, ScriptSteps, lower_script,
};
use crate::ir::Module;
use crate::source::{FileId, Sources};

pub const FRONT: Front = Front {
    name: "saral",
    extension: "srl",
    check: |input, rules, timings| STEPS.run(input, rules, timings),
};

const STEPS: ScriptSteps<tree::Program> = ScriptSteps {
    // The western code page lacks letters of the keywords.
    code_page: encoding_rs::WINDOWS_1250,
    parse,
    check,
};

fn parse(file: FileId, files: &mut Files) -> tree::Program {
    tree::Program::new(syntax::parse(file, files))
}

fn check(program: &mut tree::Program, rules: &Rules, diagnostics: &mut Vec<Diagnostic>) {
    program.checks_overflow = rules.check_overflow;
    check::check(program, rules, diagnostics);
}

impl CheckedProgram for tree::Program {
    fn lay_out_globals(&mut self) -> Globals {
        let shared = self.variables.iter().filter(|variable| variable.is_shared);
        Globals::of_script(shared.count())
    }

    fn lower(&mut self, sources: &Sources, entries: &[Entry]) -> Result<Module, String> {
        lower_script(entries, |goal| lower::lower(self, sources, goal))
    }
}
