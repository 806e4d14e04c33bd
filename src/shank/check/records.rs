//! The fields of each version of a record, and the sizes of records and arrays.

use std::sync::Arc;

use super::Checked;
use super::scopes::Scope;
use super::type_names::Position;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::limits;
use crate::shank::syntax::ast;
use crate::shank::types::{Field, Fields, Layout, Type, TypeId};
use crate::source::Span;

pub struct Declared {
    pub file: usize,
    pub syntax: Arc<ast::Record>,
}

/// An array or record whose size is still to be found, and where it was written.
pub struct Unmeasured {
    pub ty: TypeId,
    pub span: Span,
}

impl Checked {
    /// Checks each declaration, used or not, as far as that is possible without its types.
    pub(super) fn check_records(&mut self) {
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
            self.compose(
                Type::Record {
                    definition,
                    name: record.name.text.clone(),
                    arguments,
                },
                record.name.span,
            );
        }
        self.measure_types();
    }

    /// `span` is where the record type was written or is used.
    pub(super) fn fields_of(&mut self, ty: TypeId, span: Span) -> Arc<Fields> {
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
        let (file, record) = (
            self.records[definition].file,
            self.records[definition].syntax.clone(),
        );
        let is_chosen = !arguments.is_empty() && !self.program.types.has_unknown(ty);
        let length = record
            .fields
            .last()
            .map_or(0, |last| record.name.span.to(last.ty.span).range().len());
        let is_allowed = arguments.is_empty() || self.spend_on_generic(length, span);
        let mut fields = Fields::default();
        self.within(
            Scope::generic(
                file,
                &record.generics,
                &arguments,
                is_chosen.then_some(span),
            ),
            |checker| {
                for group in &record.fields {
                    let ty = if is_allowed {
                        checker.resolve(&group.ty, Position::Stored)
                    } else {
                        TypeId::UNKNOWN
                    };
                    for name in &group.names {
                        fields
                            .positions
                            .entry(name.text.clone())
                            .or_insert(fields.list.len());
                        fields.list.push(Field {
                            name: name.clone(),
                            ty,
                        });
                    }
                }
            },
        );
        // Each also has a position by name, an offset, and later a shape.
        meter::charge_for::<Field>(4 * fields.list.len());
        self.program.types.table[ty]
            .fields
            .insert(Arc::new(fields))
            .clone()
    }

    pub(super) fn measure_types(&mut self) {
        self.within(Scope::default(), |checker| {
            while !meter::must_stop()
                && let Some(Unmeasured { ty, span }) = checker.unmeasured.pop_front()
            {
                checker.measure(ty, span, &mut Vec::new());
            }
        });
    }

    /// Gives size, alignment and depth. After a mistake they are small, so that enclosing types get
    /// no message.
    fn measure(
        &mut self,
        ty: TypeId,
        span: Span,
        enclosing: &mut Vec<TypeId>,
    ) -> (u64, u64, usize) {
        const HARMLESS: (u64, u64, usize) = (0, 1, 0);
        if let Some(layout) = &self.program.types.table[ty].layout {
            return (layout.size, layout.alignment, layout.depth);
        }
        if meter::must_stop() {
            return HARMLESS;
        }
        if enclosing.contains(&ty) {
            let error =
                Diagnostic::error("record-contains-itself", "a record cannot contain itself")
                    .label(
                        span,
                        format!(
                            "this would make `{}` endlessly large",
                            self.program.types.show(ty)
                        ),
                    )
                    .help(
                        "put `refersTo` before the field's type, and allocate it when it is needed",
                    );
            self.report(error);
            return HARMLESS;
        }
        let mut layout = Layout {
            alignment: 1,
            depth: enclosing.len(),
            ..Layout::default()
        };
        if enclosing.len() <= limits::NESTING {
            enclosing.push(ty);
            layout = self.lay_out(ty, span, enclosing);
            enclosing.pop();
        }
        if layout.depth > limits::NESTING {
            self.report(limits::too_deep("records are", span));
            layout.depth = 0;
        }
        if layout.size > limits::VALUE_SIZE {
            let error = Diagnostic::error("value-too-large", "a value of this type is too large")
                .label(span, format!("more than {} GiB", limits::VALUE_SIZE >> 30));
            self.report(error.help("give its arrays fewer elements"));
            layout.size = 0;
        }
        let layout = self.program.types.table[ty].layout.insert(layout);
        (layout.size, layout.alignment, layout.depth)
    }

    fn lay_out(&mut self, ty: TypeId, span: Span, enclosing: &mut Vec<TypeId>) -> Layout {
        if let Type::Array { bounds, element } = self.program.types[ty] {
            let count = bounds.map_or(0, |(low, high)| high.abs_diff(low).saturating_add(1));
            let (size, alignment, depth) = self.measure(element, span, enclosing);
            return Layout {
                size: size.saturating_mul(count),
                alignment,
                depth: depth + 1,
                offsets: Vec::new(),
            };
        }
        let mut layout = Layout {
            alignment: 1,
            ..Layout::default()
        };
        for field in &self.fields_of(ty, span).list {
            let (size, alignment, depth) = self.measure(field.ty, field.name.span, enclosing);
            layout.offsets.push(layout.size.next_multiple_of(alignment));
            layout.size = layout.size.next_multiple_of(alignment) + size;
            layout.alignment = layout.alignment.max(alignment);
            layout.depth = layout.depth.max(depth + 1);
        }
        layout.size = layout.size.next_multiple_of(layout.alignment);
        layout
    }
}
