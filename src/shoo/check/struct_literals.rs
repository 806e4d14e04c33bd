//! Finds which struct a literal is. It names no type, so the context, the names of its fields, and
//! then the types of their values decide.

use super::Checker;
use super::structs::{listed_fields, sorted};
use crate::diagnostic::Diagnostic;
use crate::front::Name;
use crate::shoo::tree::{Expression, Kind};
use crate::shoo::types::TypeId;
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn struct_literal(
        &mut self,
        mut given: Vec<(Name, Expression)>,
        wanted: TypeId,
        span: Span,
    ) -> (Kind, TypeId) {
        let mut candidates = self.candidates(&given, wanted);
        for (name, value) in &mut given {
            self.narrow(&mut candidates, name, value);
        }
        let [ty] = candidates[..] else {
            let error = self.undecided(&candidates, wanted).at(span);
            return (Kind::Invalid, self.report(error));
        };
        let mut values = Vec::with_capacity(given.len());
        for (name, value) in given {
            let field = self.field(ty, &name);
            values.push((field.position, value));
        }
        (Kind::NewStruct(values), ty)
    }

    /// The wanted struct if it has just these fields, or else every visible one that does.
    fn candidates(&self, given: &[(Name, Expression)], wanted: TypeId) -> Vec<TypeId> {
        let names = sorted(given.iter().map(|(name, _)| name));
        let Some(named_so) = self.by_fields.get(&names) else {
            return Vec::new();
        };
        if named_so.binary_search_by_key(&wanted.0, |ty| ty.0).is_ok() {
            return vec![wanted];
        }
        named_so
            .iter()
            .copied()
            .filter(|&ty| self.is_visible(ty))
            .collect()
    }

    /// Whether a struct's name means that struct here.
    fn is_visible(&self, ty: TypeId) -> bool {
        let Some(definition) = self.program.types.structure(ty) else {
            return false;
        };
        self.structs.meanings(&definition.name.text).next() == Some(ty)
    }

    /// Checks the value of a field. If the candidates differ in that field's type, only those stay
    /// that the value fits.
    fn narrow(&mut self, candidates: &mut Vec<TypeId>, name: &Name, value: &mut Expression) {
        let field_types: Vec<TypeId> = candidates
            .iter()
            .map(|&candidate| self.field(candidate, name).ty)
            .collect();
        if let Some((&first, others)) = field_types.split_first()
            && others.iter().all(|&other| other == first)
        {
            self.expect(value, first, None);
            return;
        }
        let found = self.expression(value, TypeId::UNKNOWN);
        for (candidate, field_type) in std::mem::take(candidates).into_iter().zip(field_types) {
            if field_type.fits(found) {
                candidates.push(candidate);
            }
        }
    }

    /// The error for a literal that is left with several candidates, or none.
    fn undecided(&self, candidates: &[TypeId], wanted: TypeId) -> Diagnostic {
        if let [first, second, ..] = *candidates {
            let title = format!(
                "this could be {} or {}",
                self.show(first),
                self.show(second)
            );
            return Diagnostic::error("ambiguous-type", title)
                .help("assign it to a variable of the type that you mean");
        }
        let Some(definition) = self.program.types.structure(wanted) else {
            return Diagnostic::error("struct-literal", "no struct has exactly these fields")
                .help("give every field of one struct, with values of the right types");
        };
        let title = format!("these are not the fields of {}", self.show(wanted));
        let listed = listed_fields(definition).join(", ");
        Diagnostic::error("struct-literal", title)
            .help(format!("give each of these once: {listed}"))
    }
}
