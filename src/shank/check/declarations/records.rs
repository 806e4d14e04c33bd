//! The fields of each version of a record.

use std::sync::Arc;

use super::type_names::Position;
use crate::meter;
use crate::shank::check::Checked;
use crate::shank::check::scopes::Scope;
use crate::shank::syntax::ast;
use crate::shank::types::{Field, Fields, Type, TypeId};
use crate::source::Span;

pub struct Declared {
    pub file: usize,
    pub syntax: Arc<ast::Record>,
}

impl Checked {
    /// Checks each declaration, used or not, as far as that is possible without its types.
    pub(in crate::shank::check) fn check_records(&mut self) {
        for definition in meter::until_stopped(0..self.records.len()) {
            let record = self.records[definition].syntax.clone();
            self.scope = Scope::of_file(self.records[definition].file);
            self.report_repeats(record.fields.iter().flat_map(|group| &group.names));
            if record.lost.is_empty() {
                self.check_generics(
                    &record.generics,
                    record.fields.iter().map(|group| &group.ty),
                    "field",
                );
            }
            let arguments = vec![TypeId::UNKNOWN; record.generics.len()];
            let name = record.name.text.clone();
            let ty = Type::Record {
                definition,
                name,
                arguments,
            };
            self.compose(ty, record.name.span);
        }
        self.measure_types();
    }

    /// `span` is where the record type was written or is used.
    pub(in crate::shank::check) fn fields_of(&mut self, ty: TypeId, span: Span) -> Arc<Fields> {
        if let Some(fields) = &self.program.types.table[ty].fields {
            return fields.clone();
        }
        let Type::Record {
            definition,
            arguments,
            ..
        } = self.program.types[ty].clone()
        else {
            return Arc::default();
        };
        let file = self.records[definition].file;
        let record = self.records[definition].syntax.clone();
        let is_chosen = !arguments.is_empty() && !self.program.types.has_unknown(ty);
        let is_allowed =
            arguments.is_empty() || self.spend_on_generic(source_length(&record), span);
        let scope = Scope::generic(
            file,
            &record.generics,
            &arguments,
            is_chosen.then_some(span),
        );
        let mut fields = Fields::default();
        self.within(scope, |checker| {
            for group in &record.fields {
                let ty = if is_allowed {
                    checker.resolve(&group.ty, Position::Stored)
                } else {
                    TypeId::UNKNOWN
                };
                for name in &group.names {
                    fields.add(name, ty);
                }
            }
        });
        // Each also has a position by name, an offset, and later a shape.
        meter::charge_for::<Field>(4 * fields.list.len());
        let fields = Arc::new(fields);
        self.program.types.table[ty].fields = Some(fields.clone());
        fields
    }
}

/// The bytes from a record's name to its last field.
fn source_length(record: &ast::Record) -> usize {
    match record.fields.last() {
        Some(last) => record.name.span.to(last.ty.span).range().len(),
        None => 0,
    }
}
