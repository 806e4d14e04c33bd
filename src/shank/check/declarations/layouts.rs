//! The sizes of records and arrays, and the offsets of fields.

use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::check::Checked;
use crate::shank::check::scopes::Scope;
use crate::shank::limits;
use crate::shank::types::{Layout, Type, TypeId};
use crate::source::Span;

/// An array or record whose size is still to be found, and where it was written.
pub struct Unmeasured {
    pub ty: TypeId,
    pub span: Span,
}

/// What an enclosing type needs to know of a part's [`Layout`].
struct Extent {
    size: u64,
    alignment: u64,
    depth: usize,
}

impl Extent {
    /// For a type with a mistake: so small that enclosing types get no message.
    const HARMLESS: Self = Self {
        size: 0,
        alignment: 1,
        depth: 0,
    };

    fn of(layout: &Layout) -> Self {
        Self {
            size: layout.size,
            alignment: layout.alignment,
            depth: layout.depth,
        }
    }
}

impl Checked {
    /// Lays out every type that waits for it.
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
        if let Some(layout) = &self.program.types.table[ty].layout {
            return Extent::of(layout);
        }
        if meter::must_stop() {
            return Extent::HARMLESS;
        }
        if enclosing.contains(&ty) {
            self.report(self.contains_itself(ty, span));
            return Extent::HARMLESS;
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
            self.report(too_large(span));
            layout.size = 0;
        }
        let extent = Extent::of(&layout);
        self.program.types.table[ty].layout = Some(layout);
        extent
    }

    fn lay_out(&mut self, ty: TypeId, span: Span, enclosing: &mut Vec<TypeId>) -> Layout {
        if let Type::Array { bounds, element } = self.program.types[ty] {
            let count = match bounds {
                Some((low, high)) => high.abs_diff(low).saturating_add(1),
                None => 0,
            };
            let element = self.measure(element, span, enclosing);
            return Layout {
                size: element.size.saturating_mul(count),
                alignment: element.alignment,
                depth: element.depth + 1,
                offsets: Vec::new(),
            };
        }
        let mut layout = Layout {
            alignment: 1,
            ..Layout::default()
        };
        for field in &self.fields_of(ty, span).list {
            let part = self.measure(field.ty, field.name.span, enclosing);
            let offset = layout.size.next_multiple_of(part.alignment);
            layout.offsets.push(offset);
            layout.size = offset + part.size;
            layout.alignment = layout.alignment.max(part.alignment);
            layout.depth = layout.depth.max(part.depth + 1);
        }
        layout.size = layout.size.next_multiple_of(layout.alignment);
        layout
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
