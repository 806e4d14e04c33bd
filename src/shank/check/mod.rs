//! Resolves names and types, and finds every mistake that can be found without running.
//!
//! Declarations are collected first, so that their order plays no part. Bodies are then checked
//! from a queue, to which each call of a generic function adds a version for its types. After a
//! mistake the checker goes on with the unknown type, which fits everywhere, so one mistake gives
//! one message.

mod bodies;
mod builtins;
mod calls;
mod constants;
mod expressions;
mod functions;
mod hosts;
mod index;
mod lookup;
mod misfits;
mod modules;
mod operators;
mod overloads;
mod places;
mod records;
mod scopes;
mod start;
mod statements;
mod type_names;
mod unset;

use std::collections::VecDeque;
use std::sync::Arc;

pub use lookup::{Found, NotFound, Offered, Request, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Parsed;
use super::syntax::ast;
use super::tree::{FunctionId, Program};
use super::types::TypeId;
use crate::diagnostic::Diagnostic;
use crate::front::Rules;
use crate::meter;
use crate::source::{Sources, Span};

/// A checked program. It keeps its declarations, so that a host can ask for more versions of
/// generic functions.
#[derive(Default)]
pub struct Checked {
    pub sources: Arc<Sources>,
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub index: Option<index::Index>,

    rules: Rules,
    files: Arc<Vec<ast::File>>,
    /// How many of the files are the program's own, rather than imported.
    root_count: usize,
    file_scopes: Vec<scopes::FileScope>,
    /// Where names are looked up now.
    scope: scopes::Scope,
    constants: Vec<constants::Declared>,
    constant_depth: usize,
    joined_text: usize,
    records: Vec<records::Declared>,
    unmeasured: VecDeque<records::Unmeasured>,
    signatures: Vec<Arc<functions::Signature>>,
    versions: FxHashMap<(usize, Vec<TypeId>), FunctionId>,
    unchecked: VecDeque<functions::Unchecked>,
    generics_spent: functions::Spent,
    used_globals: FxHashSet<usize>,
    /// The declarations that were suggested for unknown names.
    misspelt: FxHashSet<Span>,
    reported: FxHashSet<(&'static str, Option<Span>)>,
}

impl Checked {
    pub fn new(
        Parsed {
            sources,
            files,
            root_count,
            diagnostics,
        }: Parsed,
        rules: Rules,
    ) -> Self {
        Self {
            sources: Arc::new(sources),
            files: Arc::new(files),
            root_count,
            diagnostics,
            rules,
            ..Self::default()
        }
        .check()
    }

    /// The same program, checked afresh.
    fn again(&self) -> Self {
        let (sources, files, rules) =
            (self.sources.clone(), self.files.clone(), self.rules.clone());
        Self {
            sources,
            files,
            rules,
            root_count: self.root_count,
            ..Self::default()
        }
        .check()
    }

    fn check(mut self) -> Self {
        (self.program.checks_overflow, self.program.hosts) =
            (self.rules.check_overflow, self.rules.hosts.clone());
        self.index = self.rules.keeps_index.then(Default::default);
        let stages: [fn(&mut Self); 7] = [
            Self::declare_files,
            Self::resolve_globals,
            Self::declare_signatures,
            |checker| checker.find_start(checker.root_count),
            Self::finish_queues,
            Self::warn_of_unused_globals,
            |checker| checker.diagnostics.sort_by_key(Diagnostic::span),
        ];
        for stage in meter::until_stopped(stages) {
            stage(&mut self);
        }
        self
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// If a limit is passed, the remaining bodies stay in the queue.
    fn finish_queues(&mut self) {
        self.measure_types();
        while !meter::is_spent()
            && let Some(unchecked) = self.unchecked.pop_front()
        {
            self.check_body(unchecked);
            self.measure_types();
        }
    }

    /// A generic body is checked once for each set of types, but a mistake in it is reported only
    /// once.
    fn report(&mut self, mut diagnostic: Diagnostic) {
        if !self.reported.insert((diagnostic.code, diagnostic.span())) {
            return;
        }
        if let Some(span) = self
            .scope
            .chosen_at
            .filter(|&span| diagnostic.span() != Some(span))
        {
            let choice = |(name, ty): &(Arc<str>, TypeId)| {
                format!("`{name}` as `{}`", self.program.types.show(*ty))
            };
            let choices: Vec<String> = self.scope.generics.iter().take(8).map(choice).collect();
            diagnostic = diagnostic.label(span, format!("this chose {}", choices.join(" and ")));
        }
        self.diagnostics.push(diagnostic);
    }

    /// Reports a classroom habit: an error, or under `--lenient` a warning.
    fn report_habit(&mut self, diagnostic: Diagnostic, meaning: &str) {
        self.report(match self.rules.lenient {
            true => Diagnostic {
                severity: crate::diagnostic::Severity::Warning,
                ..diagnostic
            },
            false => diagnostic.note(format!(
                "with `--lenient` this is only a warning, and {meaning}"
            )),
        });
    }

    /// The user's own words for a message, cut short when long.
    fn quote(&self, span: Span) -> String {
        let text = self.sources.text(span);
        match text
            .char_indices()
            .enumerate()
            .find(|&(count, (_, c))| count == 40 || c == '\n')
        {
            Some((_, (end, _))) => format!("{}…", &text[..end]),
            None => text.into(),
        }
    }
}
