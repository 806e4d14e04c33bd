//! Expressions: literals, names, assignments and `new`.

use super::{Checker, Usage};
use crate::diagnostic::Diagnostic;
use crate::front::Name;
use crate::meter;
use crate::shoo::builtins::{self, BUILTINS};
use crate::shoo::tree::{Expression, Kind, Link, LinkKind, TypeName};
use crate::shoo::types::{Type, TypeId};
use crate::source::Span;

fn help_for_mismatch(found: TypeId, wanted: TypeId) -> String {
    if let Some(converter) = builtins::converter(found, wanted) {
        let name = converter.name;
        return format!("nothing is converted by itself; write `{name}(…)`");
    }
    let help = match (found, wanted) {
        (TypeId::VOID, _) => "this function has no result",
        (_, TypeId::VOID) => "this function is `void`; write `return;`, or give it a result type",
        (_, TypeId::BOOL) => "compare it with something, as in `x != 0`",
        _ => "change the value or the type",
    };
    help.into()
}

impl Checker<'_> {
    /// Checks an expression that must have a certain type. `declared` is where that is written.
    pub(super) fn expect(
        &mut self,
        expression: &mut Expression,
        wanted: TypeId,
        declared: Option<Span>,
    ) {
        let found = self.expression(expression, wanted);
        if found.fits(wanted) {
            return;
        }
        let title = format!(
            "expected {}, but this is {}",
            self.show(wanted),
            self.show(found)
        );
        let mut error = Diagnostic::error("type-mismatch", title).at(expression.span);
        if let Some(declared) = declared {
            error = error.label(declared, "wanted here");
        }
        self.report(error.help(help_for_mismatch(found, wanted)));
    }

    /// `hint` is the type that the context wants. It only settles which struct a literal is.
    pub(super) fn expression(&mut self, expression: &mut Expression, hint: TypeId) -> TypeId {
        if meter::must_stop() {
            return TypeId::UNKNOWN;
        }
        let span = expression.span;
        let (kind, ty) = match std::mem::take(&mut expression.kind) {
            Kind::Name(name) => self.name(&name, Usage::Escapes),
            Kind::Function(mut function) => {
                let ty = self.signature(&mut function);
                let position = self.function(*function);
                (Kind::Closure(position), ty)
            }
            Kind::New(ty, length) => self.new_value(&ty, length, span),
            Kind::StructLiteral(fields) => self.struct_literal(fields, hint, span),
            mut kind => {
                let ty = self.in_place(&mut kind, hint, span);
                (kind, ty)
            }
        };
        expression.kind = kind;
        expression.ty = ty;
        ty
    }

    /// Checks the kinds of expression that are not replaced by another.
    fn in_place(&mut self, kind: &mut Kind, hint: TypeId, span: Span) -> TypeId {
        match kind {
            Kind::Int(value) => self.integer(*value, span),
            Kind::Float(_) => TypeId::FLOAT,
            Kind::Bool(_) => TypeId::BOOL,
            Kind::String(_) => TypeId::STRING,
            Kind::Array(items) => self.array_literal(items, hint),
            Kind::Negate(operand) => self.negation(operand, span),
            Kind::Not(operand) => {
                self.expect(operand, TypeId::BOOL, None);
                TypeId::BOOL
            }
            Kind::Assign { target, value } => {
                self.expression(target, TypeId::UNKNOWN);
                let ty = self.note_assignment(target);
                self.expect(value, ty, None);
                ty
            }
            Kind::Step(target, _) => {
                self.expect(target, TypeId::INT, None);
                self.note_assignment(target);
                TypeId::INT
            }
            Kind::Chain(first, links) => self.chain(first, links),
            _ => TypeId::UNKNOWN,
        }
    }

    fn integer(&mut self, value: i64, span: Span) -> TypeId {
        if i32::try_from(value).is_ok() {
            return TypeId::INT;
        }
        let error = Diagnostic::error("integer-too-large", "this integer is too large")
            .at(span)
            .help("the largest is 2147483647; a number with a dot can be larger");
        self.report(error)
    }

    /// The first item decides the type of the others.
    fn array_literal(&mut self, items: &mut [Expression], hint: TypeId) -> TypeId {
        let (first, others) = items
            .split_first_mut()
            .expect("the grammar asks for an item");
        let element_hint = self.program.types.element(hint).unwrap_or(TypeId::UNKNOWN);
        let element = self.expression(first, element_hint);
        for item in others {
            self.expect(item, element, Some(first.span));
        }
        if element == TypeId::VOID {
            let error = Diagnostic::error("void-value", "this has no value to put in an array")
                .at(first.span)
                .help("this function has no result");
            return self.report(error);
        }
        self.program.types.id(Type::Array(element))
    }

    fn negation(&mut self, operand: &mut Expression, span: Span) -> TypeId {
        let ty = self.expression(operand, TypeId::UNKNOWN);
        if matches!(ty, TypeId::INT | TypeId::FLOAT | TypeId::UNKNOWN) {
            return ty;
        }
        let title = format!("{} cannot be negated", self.show(ty));
        let error = Diagnostic::error("operand-type", title)
            .at(span)
            .help("`-` takes an `int` or a `float`, and `!` a `bool`");
        self.report(error)
    }

    /// What a name means here, and its type.
    pub(super) fn name(&mut self, name: &Name, usage: Usage) -> (Kind, TypeId) {
        let found = self.variables.meanings(&name.text).next();
        if let Some(position) = found {
            self.note_use(position);
            let variable = &mut self.program.variables[position];
            variable.escapes |= usage == Usage::Escapes;
            return (Kind::Variable(position), variable.ty);
        }
        if let Some(function) = self.builtin(name) {
            return (Kind::Closure(function), self.program.functions[function].ty);
        }
        let help = match &*name.text {
            "break" | "continue" => {
                "Shoo has no `break` or `continue`; change the loop's condition, or `return`"
            }
            _ => {
                "declare it before this line; \
                 a function too can be used only after its definition has begun"
            }
        };
        let builtins = BUILTINS.each_ref().map(|builtin| builtin.name);
        let what = "variable or function";
        let error = self
            .variables
            .unknown("unknown-name", what, name, &builtins, help);
        (Kind::Invalid, self.report(error))
    }

    /// Notes that a checked expression is assigned, or refuses that. Gives the type that it takes.
    fn note_assignment(&mut self, target: &Expression) -> TypeId {
        let is_part = |link: &Link| matches!(link.kind, LinkKind::Index(_) | LinkKind::Field(..));
        match &target.kind {
            Kind::Variable(variable) => self.program.variables[*variable].is_assigned = true,
            Kind::Chain(_, links) if links.last().is_some_and(is_part) => {}
            Kind::Invalid => {}
            _ => {
                let error = Diagnostic::error("not-a-variable", "this cannot be assigned")
                    .at(target.span)
                    .help("only a variable, a field or an element can; to compare, write `==`");
                return self.report(error);
            }
        }
        target.ty
    }

    fn new_value(
        &mut self,
        name: &TypeName,
        length: Option<Box<Expression>>,
        span: Span,
    ) -> (Kind, TypeId) {
        let ty = self.value_type(name);
        let kind = match (&self.program.types[ty], length) {
            (Type::Array(_), Some(mut length)) => {
                self.expect(&mut length, TypeId::INT, None);
                Kind::NewArray(length)
            }
            (&Type::Struct(position), None) => self.new_struct(position, ty, span),
            _ if ty == TypeId::UNKNOWN => Kind::Invalid,
            _ => {
                let title = "`new` makes a struct, or an array with its size";
                let error = Diagnostic::error("bad-new", title)
                    .at(span)
                    .help("write `new(Point)` or `new(array<int>[5])`");
                self.report(error);
                Kind::Invalid
            }
        };
        (kind, ty)
    }

    /// A struct that has defaults is made by a call of its constructor.
    fn new_struct(&mut self, position: usize, ty: TypeId, span: Span) -> Kind {
        let Some(variable) = self.program.types.structs[position].constructor else {
            return Kind::NewStruct(Vec::new());
        };
        self.note_use(variable);
        let constructor = Expression {
            kind: Kind::Variable(variable),
            span,
            ty: self.program.variables[variable].ty,
        };
        let call = Link {
            kind: LinkKind::Call(Vec::new()),
            span,
            ty,
        };
        Kind::Chain(constructor.into(), vec![call])
    }
}
