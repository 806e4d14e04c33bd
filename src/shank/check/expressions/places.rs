//! Names with their fields and indexes, and which of them may be changed.

use super::{Operand, constant};
use crate::diagnostic::Diagnostic;
use crate::shank::check::Checked;
use crate::shank::check::scopes::Binding;
use crate::shank::syntax::ast::{self, Name, Selector};
use crate::shank::tree::{Constant, Expression, ExpressionKind, Mode, Place, Root, Step, StepKind};
use crate::shank::types::{Fields, Type, TypeId};
use crate::source::Span;

const MOST_LISTED_FIELDS: usize = 20;

/// Why a place must be changeable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Assign,
    PassAsVar,
}

impl Checked {
    pub(in crate::shank::check) fn place_operand(&mut self, written: &ast::Place) -> Operand {
        let mut operand = self.name_operand(&written.name);
        for selector in &written.selectors {
            let whole = self.settle(operand);
            operand = Operand::Typed(self.select(whole, selector));
        }
        operand
    }

    /// A bare name: a constant, a variable, a member of an enum, or a boolean in any case.
    fn name_operand(&mut self, name: &Name) -> Operand {
        let span = name.span;
        if let Some((binding, declared)) = self.binding(&name.text) {
            self.note_use(span, declared);
            return Operand::Typed(match binding {
                Binding::Constant(position) => self.constant_value(position, span),
                Binding::Variable(root) => self.use_variable(root, span, declared),
            });
        }
        if let Some(meanings) = self.file_scope().members.get(&name.text) {
            let first = meanings[0];
            let operand = if meanings.len() == 1 {
                Operand::Typed(constant(Constant::Member(first.position), first.ty, span))
            } else {
                Operand::Member(name.clone(), meanings.clone())
            };
            if let Some(declared) = self.declaration_of_member(first) {
                self.note_use(span, declared);
            }
            return operand;
        }
        if let Ok(truth) = name.text.to_ascii_lowercase().parse() {
            return Operand::Typed(constant(Constant::Boolean(truth), TypeId::BOOLEAN, span));
        }
        self.report_unknown_name(name);
        Operand::Typed(Expression::invalid(span))
    }

    fn use_variable(&mut self, root: Root, span: Span, declared: Span) -> Expression {
        match root {
            Root::Local(position) => self.scope.is_used[position] = true,
            Root::Global(position) => {
                self.used_globals.insert(position);
            }
        }
        if let Some(what) = self.scope.needs_constant {
            let title = format!("{what} must be known before the program runs");
            let error = Diagnostic::error("not-constant", title)
                .label(span, "this is a variable")
                .label(declared, "declared here")
                .help("use a literal, or a name from a `constants` line");
            self.report(error);
            return Expression::invalid(span);
        }
        let ty = self.variable(root).ty;
        let place = Place {
            root,
            path: Vec::new(),
            ty,
            span,
        };
        Expression {
            kind: ExpressionKind::Place(place),
            ty,
            span,
        }
    }

    /// A field or an element of `whole`, or of what it refers to.
    fn select(&mut self, whole: Expression, selector: &Selector) -> Expression {
        let target = match self.program.types[whole.ty] {
            Type::Reference(target) => Some(target),
            _ => None,
        };
        let from = target.unwrap_or(whole.ty);
        let span = match selector {
            Selector::Field(name) => whole.span.to(name.span),
            Selector::Index(_, brackets) => whole.span.to(*brackets),
        };
        if let Selector::Index(position, _) = selector
            && let Type::String(_) = self.program.types[whole.ty]
        {
            return self.character_at(whole, position, span);
        }
        let step = match selector {
            Selector::Field(name) => self.field(&whole, from, name),
            Selector::Index(index, _) => self.element(&whole, from, index, span),
        };
        let Some((kind, ty)) = step else {
            return Expression::invalid(span);
        };
        let ExpressionKind::Place(mut place) = whole.kind else {
            return Expression::invalid(span);
        };
        if target.is_some() {
            place.path.push(Step {
                kind: StepKind::Follow,
                from: whole.ty,
                span: whole.span,
            });
        }
        place.path.push(Step { kind, from, span });
        Expression {
            kind: ExpressionKind::Place(Place { ty, span, ..place }),
            ty,
            span,
        }
    }

    /// The step to a field of the type `from`, and the field's type.
    fn field(
        &mut self,
        whole: &Expression,
        from: TypeId,
        name: &Name,
    ) -> Option<(StepKind, TypeId)> {
        let fields = self.fields_of(from, whole.span);
        if let Some(&position) = fields.positions.get(&name.text) {
            let field = &fields.list[position];
            self.note_use(name.span, field.name.span);
            return Some((StepKind::Field(position), field.ty));
        }
        if let Some(index) = &mut self.index {
            index.unknown_fields.push((name.span, fields.clone()));
        }
        match self.program.types[from] {
            Type::Unknown => {}
            Type::Record { definition, .. } => {
                let record = &self.records[definition].syntax;
                if !record.lost.contains(&name.text) {
                    self.report(self.unknown_field(&record.name, &fields, name));
                }
            }
            _ => self.report(self.not_a_record(whole, from, name)),
        }
        None
    }

