//! Resolves names and types, and finds every mistake that can be found without running.
//!
//! Declarations are collected first, so that their order plays no part. Bodies are then checked
//! from a queue, to which each call of a generic function adds a version for its types. After a
//! mistake the checker goes on with the unknown type, which fits everywhere, so one mistake gives
//! one message.

mod bodies;
mod calls;
mod declarations;
mod expressions;
mod host;
mod index;
mod scopes;
mod start;
mod unknown;

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::declarations::{constants, functions, layouts, records, versions};
use super::Parsed;
use super::syntax::ast;
use super::tree::{FunctionId, Program};
use super::types::TypeId;
use crate::diagnostic::{Diagnostic, Severity};
use crate::front::Rules;
use crate::meter;
use crate::source::{Sources, Span};

/// How many characters of the program a message quotes.
const LONGEST_QUOTE: usize = 40;
/// How many of a generic's types a message names.
const MOST_CHOICES: usize = 8;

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
    /// How many constants are being evaluated, each for the one before.
    constant_depth: usize,
    /// Bytes of the strings that constant expressions have joined.
    joined_text: usize,
    records: Vec<records::Declared>,
    unmeasured: VecDeque<layouts::Unmeasured>,
    /// Of every function and test, in the order of the files.
    signatures: Vec<Arc<functions::Signature>>,
    /// By the position of the signature, and the types for its type parameters.
    versions: FxHashMap<(usize, Vec<TypeId>), FunctionId>,
    unchecked: VecDeque<versions::Unchecked>,
    generics_spent: versions::Spent,
    used_globals: FxHashSet<usize>,
    /// The declarations that were suggested for unknown names.
    misspelt: FxHashSet<Span>,
    /// The code and place of each message so far.
    reported: FxHashSet<(&'static str, Option<Span>)>,
}

impl Checked {
    pub fn new(mut parsed: Parsed, rules: Rules) -> Self {
        parsed.settle_dialects(&rules);
        let unchecked = Self {
            sources: Arc::new(parsed.sources),
            files: Arc::new(parsed.files),
            root_count: parsed.root_count,
            diagnostics: parsed.diagnostics,
            rules,
            ..Self::default()
        };
        unchecked.check()
    }

    /// The same program, checked afresh.
    fn again(&self) -> Self {
        let unchecked = Self {
            sources: self.sources.clone(),
            files: self.files.clone(),
            rules: self.rules.clone(),
            root_count: self.root_count,
            ..Self::default()
        };
        unchecked.check()
    }

    fn check(mut self) -> Self {
        self.program.checks_overflow = self.rules.check_overflow;
        self.program.hosts = self.rules.hosts.clone();
        if self.rules.keeps_index {
            self.index = Some(index::Index::default());
        }
        let stages: [fn(&mut Self); 7] = [
            Self::declare_files,
            Self::resolve_globals,
            Self::declare_signatures,
            Self::find_start,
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
        if let Some(span) = self.scope.chosen_at
            && diagnostic.span() != Some(span)
        {
            let mut choices = Vec::new();
            for (name, ty) in self.scope.generics.iter().take(MOST_CHOICES) {
                choices.push(format!("`{name}` as `{}`", self.program.types.show(*ty)));
            }
            diagnostic = diagnostic.label(span, format!("this chose {}", choices.join(" and ")));
        }
        self.diagnostics.push(diagnostic);
    }

    /// Reports a classroom habit: an error, or under `--lenient` a warning.
    fn report_habit(&mut self, mut diagnostic: Diagnostic, meaning: &str) {
        if self.rules.lenient {
            diagnostic.severity = Severity::Warning;
        } else {
            let note = format!("with `--lenient` this is only a warning, and {meaning}");
            diagnostic = diagnostic.note(note);
        }
        self.report(diagnostic);
    }

    /// The user's own words for a message, cut short when long.
    fn quote(&self, span: Span) -> String {
        let text = self.sources.text(span);
        for (count, (offset, character)) in text.char_indices().enumerate() {
            if count == LONGEST_QUOTE || character == '\n' {
                return format!("{}…", &text[..offset]);
            }
        }
        text.into()
    }
}
