//! Names with their fields and indexes, and which of them may be changed.

use super::expressions::{Operand, constant};
use super::scopes::Binding;
use super::{Checked, builtins};
use crate::diagnostic::Diagnostic;
use crate::shank::syntax::ast::{self, Name, Selector};
use crate::shank::tree::{Constant, Expression, ExpressionKind, Mode, Place, Root, Step, StepKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Assign,
    PassAsVar,
}

impl Checked {
    pub(super) fn place_operand(&mut self, written: &ast::Place) -> Operand {
        let mut operand = self.name_operand(&written.name);
        for selector in &written.selectors {
            let whole = self.settle(operand);
            operand = Operand::Typed(self.select(whole, selector));
        }
        operand
    }

    fn name_operand(&mut self, name: &Name) -> Operand {
        let span = name.span;
        if self.index.is_some() {
            let member =
                || self.declaration_of_member(*self.file_scope().members.get(&name.text)?.first()?);
            self.binding(&name.text)
                .map(|(_, declared)| declared)
                .or_else(member)
                .into_iter()
                .for_each(|declared| self.note_use(span, declared));
        }
        Operand::Typed(
            match (
                self.binding(&name.text),
                self.file_scope().members.get(&name.text),
            ) {
                (Some((Binding::Constant(position), _)), _) => self.constant_value(position, span),
                (Some((Binding::Variable(root), declared)), _) => {
                    match root {
                        Root::Local(position) => self.scope.is_used[position] = true,
                        Root::Global(position) => _ = self.used_globals.insert(position),
                    }
                    if let Some(what) = self.scope.needs_constant {
                        let error = Diagnostic::error(
                            "not-constant",
                            format!("{what} must be known before the program runs"),
                        )
                        .label(span, "this is a variable")
                        .label(declared, "declared here");
                        self.report(error.help("use a literal, or a name from a `constants` line"));
                        return Operand::Typed(Expression::invalid(span));
                    }
                    let ty = self.variable(root).ty;
                    Expression {
                        kind: ExpressionKind::Place(Place {
                            root,
                            path: Vec::new(),
                            ty,
                            span,
                        }),
                        ty,
                        span,
                    }
                }
                (None, Some(meanings)) => match meanings[..] {
                    [(ty, position)] => constant(Constant::Member(position), ty, span),
                    _ => return Operand::Member(name.clone(), meanings.clone()),
                },
                (None, None) => match name.text.to_ascii_lowercase().parse() {
                    Ok(truth) => constant(Constant::Boolean(truth), TypeId::BOOLEAN, span),
                    Err(_) => self.unknown_name(name),
                },
            },
        )
    }

    fn unknown_name(&mut self, name: &Name) -> Expression {
        let (scope, span) = (self.file_scope(), name.span);
        let known = self
            .scope
            .values
            .keys()
            .chain(scope.values.keys())
            .chain(scope.members.keys());
        let nearest = self.nearest(
            &name.text,
            known.map(|name| &**name).chain(["true", "false"]),
        );
        let meant = nearest
            .and_then(|nearest| self.binding(nearest))
            .map(|(_, declared)| declared);
        let error = if scope.functions.contains_key(&name.text) {
            function_as_value(name)
        } else if matches!(&*name.text.to_lowercase(), "null" | "nil" | "none") {
            let error =
                Diagnostic::error("unknown-name", format!("Shank has no `{name}`")).at(span);
            error.help("test a reference with `isSet r`; to unset one, assign a reference that was never set")
        } else {
            let declare =
                format!("declare it below the `define` line, as in `variables {name} : integer`");
            let error =
                Diagnostic::error("unknown-name", format!("`{name}` is not declared")).at(span);
            let error = meant.into_iter().fold(error, |error, declared| {
                error.label(declared, "a similar name is declared here")
            });
            let error = error.suggest(span, nearest, declare);
            if builtins::exists(&name.text) {
                error.note(format!(
                    "the built-in `{name}` gives results only through `var`"
                ))
            } else {
                error
            }
        };
        self.misspelt.extend(meant);
        if !self.may_be_lost(&name.text) {
            self.report(error);
        }
        // One message for each name in a function is enough.
        self.assume_declared(name);
        Expression::invalid(span)
    }

    pub(super) fn assume_declared(&mut self, name: &Name) {
        if self.scope.function.is_some()
            && self.scope.needs_constant.is_none()
            && self.binding(&name.text).is_none()
        {
            let root = self.scope.add_local(name, TypeId::UNKNOWN, Mode::Var);
            self.declare_local(name, Binding::Variable(root));
        }
    }

    fn select(&mut self, whole: Expression, selector: &Selector) -> Expression {
        let (from, through) = match self.program.types[whole.ty] {
            Type::Reference(target) => (
                target,
                Some(Step {
                    kind: StepKind::Follow,
                    from: whole.ty,
                    span: whole.span,
                }),
            ),
            _ => (whole.ty, None),
        };
        let (Selector::Field(Name { span: own, .. }) | Selector::Index(_, own)) = selector;
        let span = whole.span.to(*own);
        let step = match selector {
            Selector::Field(name) => self.field(&whole, from, name),
            Selector::Index(index, _) => self.element(&whole, from, index, span),
        };
        let (ExpressionKind::Place(mut place), Some((kind, ty))) = (whole.kind, step) else {
            return Expression::invalid(span);
        };
        place
            .path
            .extend(through.into_iter().chain([Step { kind, from, span }]));
        Expression {
            kind: ExpressionKind::Place(Place { ty, span, ..place }),
            ty,
            span,
        }
    }

