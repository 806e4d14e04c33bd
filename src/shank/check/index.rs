//! What the checker has found out about names, for editors.

use std::sync::Arc;

use super::Checked;
use super::functions::Signature;
use super::scopes::NamedType;
use crate::shank::types::{Fields, Type};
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
        self.index
            .iter_mut()
            .for_each(|index| index.uses.push((name, declared)));
    }

    pub(super) fn note_call(&mut self, name: Span, signature: &Signature) {
        let shown = self.index.is_some().then(|| self.show_signature(signature));
        match (signature.span(), &mut self.index) {
            (Some(declared), _) => self.note_use(name, declared),
            (None, Some(index)) => index.builtin_calls.extend(shown.map(|shown| (name, shown))),
            (None, None) => {}
        }
    }

    pub(super) fn declaration_of_type(&self, ty: NamedType) -> Option<Span> {
        match ty {
            NamedType::Record(definition) => Some(self.records[definition].syntax.name.span),
            NamedType::Enum(ty) => {
                if let Type::Enum(position) = self.program.types[ty] {
                    Some(self.program.types.enums[position].name.span)
                } else {
                    None
                }
            }
        }
    }

    pub(super) fn declaration_of_member(
        &self,
        (ty, member): (crate::shank::types::TypeId, usize),
    ) -> Option<Span> {
        if let Type::Enum(position) = self.program.types[ty] {
            Some(self.program.types.enums[position].members[member].span)
        } else {
            None
        }
    }
}

impl Checked {
    pub fn files(&self) -> &[crate::shank::syntax::ast::File] {
        &self.files
    }

    /// The name of the function whose text holds a span.
    pub fn function_around(&self, span: Span) -> Span {
        let functions = self
            .files
            .iter()
            .filter(|file| file.id == span.file)
            .flat_map(|file| &file.functions);
        functions
            .into_iter()
            .find(|function| function.span.contains(span))
            .map_or(span, |function| function.header.name.span)
    }

    /// The declarations that can be named anywhere in a file, imported ones too.
    pub fn declarations_in(&self, id: crate::source::FileId) -> Vec<Span> {
        let Some(scope) = self
            .files
            .iter()
            .position(|file| file.id == id)
            .map(|position| &self.file_scopes[position])
        else {
            return Vec::new();
        };
        let functions = scope
            .functions
            .values()
            .flatten()
            .filter_map(|&position| self.signatures[position].span());
        let types = scope
            .types
            .values()
            .chain(scope.imported_types.values().flatten())
            .map(|&(_, span)| span);
        let members = scope
            .members
            .values()
            .flatten()
            .filter_map(|&member| self.declaration_of_member(member));
        scope
            .values
            .values()
            .map(|&(_, span)| span)
            .chain(functions)
            .chain(types)
            .chain(members)
            .collect()
    }

    /// Each with its signature.
    pub fn builtin_names(&mut self) -> Vec<(&'static str, String)> {
        let mut names: Vec<&str> = super::builtins::names().collect();
        names.dedup();
        names
            .into_iter()
            .map(|name| (name, self.builtins(name, 1)))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|(name, found)| (name, self.show_signature(&found[0])))
            .collect()
    }
}
