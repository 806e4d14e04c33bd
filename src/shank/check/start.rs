//! Finds the function at which the program begins.

use std::sync::Arc;

use super::Checked;
use super::expressions::Operand;
use super::functions::{Origin, Parameter, Signature};
use super::scopes::Scope;
use crate::diagnostic::Diagnostic;
use crate::shank::tree::FunctionId;
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

impl Checked {
    /// Only the first `root_count` files may hold it.
    pub(super) fn find_start(&mut self, root_count: usize) {
        self.scope = Scope::default();
        let is_start = |signature: &&Arc<Signature>| match &signature.origin {
            Origin::Declared { file, syntax, .. } => {
                *file < root_count && &*signature.name == "start" && syntax.header.subject.is_none()
            }
            _ => false,
        };
        let named: Vec<Arc<Signature>> = self.signatures.iter().filter(is_start).cloned().collect();
        let usable: Vec<&Arc<Signature>> = named
            .iter()
            .filter(|signature| self.unusable_parameter(signature).is_none())
            .collect();
        let span = |signature: &Signature| signature.span().unwrap_or_default();
        let error = match (named.iter().find(|signature| signature.generic_count > 0), &usable[..], named.first()) {
            (Some(generic), ..) => Diagnostic::error("generic-start", "`start` cannot be generic")
                .label(span(generic), "no call chooses its types")
                .help("move the generic work into another function"),
            (_, [start], _) => return self.program.start = self.runnable(start),
            (_, [_, second, ..], _) if self.reported.contains(&("defined-twice", second.span())) => return,
            (_, [first, second, ..], _) => Diagnostic::error("two-starts", "the program has two places to begin")
                .label(span(second), "a second `start`")
                .label(span(first), "the first")
                .help("rename one of them; to run one file of a folder, name that file"),
            (_, [], Some(start)) => Diagnostic::error("start-parameter", "the command line cannot give `start` this parameter")
                .at(self.unusable_parameter(start).and_then(|parameter| parameter.declared).unwrap_or(span(start)))
                .help("`start` takes one `array of string`, or any number of numbers, strings, characters, booleans and enums"),
            (_, [], None) if self.rules.needs_start && !self.may_have_lost_start(root_count) => self.no_start(),
            _ => return,
        };
        self.report(error);
    }

    pub(super) fn unusable_parameter<'a>(&self, signature: &'a Signature) -> Option<&'a Parameter> {
        let types = &self.program.types;
        match &signature.parameters[..] {
            [only]
                if matches!(
                    types[only.ty],
                    Type::Array {
                        bounds: None,
                        element: TypeId::STRING | TypeId::UNKNOWN
                    }
                ) =>
            {
                None
            }
            parameters => parameters
                .iter()
                .find(|parameter| !types.is_simple(parameter.ty)),
        }
    }

    /// Gets a function ready to be run with the command line's arguments.
    pub(super) fn runnable(&mut self, start: &Signature) -> Option<FunctionId> {
        let id = self.version(start, Vec::new(), None)?;
        for (local, parameter) in self.program.functions[id]
            .locals
            .iter_mut()
            .zip(&start.parameters)
        {
            if let Some(Operand::Typed(default)) = &parameter.default {
                local.default = default.constant().cloned();
            }
        }
        Some(id)
    }

    fn may_have_lost_start(&self, root_count: usize) -> bool {
        self.files[..root_count].iter().any(|file| {
            let mut lost = file
                .functions
                .iter()
                .map(|function| &function.locals.lost)
                .chain([&file.globals.lost]);
            let has_only_strays = file.functions.is_empty() && !file.globals.lost.is_empty();
            file.is_cut_short
                || has_only_strays
                || lost.any(|words| words.contains("start") || words.contains("main"))
        })
    }

    pub fn no_start(&self) -> Diagnostic {
        let Some(file) = self.files.first() else {
            return Diagnostic::error("no-start", "the program has no files");
        };
        let source = self.sources.file(file.id);
        if self.files.len() == 1 && source.text.trim().is_empty() {
            return Diagnostic::error(
                "no-start",
                format!("{} is empty: a program needs `define start()`", source.name),
            );
        }
        let error = Diagnostic::error("no-start", "the program has no `start`");
        let mut names = file.functions.iter().map(|function| &function.header.name);
        match names.find(|name| {
            name.text.eq_ignore_ascii_case("main") || self.nearest(&name.text, ["start"]).is_some()
        }) {
            Some(name) => error
                .label(name.span, "this is not where it begins")
                .help("name this function `start`")
                .edit(name.span, "start"),
            None if !self.program.tests.is_empty() => error
                .at(Span::new(file.id, 0..0))
                .help("add `define start()`, or run the tests with `shank-jit test`"),
            None => error
                .at(Span::new(file.id, 0..0))
                .help("add `define start()`, with the first statements to run indented below it"),
        }
    }
}