    fn unknown_field(&self, record: &Name, fields: &Fields, name: &Name) -> Diagnostic {
        let names = || fields.list.iter().map(|field| &*field.name.text);
        let listed: Vec<&str> = names().take(MOST_LISTED_FIELDS).collect();
        let title = format!("the record `{record}` has no field `{name}`");
        let help = format!("its fields are {}", listed.join(", "));
        Diagnostic::error("unknown-field", title)
            .at(name.span)
            .label(record.span, "declared here")
            .suggest(name.span, self.nearest(&name.text, names()), help)
    }

    fn not_a_record(&self, whole: &Expression, from: TypeId, name: &Name) -> Diagnostic {
        let types = &self.program.types;
        let text = self.quote(whole.span);
        let asks_length = matches!(
            &*name.text.to_lowercase(),
            "length" | "size" | "len" | "count"
        );
        let help = match types[from] {
            Type::Array { .. } | Type::String(_) if asks_length => {
                format!("for its length, call `length {text}, var n`")
            }
            Type::Array { .. } => format!("pick an element first, as in `{text}[i].{name}`"),
            _ => format!("remove `.{name}`"),
        };
        Diagnostic::error("not-a-record", "only a record has fields")
            .label(whole.span, format!("this is {}", types.describe(whole.ty)))
            .at(name.span)
            .help(help)
    }

    /// The step to an element of the type `from`, and the element's type.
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
                if let Some((low, high)) = bounds
                    && let Some(Constant::Integer(at)) = index.constant()
                    && !(low..=high).contains(at)
                {
                    let title = format!("index {at} is outside {low} to {high}");
                    let help = "an array has only the indexes between its bounds";
                    self.report_certain_fault("constant-index", title, span, help);
                }
                return Some((StepKind::Index(index), element));
            }
            _ => "remove the index, or declare an array, as in `array from 1 to 10 of integer`",
        };
        let found = format!("this is {}", self.program.types.describe(whole.ty));
        self.report(
            Diagnostic::error("not-an-array", "only an array or a string can be indexed")
                .label(whole.span, found)
                .help(help),
        );
        None
    }

    /// Where the variable or field that gives a place its type is declared.
    pub(in crate::shank::check) fn declaration_of(&self, place: &Place) -> Span {
        for step in place.path.iter().rev() {
            if let StepKind::Field(position) = step.kind {
                return self.program.types.fields(step.from)[position].name.span;
            }
        }
        self.variable(place.root).name.span
    }

    /// The operand as a place to store into.
    pub(in crate::shank::check) fn changeable(
        &mut self,
        operand: Operand,
        purpose: Purpose,
    ) -> Option<Place> {
        let span = operand.span();
        let Operand::Typed(value) = operand else {
            self.report(self.unchangeable(span));
            return None;
        };
        match value.kind {
            ExpressionKind::Place(place) => {
                let is_read_only =
                    matches!(self.variable(place.root).mode, Mode::In | Mode::Copied);
                // What a read-only reference refers to can still be changed.
                if is_read_only && place.last_follow().is_none() {
                    self.change_read_only(&place, purpose);
                }
                Some(place)
            }
            ExpressionKind::Invalid => None,
            ExpressionKind::CharacterAt { .. } => {
                self.report(super::characters::unchangeable(span));
                None
            }
            _ => {
                self.report(self.unchangeable(span));
                None
            }
        }
    }

    /// The error for changing what is no place.
    fn unchangeable(&self, span: Span) -> Diagnostic {
        if let Some((Binding::Constant(_), declared)) = self.binding(self.sources.text(span)) {
            let title = format!("the constant `{}` cannot be changed", self.quote(span));
            return Diagnostic::error("changing-constant", title)
                .at(span)
                .label(declared, "declared as a constant here")
                .help("declare it in a `variables` line, and assign its first value in the body");
        }
        Diagnostic::error("not-a-variable", "only a variable can be changed")
            .label(span, "this is a value")
            .help("use a variable, an element or a field here")
    }

    /// Reports the change. Under `--lenient`, a scalar parameter may be assigned, as a copy.
    fn change_read_only(&mut self, place: &Place, purpose: Purpose) {
        let name = &self.variable(place.root).name;
        let title = format!("the parameter `{name}` is read-only");
        let effect = match purpose {
            Purpose::Assign => "this would change it",
            Purpose::PassAsVar => "`var` would let the call change it",
        };
        let help = format!(
            "declare it as `var {name}` to change the caller's variable, or work on a local copy"
        );
        let error = Diagnostic::error("read-only-parameter", title)
            .label(place.span, effect)
            .label(name.span, "declared without `var`")
            .help(help);
        if purpose == Purpose::Assign
            && self.program.types.is_scalar(place.ty)
            && let Some(local) = place.whole_local()
        {
            self.scope.locals[local].mode = Mode::Copied;
            self.report_habit(error, "only the function's own copy changes");
        } else {
            self.report(error);
        }
    }
}
