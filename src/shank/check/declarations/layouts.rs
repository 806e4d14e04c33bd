//! The sizes of records and arrays, as the language defines them.

use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::check::Checked;
use crate::shank::check::scopes::Scope;
use crate::shank::limits;
use crate::shank::types::{Extent, Type, TypeId};
use crate::source::Span;

/// An array or record whose size is still to be found, and where it was written.
pub struct Unmeasured {
    pub ty: TypeId,
    pub span: Span,
}

/// For a type with a mistake: so small that enclosing types get no message.
const HARMLESS: Extent = Extent {
    size: 0,
    alignment: 1,
    depth: 0,
};

impl Checked {
    /// Measures every type that waits for it.
    pub(in crate::shank::check) fn measure_types(&mut self) {
        self.within(Scope::default(), |checker| {
            while !meter::must_stop()
                && let Some(Unmeasured { ty, span }) = checker.unmeasured.pop_front()
            {
                checker.measure(ty, span, &mut Vec::new());
            }
        });
    }

    /// `enclosing` are the types that are being measured, and that this one lies in.
    fn measure(&mut self, ty: TypeId, span: Span, enclosing: &mut Vec<TypeId>) -> Extent {
        if let Some(extent) = self.program.types.table[ty].extent {
            return extent;
        }
        if meter::must_stop() {
            return HARMLESS;
        }
        if enclosing.contains(&ty) {
            self.report(self.contains_itself(ty, span));
            return HARMLESS;
        }
        let mut extent = Extent {
            depth: enclosing.len(),
            ..HARMLESS
        };
        if enclosing.len() <= limits::NESTING {
            enclosing.push(ty);
            extent = self.measure_parts(ty, span, enclosing);
            enclosing.pop();
        }
        if extent.depth > limits::NESTING {
            self.report(limits::too_deep("records are", span));
            extent.depth = 0;
        }
        if extent.size > limits::VALUE_SIZE {
            self.report(too_large(span));
            extent.size = 0;
        }
        self.program.types.table[ty].extent = Some(extent);
        extent
    }

    fn measure_parts(&mut self, ty: TypeId, span: Span, enclosing: &mut Vec<TypeId>) -> Extent {
        if let Type::Array { element, .. } = self.program.types[ty] {
            let count = self.program.types.element_count(ty);
            let element = self.measure(element, span, enclosing);
            return Extent {
                size: element.size.saturating_mul(count),
                alignment: element.alignment,
                depth: element.depth + 1,
            };
        }
        let mut extent = HARMLESS;
        for field in &self.fields_of(ty, span).list {
            let part = self.measure(field.ty, field.name.span, enclosing);
            extent.size = extent.size.next_multiple_of(part.alignment) + part.size;
            extent.alignment = extent.alignment.max(part.alignment);
            extent.depth = extent.depth.max(part.depth + 1);
        }
        extent.size = extent.size.next_multiple_of(extent.alignment);
        extent
    }

    fn contains_itself(&self, ty: TypeId, span: Span) -> Diagnostic {
        let shown = self.program.types.show(ty);
        Diagnostic::error("record-contains-itself", "a record cannot contain itself")
            .label(span, format!("this would make `{shown}` endlessly large"))
            .help("put `refersTo` before the field's type, and allocate it when it is needed")
    }
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error("value-too-large", "a value of this type is too large")
        .label(span, format!("more than {} GiB", limits::VALUE_SIZE >> 30))
        .help("give its arrays fewer elements")
}