    fn field(
        &mut self,
        whole: &Expression,
        from: TypeId,
        name: &Name,
    ) -> Option<(StepKind, TypeId)> {
        let fields = self.fields_of(from, whole.span);
        if let Some(&position) = fields.positions.get(&name.text) {
            self.note_use(name.span, fields.list[position].name.span);
            return Some((StepKind::Field(position), fields.list[position].ty));
        }
        self.index
            .iter_mut()
            .for_each(|index| index.unknown_fields.push((name.span, fields.clone())));
        let (types, text) = (&self.program.types, self.quote(whole.span));
        let error = match types[from] {
            Type::Unknown => return None,
            Type::Record { definition, .. } => {
                let record = &self.records[definition].syntax;
                if record.lost.contains(&name.text) {
                    return None;
                }
                let names = || fields.list.iter().map(|field| &*field.name.text);
                let listed = format!(
                    "its fields are {}",
                    names().take(20).collect::<Vec<&str>>().join(", ")
                );
                Diagnostic::error(
                    "unknown-field",
                    format!("the record `{}` has no field `{name}`", record.name),
                )
                .at(name.span)
                .label(record.name.span, "declared here")
                .suggest(name.span, self.nearest(&name.text, names()), listed)
            }
            ref other => Diagnostic::error("not-a-record", "only a record has fields")
                .label(whole.span, format!("this is {}", types.describe(whole.ty)))
                .help(match (other, &*name.text.to_lowercase()) {
                    (Type::Array { .. } | Type::String(_), "length" | "size" | "len" | "count") => {
                        format!("for its length, call `length {text}, var n`")
                    }
                    (Type::Array { .. }, _) => {
                        format!("pick an element first, as in `{text}[i].{name}`")
                    }
                    _ => format!("remove `.{name}`"),
                }),
        };
        self.report(error);
        None
    }

    fn element(
        &mut self,
        whole: &Expression,
        from: TypeId,
        index: &ast::Expression,
        span: Span,
    ) -> Option<(StepKind, TypeId)> {
        let index = self.operand(index);
        let index = self.convert(index, TypeId::INTEGER, "an index", None);
        let help = match self.program.types[from] {
            Type::Unknown => return None,
            Type::Array { bounds, element } => {
                if let (Some((low, high)), Some(Constant::Integer(at))) = (bounds, index.constant())
                    && !(low..=high).contains(at)
                {
                    let (title, help) = (
                        format!("index {at} is outside {low} to {high}"),
                        "an array has only the indexes between its bounds",
                    );
                    self.report_certain_fault("constant-index", title, span, help);
                }
                return Some((StepKind::Index(index), element));
            }
            Type::String(_) => format!(
                "take a character with `characterAt {}, i, var c`",
                self.quote(whole.span)
            ),
            _ => "remove the index, or declare an array, as in `array from 1 to 10 of integer`"
                .into(),
        };
        let found = format!("this is {}", self.program.types.describe(whole.ty));
        self.report(
            Diagnostic::error("not-an-array", "only an array has elements")
                .label(whole.span, found)
                .help(help),
        );
        None
    }

    /// Where the variable or field that gives a place its type is declared.
    pub(super) fn declaration_of(&self, place: &Place) -> Span {
        let field = place.path.iter().rev().find_map(|step| match step.kind {
            StepKind::Field(position) => {
                Some(self.program.types.fields(step.from)[position].name.span)
            }
            _ => None,
        });
        field.unwrap_or(self.variable(place.root).name.span)
    }

    /// The operand as a place to store into.
    pub(super) fn changeable(&mut self, operand: Operand, purpose: Purpose) -> Option<Place> {
        let span = operand.span();
        match operand {
            Operand::Typed(Expression {
                kind: ExpressionKind::Invalid,
                ..
            }) => {}
            Operand::Typed(Expression {
                kind: ExpressionKind::Place(place),
                ..
            }) => {
                if matches!(self.variable(place.root).mode, Mode::In | Mode::Copied)
                    && place.last_follow().is_none()
                {
                    self.change_read_only(&place, purpose);
                }
                return Some(place);
            }
            _ => self.report(match self.binding(self.sources.text(span)) {
                Some((Binding::Constant(_), declared)) => Diagnostic::error(
                    "changing-constant",
                    format!("the constant `{}` cannot be changed", self.quote(span)),
                )
                .at(span)
                .label(declared, "declared as a constant here")
                .help("declare it in a `variables` line, and assign its first value in the body"),
                _ => Diagnostic::error("not-a-variable", "only a variable can be changed")
                    .label(span, "this is a value")
                    .help("use a variable, an element or a field here"),
            }),
        }
        None
    }

    fn change_read_only(&mut self, place: &Place, purpose: Purpose) {
        let name = self.variable(place.root).name.clone();
        let error = Diagnostic::error(
            "read-only-parameter",
            format!("the parameter `{name}` is read-only"),
        )
        .label(
            place.span,
            if purpose == Purpose::Assign {
                "this would change it"
            } else {
                "`var` would let the call change it"
            },
        )
        .label(name.span, "declared without `var`")
        .help(format!(
            "declare it as `var {name}` to change the caller's variable, or work on a local copy"
        ));
        match place
            .whole_local()
            .filter(|_| purpose == Purpose::Assign && self.program.types.is_scalar(place.ty))
        {
            Some(local) => {
                self.scope.locals[local].mode = Mode::Copied;
                self.report_habit(error, "only the function's own copy changes");
            }
            None => self.report(error),
        }
    }
}

pub fn function_as_value(name: &Name) -> Diagnostic {
    Diagnostic::error(
        "function-as-value",
        format!("the function `{name}` has no value"),
    )
    .label(name.span, "Shank functions return nothing")
    .help(format!(
        "call it on a line of its own, and let it fill a `var` parameter: `{name} a, var result`"
    ))
}
