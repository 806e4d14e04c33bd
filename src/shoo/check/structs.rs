//! Structs: their definitions, their literals, and destructuring.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::diagnostic::{Diagnostic, counted, nearest};
use crate::front::{Name, Scopes};
use crate::shoo::tree::{Declaration, Expression, Function, Kind, Statement, StatementKind};
use crate::shoo::types::{Struct, Type, TypeId};
use crate::source::Span;

fn sorted<'a>(names: impl Iterator<Item = &'a Name>) -> Vec<Arc<str>> {
    let mut names: Vec<Arc<str>> = names.map(|name| name.text.clone()).collect();
    names.sort_unstable();
    names
}

impl Checker<'_> {
    /// Defaults become a function, which captures what they use as any other would. Gives its
    /// variable and position.
    pub(super) fn define_struct(
        &mut self,
        name: &Name,
        declarations: &mut [Declaration],
    ) -> Option<(usize, usize)> {
        if !name.text.starts_with(char::is_uppercase) {
            let (error, capital) = (
                Diagnostic::error(
                    "struct-name",
                    "the name of a struct must start with a capital",
                ),
                name.text[..1].to_uppercase(),
            );
            self.report(
                error
                    .at(name.span)
                    .help(format!("call it `{capital}{}`", &name.text[1..])),
            );
        }
        let (mut fields, mut defaults, mut seen) = (Vec::new(), Vec::new(), Scopes::default());
        let captures = self.in_function(TypeId::UNKNOWN, |checker| {
            for (
                position,
                Declaration {
                    ty: type_name,
                    name,
                    value,
                    ..
                },
            ) in declarations.iter_mut().enumerate()
            {
                let ty = checker.value_type(type_name);
                checker.diagnostics.extend(seen.declare(name, ()));
                value
                    .iter_mut()
                    .for_each(|value| checker.expect(value, ty, Some(type_name.span)));
                defaults.extend(value.take().map(|value| (position, value)));
                fields.push((name.clone(), ty));
            }
        });
        let types = &mut self.program.types;
        let ty = types.id(Type::Struct(types.structs.len()));
        let function_type = types.id(Type::Function(Vec::new(), ty));
        let called = Name {
            text: format!("new({name})").into(),
            span: name.span,
        };
        let constructor =
            (!defaults.is_empty()).then(|| self.hidden_variable(&called, function_type));
        self.by_fields
            .entry(sorted(fields.iter().map(|(name, _)| name)))
            .or_default()
            .push(ty);
        let positions: FxHashMap<Arc<str>, usize> = fields
            .iter()
            .enumerate()
            .map(|(position, (name, _))| (name.text.clone(), position))
            .collect();
        self.program.types.structs.push(Struct {
            name: name.clone(),
            fields,
            positions,
            constructor,
        });
        self.diagnostics.extend(self.structs.declare(name, ty));

        let variable = constructor?;
        let made = Expression {
            kind: Kind::NewStruct(defaults),
            span: name.span,
            ty,
        };
        let body = vec![Statement {
            kind: StatementKind::Return(Some(made)),
            span: name.span,
        }];
        Some((
            variable,
            self.add_function(Function {
                name: called,
                body,
                end: name.span,
                ty: function_type,
                captures,
                ..Function::default()
            }),
        ))
    }

    /// The field's position and type.
    pub(super) fn field(&mut self, owner: TypeId, name: &Name) -> (usize, TypeId) {
        let error = match self.program.types.structure(owner) {
            None if owner == TypeId::UNKNOWN => return (0, owner),
            None => Diagnostic::error(
                "not-a-record",
                format!("{} has no fields", self.show(owner)),
            )
            .at(name.span)
            .help("only a struct has fields"),
            Some(Struct {
                positions, fields, ..
            }) => {
                if let Some(&position) = positions.get(&name.text) {
                    return (position, fields[position].1);
                }
                let names: Vec<&str> = fields
                    .iter()
                    .take(50)
                    .map(|(name, _)| &*name.text)
                    .collect();
                let error = Diagnostic::error(
                    "unknown-field",
                    format!("{} has no field `{name}`", self.show(owner)),
                )
                .at(name.span);
                error.suggest(
                    name.span,
                    nearest(&name.text, names.iter().copied()),
                    format!("its fields are: {}", names.join(", ")),
                )
            }
        };
        (0, self.report(error))
    }

    pub(super) fn struct_literal(
        &mut self,
        mut given: Vec<(Name, Expression)>,
        wanted: TypeId,
        span: Span,
    ) -> (Kind, TypeId) {
        let (types, names) = (
            &self.program.types,
            sorted(given.iter().map(|(name, _)| name)),
        );
        let named_so = self.by_fields.get(&names).map_or(&[][..], Vec::as_slice);
        let is_visible = |&ty: &TypeId| {
            types
                .structure(ty)
                .is_some_and(|found| self.structs.meanings(&found.name.text).next() == Some(ty))
        };
        let mut candidates: Vec<TypeId> =
            if named_so.binary_search_by_key(&wanted.0, |ty| ty.0).is_ok() {
                vec![wanted]
            } else {
                named_so.iter().copied().filter(is_visible).collect()
            };
        for (name, value) in &mut given {
            let field_types: Vec<TypeId> = candidates
                .iter()
                .map(|&candidate| self.field(candidate, name).1)
                .collect();
            match field_types[..] {
                [ty, ref others @ ..] if others.iter().all(|&other| other == ty) => {
                    self.expect(value, ty, None)
                }
                _ => {
                    let (ty, mut field_types) = (
                        self.expression(value, TypeId::UNKNOWN),
                        field_types.into_iter(),
                    );
                    candidates.retain(|_| field_types.next().is_some_and(|field| field.fits(ty)));
                }
            }
        }
        let error = match (&candidates[..], self.program.types.structure(wanted)) {
            (&[ty], _) => {
                return (
                    Kind::NewStruct(
                        given
                            .into_iter()
                            .map(|(name, value)| (self.field(ty, &name).0, value))
                            .collect(),
                    ),
                    ty,
                );
            }
            ([], Some(Struct { fields, .. })) => {
                let listed: Vec<&str> = fields
                    .iter()
                    .take(50)
                    .map(|(name, _)| &*name.text)
                    .collect();
                let error = Diagnostic::error(
                    "struct-literal",
                    format!("these are not the fields of {}", self.show(wanted)),
                );
                error.help(format!("give each of these once: {}", listed.join(", ")))
            }
            ([], None) => Diagnostic::error("struct-literal", "no struct has exactly these fields")
                .help("give every field of one struct, with values of the right types"),
            ([first, second, ..], _) => {
                let error = Diagnostic::error(
                    "ambiguous-type",
                    format!(
                        "this could be {} or {}",
                        self.show(*first),
                        self.show(*second)
                    ),
                );
                error.help("assign it to a variable of the type that you mean")
            }
        };
        (Kind::Invalid, self.report(error.at(span)))
    }

    /// Binds by name if all the names are fields, and otherwise by position.
    pub(super) fn destructure(
        &mut self,
        names: &[Name],
        value: &mut Expression,
    ) -> Vec<(usize, usize)> {
        let ty = self.expression(value, TypeId::UNKNOWN);
        let fields: Result<Vec<(usize, TypeId)>, Diagnostic> =
            match self.program.types.structure(ty) {
                Some(Struct {
                    fields, positions, ..
                }) => {
                    let by_name: Option<Vec<usize>> = names
                        .iter()
                        .map(|name| positions.get(&name.text).copied())
                        .collect();
                    let chosen = by_name
                        .or((names.len() == fields.len()).then(|| (0..names.len()).collect()));
                    chosen
                        .map(|chosen| {
                            chosen
                                .into_iter()
                                .map(|position| (position, fields[position].1))
                                .collect()
                        })
                        .ok_or_else(|| {
                            let title = format!(
                                "{} has {}, but here {} {}",
                                self.show(ty),
                                counted(fields.len(), "field"),
                                if names.len() == 1 { "is" } else { "are" },
                                counted(names.len(), "name")
                            );
                            Diagnostic::error("destructuring", title).help(
                                "give a name for each field, or use only the fields' own names",
                            )
                        })
                }
                None => Err(Diagnostic::error(
                    "not-a-record",
                    format!("{} cannot be taken apart", self.show(ty)),
                )
                .help("only a struct can")),
            };
        let fields = fields.unwrap_or_else(|error| {
            self.diagnostics
                .extend((ty != TypeId::UNKNOWN).then(|| error.at(value.span)));
            vec![(0, TypeId::UNKNOWN); names.len()]
        });
        names
            .iter()
            .zip(fields)
            .map(|(name, (position, ty))| (position, self.declare(name, ty)))
            .collect()
    }
}
