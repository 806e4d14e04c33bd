//! Finds the function at which the program begins.

use std::sync::Arc;

use super::Checked;
use super::declarations::functions::{Origin, Parameter, Signature};
use super::expressions::Operand;
use super::scopes::Scope;
use crate::diagnostic::Diagnostic;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::FunctionId;
use crate::shank::types::TypeId;
use crate::source::Span;

impl Checked {
    /// Only the program's own files may hold it, not those that they import.
    pub(super) fn find_start(&mut self) {
        self.scope = Scope::default();
        let named: Vec<Arc<Signature>> = self
            .signatures
            .iter()
            .filter(|signature| self.is_start(signature))
            .cloned()
            .collect();
        let Some(first_named) = named.first() else {
            if self.rules.needs_start && !self.may_have_lost_start() {
                self.report(self.no_start());
            }
            return;
        };
        if let Some(generic) = named.iter().find(|signature| signature.is_generic()) {
            self.report(generic_start(generic));
            return;
        }
        let usable: Vec<&Arc<Signature>> = named
            .iter()
            .filter(|signature| self.unusable_parameter(signature).is_none())
            .collect();
        match usable[..] {
            [] => self.report(self.unusable_start(first_named)),
            [start] => self.program.start = self.runnable(start),
            [first, second, ..] => {
                if !self.is_defined_twice(second) {
                    self.report(two_starts(first, second));
                }
            }
        }
    }

    fn is_start(&self, signature: &Signature) -> bool {
        let Origin::Declared { file, syntax, .. } = &signature.origin else {
            return false;
        };
        *file < self.root_count && &*signature.name == "start" && syntax.header.subject.is_none()
    }

    fn unusable_start(&self, start: &Signature) -> Diagnostic {
        let parameter = self
            .unusable_parameter(start)
            .and_then(|parameter| parameter.declared);
        let title = "the command line cannot give `start` this parameter";
        let help = "`start` takes one `array of string`, or any number of numbers, strings, \
                    characters, booleans and enums";
        Diagnostic::error("start-parameter", title)
            .at(parameter.unwrap_or(name_span(start)))
            .help(help)
    }

    /// The first parameter that the command line cannot give a value.
    pub(super) fn unusable_parameter<'a>(&self, signature: &'a Signature) -> Option<&'a Parameter> {
        let types = &self.program.types;
        if let [only] = &signature.parameters[..]
            && types.is_open_array(only.ty)
            && matches!(types.target_of(only.ty), TypeId::STRING | TypeId::UNKNOWN)
        {
            return None;
        }
        signature
            .parameters
            .iter()
            .find(|parameter| !types.is_simple(parameter.ty))
    }

    /// Gets a function ready to be run with the command line's arguments.
    pub(super) fn runnable(&mut self, start: &Signature) -> Option<FunctionId> {
        let id = self.version(start, Vec::new(), None)?;
        let locals = &mut self.program.functions[id].locals;
        for (local, parameter) in locals.iter_mut().zip(&start.parameters) {
            if let Some(Operand::Typed(default)) = &parameter.default {
                local.default = default.constant().cloned();
            }
        }
        Some(id)
    }

    fn may_have_lost_start(&self) -> bool {
        self.files[..self.root_count].iter().any(may_hide_start)
    }

    /// The error for running a program that has no `start`.
    pub fn no_start(&self) -> Diagnostic {
        let Some(file) = self.files.first() else {
            return Diagnostic::error("no-start", "the program has no files");
        };
        let source = self.sources.file(file.id);
        if self.files.len() == 1 && source.text.trim().is_empty() {
            let title = format!("{} is empty: a program needs `define start()`", source.name);
            return Diagnostic::error("no-start", title);
        }
        let error = Diagnostic::error("no-start", "the program has no `start`");
        let mut names = file.functions.iter().map(|function| &function.header.name);
        if let Some(name) = names.find(|name| self.resembles_start(name)) {
            return error
                .label(name.span, "this is not where it begins")
                .help("name this function `start`")
                .edit(name.span, "start");
        }
        let help = if self.program.tests.is_empty() {
            "add `define start()`, with the first statements to run indented below it"
        } else {
            "add `define start()`, or run the tests with `shank-jit test`"
        };
        error.at(Span::new(file.id, 0..0)).help(help)
    }

    fn resembles_start(&self, name: &Name) -> bool {
        name.text.eq_ignore_ascii_case("main") || self.nearest(&name.text, ["start"]).is_some()
    }
}

/// Whether `start` may be among the lines of a file that could not be read.
fn may_hide_start(file: &ast::File) -> bool {
    let names_start = |words: &ast::LostWords| words.contains("start") || words.contains("main");
    let has_only_strays = file.functions.is_empty() && !file.globals.lost.is_empty();
    file.is_cut_short
        || has_only_strays
        || names_start(&file.globals.lost)
        || file
            .functions
            .iter()
            .any(|function| names_start(&function.locals.lost))
}

fn name_span(signature: &Signature) -> Span {
    signature.span().unwrap_or_default()
}

fn generic_start(start: &Signature) -> Diagnostic {
    Diagnostic::error("generic-start", "`start` cannot be generic")
        .label(name_span(start), "no call chooses its types")
        .help("move the generic work into another function")
}

fn two_starts(first: &Signature, second: &Signature) -> Diagnostic {
    Diagnostic::error("two-starts", "the program has two places to begin")
        .label(name_span(second), "a second `start`")
        .label(name_span(first), "the first")
        .help("rename one of them; to run one file of a folder, name that file")
}
