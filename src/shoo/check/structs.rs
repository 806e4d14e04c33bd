//! Structs: their definitions, their fields, and destructuring.

use std::sync::Arc;

use super::Checker;
use crate::diagnostic::{Diagnostic, counted, nearest};
use crate::front::{Name, Scopes};
use crate::shoo::tree::{
    Binding, Declaration, Expression, Function, Kind, Statement, StatementKind,
};
use crate::shoo::types::{Field, Struct, Type, TypeId};
use crate::source::Span;

/// How many fields a message lists.
const MOST_LISTED: usize = 50;

/// The function that evaluates a struct's defaults, and the hidden variable that holds it.
pub(super) struct Constructor {
    pub variable: usize,
    pub function: usize,
}

/// A field that has been looked up.
#[derive(Clone, Copy)]
pub(super) struct FoundField {
    pub position: usize,
    pub ty: TypeId,
}

impl FoundField {
    /// What an error leaves in a field's place.
    const UNKNOWN: Self = Self {
        position: 0,
        ty: TypeId::UNKNOWN,
    };

    fn at(position: usize, owner: &Struct) -> Self {
        let ty = owner.fields[position].ty;
        Self { position, ty }
    }
}

/// The key of a struct in `Checker::by_fields`.
pub(super) fn sorted<'a>(names: impl Iterator<Item = &'a Name>) -> Vec<Arc<str>> {
    let mut names: Vec<Arc<str>> = names.map(|name| name.text.clone()).collect();
    names.sort_unstable();
    names
}

/// The names of the fields, as many as a message lists.
pub(super) fn listed_fields(owner: &Struct) -> Vec<&str> {
    let fields = owner.fields.iter().take(MOST_LISTED);
    fields.map(|field| &*field.name.text).collect()
}

/// A body that returns a new struct with these values.
fn constructor_body(ty: TypeId, defaults: Vec<(usize, Expression)>, span: Span) -> Vec<Statement> {
    let made = Expression {
        kind: Kind::NewStruct(defaults),
        span,
        ty,
    };
    let kind = StatementKind::Return(Some(made));
    vec![Statement { kind, span }]
}

