//! Names in nested blocks.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, nearest};
use crate::front::Name;
use crate::meter;
use crate::source::Span;

/// Each suggestion looks at every name, and later messages than these are not shown.
const MOST_SUGGESTIONS: usize = 200;
/// The bytes that a checker keeps for each declared name, here and in its own tables.
const DECLARATION_SIZE: usize = 256;

/// One declaration of a name.
struct Binding<T> {
    /// That of its block.
    depth: usize,
    span: Span,
    meaning: T,
}

/// What each name means, as a `T`, in the blocks that are open.
pub struct Scopes<T> {
    /// For each name, innermost last.
    bindings: FxHashMap<Arc<str>, Vec<Binding<T>>>,
    /// The names of each open block.
    blocks: Vec<Vec<Arc<str>>>,
    /// How many unknown names have asked for one.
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
            if let Some(bindings) = self.bindings.get_mut(&name) {
                bindings.pop();
            }
        }
    }

    /// Gives an error if the innermost block has the name already. The later meaning holds all the
    /// same.
    pub fn declare(&mut self, name: &Name, meaning: T) -> Option<Diagnostic> {
        meter::charge(DECLARATION_SIZE);
        let depth = self.depth();
        let bindings = self.bindings.entry(name.text.clone()).or_default();
        let earlier = bindings.pop_if(|other| other.depth == depth);
        bindings.push(Binding {
            depth,
            span: name.span,
            meaning,
        });
        let Some(earlier) = earlier else {
            self.blocks[depth].push(name.text.clone());
            return None;
        };
        let title = format!("`{name}` is declared twice in one block");
        let error = Diagnostic::error("declared-twice", title)
            .label(name.span, "declared again here")
            .label(earlier.span, "first declared here")
            .help("give one of them another name");
        Some(error)
    }

    /// All that the name has meant, from the innermost block outward.
    pub fn meanings(&self, name: &str) -> impl Iterator<Item = T> {
        let bindings: &[Binding<T>] = self.bindings.get(name).map_or(&[], Vec::as_slice);
        bindings.iter().rev().map(|binding| binding.meaning)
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
        let near = if self.suggestions <= MOST_SUGGESTIONS {
            let declared = self.blocks.iter().flatten().map(|name| &**name);
            nearest(&name.text, declared.chain(others.iter().copied()))
        } else {
            None
        };
        Diagnostic::error(code, format!("there is no {what} `{name}`"))
            .at(name.span)
            .suggest(name.span, near, help)
    }
}
