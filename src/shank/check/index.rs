//! What the checker has found out about names, for editors.

use std::sync::Arc;

use super::Checked;
use super::declarations::functions::{Origin, Signature};
use super::scopes::{Member, NamedType};
use crate::shank::builtins;
use crate::shank::types::Fields;
use crate::source::Span;

#[derive(Default)]
pub struct Index {
    /// Each use of a name, with the name in its declaration.
    pub uses: Vec<(Span, Span)>,
    /// Each call of a built-in, with its signature.
    pub builtin_calls: Vec<(Span, String)>,
    /// Each field that its record does not have, with those that it does.
    pub unknown_fields: Vec<(Span, Arc<Fields>)>,
}

impl Checked {
    pub(super) fn note_use(&mut self, name: Span, declared: Span) {
        if let Some(index) = &mut self.index {
            index.uses.push((name, declared));
        }
    }

    pub(super) fn note_call(&mut self, name: Span, signature: &Signature) {
        if self.index.is_none() {
            return;
        }
        if let Some(declared) = signature.span() {
            self.note_use(name, declared);
            return;
        }
        let shown = self.show_with_summary(signature);
        if let Some(index) = &mut self.index {
            index.builtin_calls.push((name, shown));
        }
    }

    /// A built-in has what it does in a comment below.
    fn show_with_summary(&self, signature: &Signature) -> String {
        let shown = self.show_signature(signature);
        let Origin::Builtin(builtin) = signature.origin else {
            return shown;
        };
        let mut summaries = Vec::new();
        for declaration in builtins::named(&signature.name) {
            if declaration.builtin == builtin {
                summaries.push(declaration.summary());
            }
        }
        format!("{shown}\n{{ {} }}", summaries.join(" "))
    }

    pub(super) fn declaration_of_type(&self, ty: NamedType) -> Option<Span> {
        match ty {
            NamedType::Record(definition) => Some(self.records[definition].syntax.name.span),
            NamedType::Enum(ty) => Some(self.program.types.enum_of(ty)?.name.span),
        }
    }

    pub(super) fn declaration_of_member(&self, member: Member) -> Option<Span> {
        let owner = self.program.types.enum_of(member.ty)?;
        Some(owner.members[member.position].span)
    }

    pub fn files(&self) -> &[crate::shank::syntax::ast::File] {
        &self.files
    }

    /// The name of the function whose text holds a span.
    pub fn function_around(&self, span: Span) -> Span {
        let mut functions = self
            .files
            .iter()
            .filter(|file| file.id == span.file)
            .flat_map(|file| &file.functions);
        match functions.find(|function| function.span.contains(span)) {
            Some(function) => function.header.name.span,
            None => span,
        }
    }

    /// The declarations that can be named anywhere in a file, imported ones too.
    pub fn declarations_in(&self, id: crate::source::FileId) -> Vec<Span> {
        let Some(file) = self.files.iter().position(|file| file.id == id) else {
            return Vec::new();
        };
        let scope = &self.file_scopes[file];
        let mut spans: Vec<Span> = scope.values.values().map(|&(_, span)| span).collect();
        for &position in scope.functions.values().flatten() {
            spans.extend(self.signatures[position].span());
        }
        let imported_types = scope.imported_types.values().flatten();
        for &(_, span) in scope.types.values().chain(imported_types) {
            spans.push(span);
        }
        for &member in scope.members.values().flatten() {
            spans.extend(self.declaration_of_member(member));
        }
        spans
    }

    /// Each with its signature.
    pub fn builtin_names(&mut self) -> Vec<(&'static str, String)> {
        let mut names: Vec<&str> = builtins::names().collect();
        names.sort_unstable();
        names.dedup();
        let mut shown = Vec::new();
        for name in names {
            let overloads = self.builtins(name, 1);
            shown.push((name, self.show_with_summary(&overloads[0])));
        }
        shown
    }
}
