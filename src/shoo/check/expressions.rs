//! Expressions, calls and assignments.

use super::Checker;
use crate::diagnostic::{Diagnostic, counted};
use crate::front::Name;
use crate::meter;
use crate::shoo::builtins::BUILTINS;
use crate::shoo::tree::{Expression, Kind, Link, LinkKind, TypeName};
use crate::shoo::types::{Type, TypeId};
use crate::source::Span;

impl Checker<'_> {
    /// `declared` is where the wanted type is written.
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
        let mut error = Diagnostic::error(
            "type-mismatch",
            format!(
                "expected {}, but this is {}",
                self.show(wanted),
                self.show(found)
            ),
        )
        .at(expression.span);
        error = declared
            .into_iter()
            .fold(error, |error, span| error.label(span, "wanted here"));
        let converter = BUILTINS
            .iter()
            .find(|(name, _, from, to)| name.contains("_of_") && *from == [found] && *to == wanted);
        self.report(error.help(match (converter, found, wanted) {
            (Some((name, ..)), ..) => format!("nothing is converted by itself; write `{name}(…)`"),
            (_, TypeId::VOID, _) => "this function has no result".into(),
            (_, _, TypeId::VOID) => {
                "this function is `void`; write `return;`, or give it a result type".into()
            }
            (_, _, TypeId::BOOL) => "compare it with something, as in `x != 0`".into(),
            _ => "change the value or the type".into(),
        }));
    }

    /// `hint` is the type that the context wants. It only settles which struct a literal is.
    pub(super) fn expression(&mut self, expression: &mut Expression, hint: TypeId) -> TypeId {
        if meter::must_stop() {
            return TypeId::UNKNOWN;
        }
        let span = expression.span;
        (expression.kind, expression.ty) = match std::mem::take(&mut expression.kind) {
            Kind::Name(name) => self.name(&name, true),
            Kind::Function(mut function) => {
                let ty = self.signature(&mut function);
                (Kind::Closure(self.function(*function)), ty)
            }
            Kind::New(ty, size) => self.new_value(&ty, size, span),
            Kind::StructLiteral(fields) => self.struct_literal(fields, hint, span),
            mut kind => {
                let ty = self.in_place(&mut kind, hint, span);
                (kind, ty)
            }
        };
        expression.ty
    }

    fn in_place(&mut self, kind: &mut Kind, hint: TypeId, span: Span) -> TypeId {
        match kind {
            Kind::Int(value) if i32::try_from(*value).is_err() => {
                let error =
                    Diagnostic::error("integer-too-large", "this integer is too large").at(span);
                self.report(
                    error.help("the largest is 2147483647; a number with a dot can be larger"),
                )
            }
            Kind::Int(_) => TypeId::INT,
            Kind::Float(_) => TypeId::FLOAT,
            Kind::Bool(_) => TypeId::BOOL,
            Kind::String(_) => TypeId::STRING,
            Kind::Array(items) => {
                let (element, first) = (
                    self.expression(
                        &mut items[0],
                        self.program.types.element(hint).unwrap_or_default(),
                    ),
                    items[0].span,
                );
                items[1..]
                    .iter_mut()
                    .for_each(|item| self.expect(item, element, Some(first)));
                if element == TypeId::VOID {
                    return self.report(
                        Diagnostic::error("void-value", "this has no value to put in an array")
                            .at(first)
                            .help("this function has no result"),
                    );
                }
                self.program.types.id(Type::Array(element))
            }
            Kind::Negate(operand) => match self.expression(operand, TypeId::UNKNOWN) {
                ty @ (TypeId::INT | TypeId::FLOAT | TypeId::UNKNOWN) => ty,
                ty => self.report(
                    Diagnostic::error(
                        "operand-type",
                        format!("{} cannot be negated", self.show(ty)),
                    )
                    .at(span)
                    .help("`-` takes an `int` or a `float`, and `!` a `bool`"),
                ),
            },
            Kind::Not(operand) => {
                self.expect(operand, TypeId::BOOL, None);
                TypeId::BOOL
            }
            Kind::Assign(sides) => {
                let ty = self.expression(&mut sides[0], TypeId::UNKNOWN);
                let ty = if self.is_target(&sides[0]) {
                    ty
                } else {
                    TypeId::UNKNOWN
                };
                self.expect(&mut sides[1], ty, None);
                ty
            }
            Kind::Step(target, _) => {
                self.expect(target, TypeId::INT, None);
                self.is_target(target);
                TypeId::INT
            }
            Kind::Chain(first, links) => {
                let mut ty = match (&first.kind, &links[0].kind) {
                    (Kind::Name(name), LinkKind::Call(_)) => {
                        (first.kind, first.ty) = self.name(name, false);
                        first.ty
                    }
                    _ => self.expression(first, TypeId::UNKNOWN),
                };
                let mut so_far = first.span;
                for link in links {
                    link.ty = self.link(ty, so_far, link);
                    (ty, so_far) = (link.ty, link.span);
                }
                ty
            }
            _ => TypeId::UNKNOWN,
        }
    }

    fn name(&mut self, name: &Name, escapes: bool) -> (Kind, TypeId) {
        let found = self.variables.meanings(&name.text).next();
        if let Some(variable) = found {
            self.note_use(variable);
            self.program.variables[variable].escapes |= escapes;
            return (
                Kind::Variable(variable),
                self.program.variables[variable].ty,
            );
        }
        if let Some(function) = self.builtin(name) {
            return (Kind::Closure(function), self.program.functions[function].ty);
        }
        let help = match &*name.text {
            "break" | "continue" => {
                "Shoo has no `break` or `continue`; change the loop's condition, or `return`"
            }
            _ => {
                "declare it before this line; a function too can be used only after its definition has begun"
            }
        };
        let error = self.variables.unknown(
            "unknown-name",
            "variable or function",
            name,
            &BUILTINS.map(|builtin| builtin.0),
            help,
        );
        (Kind::Invalid, self.report(error))
    }

    fn is_target(&mut self, target: &Expression) -> bool {
        match &target.kind {
            Kind::Variable(variable) => self.program.variables[*variable].is_assigned = true,
            Kind::Chain(_, links)
                if matches!(
                    links[links.len() - 1].kind,
                    LinkKind::Index(_) | LinkKind::Field(..)
                ) => {}
            Kind::Invalid => {}
            _ => {
                let error =
                    Diagnostic::error("not-a-variable", "this cannot be assigned").at(target.span);
                self.report(
                    error
                        .help("only a variable, a field or an element can; to compare, write `==`"),
                );
                return false;
            }
        }
        true
    }

    fn new_value(
        &mut self,
        name: &TypeName,
        size: Option<Box<Expression>>,
        span: Span,
    ) -> (Kind, TypeId) {
        let ty = self.value_type(name);
        let kind = match (&self.program.types[ty], size) {
            (Type::Array(_), Some(mut size)) => {
                self.expect(&mut size, TypeId::INT, None);
                Kind::NewArray(size)
            }
            (&Type::Struct(position), None) => {
                match self.program.types.structs[position].constructor {
                    Some(variable) => {
                        self.note_use(variable);
                        let constructor = Expression {
                            kind: Kind::Variable(variable),
                            span,
                            ty: self.program.variables[variable].ty,
                        };
                        Kind::Chain(
                            constructor.into(),
                            vec![Link {
                                kind: LinkKind::Call(Vec::new()),
                                span,
                                ty,
                            }],
                        )
                    }
                    None => Kind::NewStruct(Vec::new()),
                }
            }
            _ => {
                let error =
                    Diagnostic::error("bad-new", "`new` makes a struct, or an array with its size")
                        .at(span);
                self.diagnostics.extend(
                    (ty != TypeId::UNKNOWN)
                        .then(|| error.help("write `new(Point)` or `new(array<int>[5])`")),
                );
                Kind::Invalid
            }
        };
        (kind, ty)
    }

    /// `ty` and `span` are those of the chain so far.
    fn link(&mut self, ty: TypeId, span: Span, link: &mut Link) -> TypeId {
        match &mut link.kind {
            LinkKind::Operate(symbol, operand) => {
                let other = self.expression(operand, ty);
                self.operator(symbol, [(ty, span), (other, operand.span)])
            }
            LinkKind::Field(name, position) => {
                let field_type;
                (*position, field_type) = self.field(ty, name);
                field_type
            }
            LinkKind::Index(index) => {
                self.expect(index, TypeId::INT, None);
                self.program
                    .types
                    .element(ty)
                    .or((ty == TypeId::UNKNOWN).then_some(ty))
                    .unwrap_or_else(|| {
                        self.report(
                            Diagnostic::error(
                                "not-an-array",
                                format!("{} cannot be indexed", self.show(ty)),
                            )
                            .at(span)
                            .help("only an array can"),
                        )
                    })
            }
            LinkKind::Call(arguments) => self.call(ty, span, arguments),
        }
    }

    fn call(&mut self, callee: TypeId, span: Span, arguments: &mut [Expression]) -> TypeId {
        let (parameters, result) = match self.program.types.signature(callee) {
            Some((parameters, result)) if parameters.len() == arguments.len() => {
                (parameters.to_vec(), result)
            }
            Some((parameters, result)) => {
                let title = format!(
                    "this function takes {}, but gets {}",
                    counted(parameters.len(), "argument"),
                    arguments.len()
                );
                self.report(
                    Diagnostic::error("argument-count", title)
                        .at(span)
                        .help(format!("its type is {}", self.show(callee))),
                );
                (Vec::new(), result)
            }
            None => {
                let error = Diagnostic::error(
                    "not-a-function",
                    format!("{} cannot be called", self.show(callee)),
                )
                .at(span);
                self.diagnostics.extend(
                    (callee != TypeId::UNKNOWN).then(|| {
                        error.help("only a function can; is an operator or a `;` missing?")
                    }),
                );
                (Vec::new(), TypeId::UNKNOWN)
            }
        };
        for (position, argument) in arguments.iter_mut().enumerate() {
            self.expect(
                argument,
                parameters.get(position).copied().unwrap_or_default(),
                None,
            );
        }
        result
    }
}