impl Checker<'_> {
    /// Defaults become a function, which captures what they use as any other would.
    pub(super) fn define_struct(
        &mut self,
        name: &Name,
        declarations: &mut [Declaration],
    ) -> Option<Constructor> {
        self.require_capital(name);
        let mut fields = Vec::new();
        let captures = self.in_function(TypeId::UNKNOWN, |checker| {
            fields = checker.fields(declarations);
        });
        let mut defaults = Vec::new();
        for (position, declaration) in declarations.iter_mut().enumerate() {
            if let Some(value) = declaration.value.take() {
                defaults.push((position, value));
            }
        }

        let types = &mut self.program.types;
        let ty = types.id(Type::Struct(types.structs.len()));
        let function_type = types.id(Type::Function(Vec::new(), ty));
        if defaults.is_empty() {
            self.add_struct(name, ty, fields, None);
            return None;
        }
        let function_name = Name {
            text: format!("new({name})").into(),
            span: name.span,
        };
        let variable = self.hidden_variable(&function_name, function_type);
        self.add_struct(name, ty, fields, Some(variable));
        let function = self.add_function(Function {
            name: function_name,
            body: constructor_body(ty, defaults, name.span),
            end: name.span,
            ty: function_type,
            captures,
            ..Function::default()
        });
        Some(Constructor { variable, function })
    }

    fn require_capital(&mut self, name: &Name) {
        if name.text.starts_with(char::is_uppercase) {
            return;
        }
        let (initial, rest) = name.text.split_at(1);
        let title = "the name of a struct must start with a capital";
        let error = Diagnostic::error("struct-name", title)
            .at(name.span)
            .help(format!("call it `{}{rest}`", initial.to_uppercase()));
        self.report(error);
    }

    /// Checks the declarations of fields, with their defaults.
    fn fields(&mut self, declarations: &mut [Declaration]) -> Vec<Field> {
        let mut fields = Vec::new();
        let mut seen = Scopes::default();
        for declaration in declarations {
            let ty = self.value_type(&declaration.ty);
            if let Some(error) = seen.declare(&declaration.name, ()) {
                self.report(error);
            }
            if let Some(value) = &mut declaration.value {
                self.expect(value, ty, Some(declaration.ty.span));
            }
            let name = declaration.name.clone();
            fields.push(Field { name, ty });
        }
        fields
    }

    /// Makes a struct known by its type, by its name, and by the names of its fields.
    fn add_struct(
        &mut self,
        name: &Name,
        ty: TypeId,
        fields: Vec<Field>,
        constructor: Option<usize>,
    ) {
        let key = sorted(fields.iter().map(|field| &field.name));
        self.by_fields.entry(key).or_default().push(ty);
        let positions = fields
            .iter()
            .enumerate()
            .map(|(position, field)| (field.name.text.clone(), position))
            .collect();
        self.program.types.structs.push(Struct {
            name: name.clone(),
            fields,
            positions,
            constructor,
        });
        if let Some(error) = self.structs.declare(name, ty) {
            self.report(error);
        }
    }

    /// Looks a field up, and reports it if there is none.
    pub(super) fn field(&mut self, owner: TypeId, name: &Name) -> FoundField {
        if owner == TypeId::UNKNOWN {
            return FoundField::UNKNOWN;
        }
        let Some(definition) = self.program.types.structure(owner) else {
            let title = format!("{} has no fields", self.show(owner));
            let error = Diagnostic::error("not-a-record", title)
                .at(name.span)
                .help("only a struct has fields");
            self.report(error);
            return FoundField::UNKNOWN;
        };
        if let Some(&position) = definition.positions.get(&name.text) {
            return FoundField::at(position, definition);
        }
        let names = listed_fields(definition);
        let title = format!("{} has no field `{name}`", self.show(owner));
        let near = nearest(&name.text, names.iter().copied());
        let help = format!("its fields are: {}", names.join(", "));
        let error = Diagnostic::error("unknown-field", title)
            .at(name.span)
            .suggest(name.span, near, help);
        self.report(error);
        FoundField::UNKNOWN
    }

    /// Declares each name as a variable with the value of a field.
    pub(super) fn destructure(&mut self, names: &[Name], value: &mut Expression) -> Vec<Binding> {
        let ty = self.expression(value, TypeId::UNKNOWN);
        let fields = match self.fields_for(names, ty) {
            Ok(fields) => fields,
            Err(error) => {
                if ty != TypeId::UNKNOWN {
                    self.report(error.at(value.span));
                }
                vec![FoundField::UNKNOWN; names.len()]
            }
        };
        let mut bindings = Vec::with_capacity(names.len());
        for (name, field) in names.iter().zip(fields) {
            let variable = self.declare(name, field.ty);
            bindings.push(Binding {
                field: field.position,
                variable,
            });
        }
        bindings
    }

    /// Chooses by name if all the names are fields, and otherwise by position.
    fn fields_for(&self, names: &[Name], ty: TypeId) -> Result<Vec<FoundField>, Box<Diagnostic>> {
        let Some(definition) = self.program.types.structure(ty) else {
            let title = format!("{} cannot be taken apart", self.show(ty));
            return Err(Diagnostic::error("not-a-record", title)
                .help("only a struct can")
                .into());
        };
        let field_at = |position: usize| FoundField::at(position, definition);
        let field_named = |name: &Name| definition.positions.get(&name.text).copied().map(field_at);
        if let Some(by_name) = names.iter().map(field_named).collect() {
            return Ok(by_name);
        }
        if names.len() == definition.fields.len() {
            return Ok((0..names.len()).map(field_at).collect());
        }
        let title = format!(
            "{} has {}, but here {} {}",
            self.show(ty),
            counted(definition.fields.len(), "field"),
            if names.len() == 1 { "is" } else { "are" },
            counted(names.len(), "name")
        );
        let help = "give a name for each field, or use only the fields' own names";
        Err(Diagnostic::error("destructuring", title).help(help).into())
    }
}
