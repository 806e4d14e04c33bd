//! Turns written types into interned ones.

use super::layouts::Unmeasured;
use crate::diagnostic::{Diagnostic, counted};
use crate::shank::check::Checked;
use crate::shank::check::scopes::NamedType;
use crate::shank::limits;
use crate::shank::syntax::ast::{self, Name, TypeKind};
use crate::shank::tree::Constant;
use crate::shank::types::{Limits, Type, TypeId};
use crate::source::Span;

/// How many types an example of a generic record spells out.
const MOST_IN_EXAMPLE: usize = 8;

pub const BUILT_IN: [(&str, TypeId); 5] = [
    ("integer", TypeId::INTEGER),
    ("real", TypeId::REAL),
    ("boolean", TypeId::BOOLEAN),
    ("character", TypeId::CHARACTER),
    ("string", TypeId::STRING),
];

/// Where a type is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    /// The one place for an array without bounds.
    Parameter,
    Stored,
}

impl Checked {
    /// The type that a written one stands for; unknown after a mistake.
    pub(in crate::shank::check) fn resolve(
        &mut self,
        written: &ast::Type,
        position: Position,
    ) -> TypeId {
        let span = written.span;
        let ty = match &written.kind {
            TypeKind::Invalid => TypeId::UNKNOWN,
            TypeKind::Array { bounds, element } => {
                self.array_type(bounds.as_deref(), element, span)
            }
            TypeKind::Reference(target) => self.reference_type(target, span),
            TypeKind::Named {
                name,
                limits,
                arguments,
            } => {
                let arguments = arguments
                    .iter()
                    .map(|argument| self.resolve(argument, Position::Stored))
                    .collect();
                let ty = self.named_type(name, arguments, span);
                match limits {
                    Some(limits) => self.limited(ty, limits, span),
                    None => ty,
                }
            }
        };
        if position == Position::Stored && self.program.types.is_open_array(ty) {
            return self.refuse(self.needs_bounds(ty, span));
        }
        ty
    }

    fn needs_bounds(&self, array: TypeId, span: Span) -> Diagnostic {
        let error = Diagnostic::error("array-without-bounds", "this array needs bounds")
            .label(span, "only a parameter can take arrays of any size")
            .help("say where its indexes start and end, as in `array from 1 to 10 of integer`");
        let element = self.program.types.target_of(array);
        if self.program.types[element].limits().is_none() {
            return error;
        }
        error.note("after the element's type, `from … to …` limits the elements instead")
    }

    /// Reports a mistake, and gives the type to go on with.
    fn refuse(&mut self, error: Diagnostic) -> TypeId {
        self.report(error);
        TypeId::UNKNOWN
    }

    /// Interns a type made of others. Its size is checked later, when all its parts can be known.
    pub(in crate::shank::check) fn compose(&mut self, ty: Type, span: Span) -> TypeId {
        let id = self.program.types.intern(ty);
        let info = &self.program.types.table[id];
        if info.depth > limits::NESTING {
            let error = match self.scope.chosen_at {
                Some(_) => self.endless_generic(span),
                None => limits::too_deep("types are", span),
            };
            return self.refuse(error);
        }
        if info.extent.is_none() && !info.has_parameter && !self.program.types.is_open_array(id) {
            self.unmeasured.push_back(Unmeasured { ty: id, span });
        }
        id
    }

    fn array_type(
        &mut self,
        written_bounds: Option<&ast::Range>,
        written_element: &ast::Type,
        span: Span,
    ) -> TypeId {
        // An inner array is refused below, with or without bounds.
        let element = self.resolve(written_element, Position::Parameter);
        let bounds =
            written_bounds.and_then(|range| self.range(range, TypeId::INTEGER, "an array's bound"));
        if matches!(self.program.types[element], Type::Array { .. }) {
            let help =
                "put the inner array in a record, and make an array of those: `grid[y].cells[x]`";
            let error =
                Diagnostic::error("array-of-arrays", "an array's elements cannot be arrays")
                    .label(written_element.span, "this is an array")
                    .help(help);
            return self.refuse(error);
        }
        let has_bad_bounds = written_bounds.is_some() && bounds.is_none();
        if has_bad_bounds {
            return TypeId::UNKNOWN;
        }
        self.compose(Type::Array { bounds, element }, span)
    }

    fn reference_type(&mut self, target: &ast::Type, span: Span) -> TypeId {
        let resolved = self.resolve(target, Position::Stored);
        let types = &self.program.types;
        if types.is_scalar(resolved)
            && !matches!(types[resolved], Type::Unknown | Type::Parameter(..))
        {
            let error = Diagnostic::error(
                "reference-to-scalar",
                "a reference must refer to a record or an array",
            )
            .label(target.span, format!("this is {}", types.describe(resolved)))
            .help("make a record with this as its one field");
            return self.refuse(error);
        }
        self.compose(Type::Reference(resolved), span)
    }

