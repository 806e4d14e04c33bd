//! What names mean, in a file and in a function. Functions, types and variables have separate name
//! spaces.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checked;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Mode, Root, Variable};
use crate::shank::types::TypeId;
use crate::source::Span;

/// Advice such as a near spelling takes time for every name in sight, so only this many mistakes
/// get it.
pub const MOST_SUGGESTIONS: usize = 200;

pub type Names<T> = FxHashMap<Arc<str>, T>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Variable(Root),
    /// By its position among the checker's constants.
    Constant(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NamedType {
    Enum(TypeId),
    /// By its position among the checker's records.
    Record(usize),
}

/// A member of the enum `ty`.
#[derive(Clone, Copy)]
pub struct Member {
    pub ty: TypeId,
    pub position: usize,
}

/// The names that a whole file can use. A span is that of the name in its declaration.
#[derive(Default)]
pub struct FileScope {
    pub values: Names<(Binding, Span)>,
    pub types: Names<(NamedType, Span)>,
    /// Several modules may offer types of one name, which is a mistake only if the name is used.
    pub imported_types: Names<Vec<(NamedType, Span)>>,
    pub members: Names<Vec<Member>>,
    /// Positions among the checker's signatures; the file's own, then imported ones.
    pub functions: Names<Vec<usize>>,
    /// An import has failed, so any name might have come from it.
    pub is_incomplete: bool,
}

/// A place in the program, as far as it decides what names mean.
#[derive(Default)]
pub struct Scope {
    pub file: usize,
    pub generics: Vec<(Arc<str>, TypeId)>,
    /// The call or the type that chose the generics.
    pub chosen_at: Option<Span>,
    pub function: Option<Arc<ast::Function>>,
    pub values: Names<(Binding, Span)>,
    pub locals: Vec<Variable>,
    /// For each local.
    pub is_used: Vec<bool>,
    /// What needs the expression being checked to be constant.
    pub needs_constant: Option<&'static str>,
}

impl Scope {
    pub fn of_file(file: usize) -> Self {
        Self {
            file,
            ..Self::default()
        }
    }

    pub fn generic(file: usize, names: &[Name], types: &[TypeId], chosen_at: Option<Span>) -> Self {
        let generics = names
            .iter()
            .zip(types)
            .map(|(name, &ty)| (name.text.clone(), ty))
            .collect();
        Self {
            file,
            generics,
            chosen_at,
            ..Self::default()
        }
    }

    /// What a type parameter of this name stands for here.
    pub fn type_parameter(&self, name: &str) -> Option<TypeId> {
        let (_, ty) = self.generics.iter().find(|(own, _)| **own == *name)?;
        Some(*ty)
    }

    pub fn add_local(&mut self, name: &Name, ty: TypeId, mode: Mode) -> Root {
        // The scope has one copy, and the function gets another.
        meter::charge_for::<Variable>(2);
        self.locals.push(Variable {
            name: name.clone(),
            ty,
            mode,
            default: None,
            start: None,
        });
        self.is_used.push(mode != Mode::Plain);
        Root::Local(self.locals.len() - 1)
    }
}

/// Adds a name, or gives the error for a repeat.
pub fn declare<T>(names: &mut Names<(T, Span)>, name: &Name, meaning: T) -> Option<Diagnostic> {
    // A table is about half full.
    meter::charge_for::<(Name, T)>(2);
    match names.entry(name.text.clone()) {
        Entry::Occupied(other) => Some(declared_twice(&name.text, name.span, other.get().1)),
        Entry::Vacant(entry) => {
            entry.insert((meaning, name.span));
            None
        }
    }
}

pub fn declared_twice(name: &str, one: Span, other: Span) -> Diagnostic {
    Diagnostic::error("declared-twice", format!("`{name}` is declared twice"))
        .label(one.max(other), "declared again here")
        .label(one.min(other), "first declared here")
        .help("give one of them another name")
}

impl Checked {
    /// Does some work in another scope, and comes back to this one.
    pub(super) fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    pub(super) fn file_scope(&self) -> &FileScope {
        &self.file_scopes[self.scope.file]
    }

    pub(super) fn file_scope_mut(&mut self) -> &mut FileScope {
        &mut self.file_scopes[self.scope.file]
    }

    /// The variable or constant that a name means here, and where that is declared.
    pub(super) fn binding(&self, name: &str) -> Option<(Binding, Span)> {
        self.scope
            .values
            .get(name)
            .or_else(|| self.file_scope().values.get(name))
            .copied()
    }

    pub(super) fn variable(&self, root: Root) -> &Variable {
        match root {
            Root::Local(position) => &self.scope.locals[position],
            Root::Global(position) => &self.program.globals[position],
        }
    }

    pub(super) fn report_repeats<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>) {
        let mut seen = Names::default();
        for name in names {
            if let Some(repeat) = declare(&mut seen, name, ()) {
                self.report(repeat);
            }
        }
    }

    /// Whether a line that could not be read, or a failed import, may have declared the name.
    pub(super) fn may_be_lost(&self, name: &str) -> bool {
        let file = &self.files[self.scope.file];
        let in_function = self
            .scope
            .function
            .as_ref()
            .is_some_and(|function| function.locals.lost.contains(name));
        in_function
            || file.is_cut_short
            || file.globals.lost.contains(name)
            || self.file_scope().is_incomplete
    }

    /// The candidate that `name` may be a misspelling of.
    pub(super) fn nearest<'a>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Option<&'a str> {
        if self.diagnostics.len() >= MOST_SUGGESTIONS {
            return None;
        }
        crate::diagnostic::nearest(name, candidates)
    }
}
