//! Names in nested blocks.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Name;
use crate::diagnostic::{Diagnostic, nearest};
use crate::meter;
use crate::source::Span;

/// Each suggestion looks at every name, and later messages than these are not shown.
const MOST_SUGGESTIONS: usize = 200;
/// The bytes that a checker keeps for each declared name, here and in its own tables.
const DECLARATION_SIZE: usize = 256;

pub struct Scopes<T> {
    /// For each name, innermost last: the depth of its block, its place and its meaning.
    bindings: FxHashMap<Arc<str>, Vec<(usize, Span, T)>>,
    /// The names of each open block.
    blocks: Vec<Vec<Arc<str>>>,
    suggestions: usize,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self {
            bindings: FxHashMap::default(),
            blocks: vec![Vec::new()],
            suggestions: 0,
        }
    }
}

impl<T: Copy> Scopes<T> {
    /// 0 in the outermost block.
    pub fn depth(&self) -> usize {
        self.blocks.len() - 1
    }

    pub fn open(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub fn close(&mut self) {
        for name in self.blocks.pop().unwrap_or_default() {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// Gives an error if the innermost block has the name already. The later meaning holds all the
    /// same.
    pub fn declare(&mut self, name: &Name, meaning: T) -> Option<Diagnostic> {
        meter::charge(DECLARATION_SIZE);
        let (depth, bindings) = (
            self.depth(),
            self.bindings.entry(name.text.clone()).or_default(),
        );
        let earlier = bindings.pop_if(|(other, ..)| *other == depth);
        bindings.push((depth, name.span, meaning));
        self.blocks[depth].extend(earlier.is_none().then(|| name.text.clone()));
        earlier.map(|(_, first, _)| {
            Diagnostic::error(
                "declared-twice",
                format!("`{name}` is declared twice in one block"),
            )
            .label(name.span, "declared again here")
            .label(first, "first declared here")
            .help("give one of them another name")
        })
    }

    /// All that the name has meant, from the innermost block outward.
    pub fn meanings(&self, name: &str) -> impl Iterator<Item = T> {
        self.bindings
            .get(name)
            .into_iter()
            .flatten()
            .rev()
            .map(|&(.., meaning)| meaning)
    }

    /// The error for a name that means nothing here. It offers a near one of these scopes or of
    /// `others`.
    pub fn unknown(
        &mut self,
        code: &'static str,
        what: &str,
        name: &Name,
        others: &[&str],
        help: &str,
    ) -> Diagnostic {
        self.suggestions += 1;
        let visible = self
            .blocks
            .iter()
            .flatten()
            .map(|name| &**name)
            .chain(others.iter().copied());
        let near = (self.suggestions <= MOST_SUGGESTIONS)
            .then(|| nearest(&name.text, visible))
            .flatten();
        Diagnostic::error(code, format!("there is no {what} `{name}`"))
            .at(name.span)
            .suggest(name.span, near, help)
    }
}