    /// A type parameter, or else a declared type, or else a built-in one.
    fn named_type(&mut self, name: &Name, arguments: Vec<TypeId>, span: Span) -> TypeId {
        let declared = self.declared_type(name);
        let plain = if let Some(ty) = self.scope.type_parameter(&name.text) {
            ty
        } else if let Some(declared) = declared {
            if let Some(declaration) = self.declaration_of_type(declared) {
                self.note_use(name.span, declaration);
            }
            match declared {
                NamedType::Enum(ty) => ty,
                NamedType::Record(definition) => {
                    return self.record_type(definition, arguments, span);
                }
            }
        } else if let Some(ty) = built_in(&name.text) {
            ty
        } else if self.may_be_lost(&name.text) {
            return TypeId::UNKNOWN;
        } else {
            return self.refuse(self.unknown_type(name));
        };
        if arguments.is_empty() {
            return plain;
        }
        let title = format!("`{name}` is not generic, so no type can follow it");
        let error = Diagnostic::error("type-arguments", title)
            .at(span)
            .help(format!("write just `{name}`"))
            .edit(span, &*name.text);
        self.refuse(error)
    }

    fn declared_type(&mut self, name: &Name) -> Option<NamedType> {
        let scope = self.file_scope();
        if let Some(&(own, _)) = scope.types.get(&name.text) {
            return Some(own);
        }
        let offers = scope.imported_types.get(&name.text)?;
        let (first, first_span) = offers[0];
        if let Some(&(_, second_span)) = offers.get(1) {
            let error = Diagnostic::error(
                "ambiguous-type",
                format!("two imported modules have a type `{name}`"),
            )
            .at(name.span)
            .label(first_span, "one is here")
            .label(second_span, "the other is here")
            .help("import only one of them, with a list such as `import shapes [circle]`");
            self.report(error);
        }
        Some(first)
    }

    fn record_type(&mut self, definition: usize, arguments: Vec<TypeId>, span: Span) -> TypeId {
        let ast::Record { name, generics, .. } = &*self.records[definition].syntax;
        if generics.len() != arguments.len() {
            let example = vec!["integer"; generics.len().min(MOST_IN_EXAMPLE)].join(", ");
            let title = format!(
                "`{name}` takes {} after its name",
                counted(generics.len(), "type")
            );
            let error = Diagnostic::error("type-arguments", title)
                .label(span, format!("this gives {}", arguments.len()))
                .label(name.span, "declared here")
                .help(format!(
                    "write it like `{}`",
                    format!("{name} {example}").trim_end()
                ));
            return self.refuse(error);
        }
        self.compose(
            Type::Record {
                definition,
                name: name.text.clone(),
                arguments,
            },
            span,
        )
    }

    /// The type with the limits `from … to …`.
    fn limited(&mut self, ty: TypeId, range: &ast::Range, span: Span) -> TypeId {
        let (with_limits, limit_type): (fn(Limits) -> Type, TypeId) = match self.program.types[ty] {
            Type::Unknown | Type::Parameter(..) => return ty,
            Type::Integer(_) => (Type::Integer, TypeId::INTEGER),
            Type::Real(_) => (Type::Real, TypeId::REAL),
            Type::Character(_) => (Type::Character, TypeId::CHARACTER),
            Type::String(_) => (Type::String, TypeId::INTEGER),
            _ => {
                let title = format!("{} cannot have limits", self.program.types.describe(ty));
                let help = "leave out `from … to …`; it is for integers, reals, characters and a \
                            string's length";
                self.report(
                    Diagnostic::error("needless-limits", title)
                        .at(span)
                        .help(help),
                );
                return ty;
            }
        };
        let limits = self.range(range, limit_type, "a limit");
        self.program.types.intern(with_limits(limits))
    }

    /// The two ends as [`Limits`] has them, unless there is a mistake.
    fn range(&mut self, range: &ast::Range, ty: TypeId, what: &'static str) -> Option<(i64, i64)> {
        let low = self.constant_of_type(&range.low, ty, what);
        let high = self.constant_of_type(&range.high, ty, what);
        // Both ends are checked, even if the first has a mistake.
        let low = low?;
        let high = high?;
        if low.partial_cmp(&high).is_none_or(std::cmp::Ordering::is_gt) {
            let error = Diagnostic::error("empty-range", "this range is empty")
                .label(range.high.span, "this is below the other end")
                .label(range.low.span, "the range starts here");
            self.report(
                error.help("put the smaller value after `from`, and the larger after `to`"),
            );
            return None;
        }
        let bits = |end: Constant| match end {
            Constant::Integer(value) => Some(value),
            Constant::Real(value) => Some(value.to_bits() as i64),
            Constant::Character(value) => Some(value as i64),
            _ => None,
        };
        bits(low).zip(bits(high))
    }
}

fn built_in(name: &str) -> Option<TypeId> {
    let (_, ty) = BUILT_IN
        .iter()
        .find(|(word, _)| word.eq_ignore_ascii_case(name))?;
    Some(*ty)
}

/// Whether a written type has a name anywhere in it.
pub fn mentions(written: &ast::Type, wanted: &str) -> bool {
    match &written.kind {
        TypeKind::Named {
            name, arguments, ..
        } => *name.text == *wanted || arguments.iter().any(|ty| mentions(ty, wanted)),
        TypeKind::Array { element: part, .. } | TypeKind::Reference(part) => mentions(part, wanted),
        TypeKind::Invalid => true,
    }
}
