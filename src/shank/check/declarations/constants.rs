//! Named constants, evaluated when first needed, and the expressions that must be constant.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::meter::Excess;
use crate::platform::room;
use crate::shank::check::Checked;
use crate::shank::check::expressions::Operand;
use crate::shank::check::scopes::{Binding, Scope};
use crate::shank::limits;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Constant, Expression};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

/// A named constant.
pub struct Declared {
    name: Name,
    syntax: Arc<ast::Expression>,
    home: Home,
    state: State,
}

/// Where a constant is declared, which decides what the names in its value mean.
#[derive(Clone, Copy)]
pub enum Home {
    File(usize),
    /// A local constant is only ever evaluated from within its function.
    Function,
}

enum State {
    Waiting,
    Evaluating,
    Known(Expression),
}

impl Checked {
    pub(in crate::shank::check) fn add_constant(
        &mut self,
        constant: &ast::Constant,
        home: Home,
    ) -> Binding {
        self.constants.push(Declared {
            name: constant.name.clone(),
            syntax: constant.value.clone(),
            home,
            state: State::Waiting,
        });
        Binding::Constant(self.constants.len() - 1)
    }

    /// The value of a constant that is used at `span`.
    pub(in crate::shank::check) fn constant_value(
        &mut self,
        position: usize,
        span: Span,
    ) -> Expression {
        let constant = &self.constants[position];
        let error = match &constant.state {
            State::Known(value) => {
                return Expression {
                    span,
                    ..value.clone()
                };
            }
            State::Evaluating => cycle(&constant.name, span),
            State::Waiting if self.constant_depth == limits::NESTING => {
                limits::too_deep("constants are", span)
            }
            State::Waiting => {
                self.evaluate_constant(position, span);
                return self.constant_value(position, span);
            }
        };
        self.report(error);
        Expression::invalid(span)
    }

    /// Makes a waiting constant known.
    fn evaluate_constant(&mut self, position: usize, span: Span) {
        let constant = &mut self.constants[position];
        let syntax = constant.syntax.clone();
        let home = constant.home;
        constant.state = State::Evaluating;
        self.constant_depth += 1;
        let evaluate = |checker: &mut Self| {
            let operand = checker.constant_operand(&syntax, "a constant's value");
            checker.settle(operand)
        };
        // Each constant in a chain may be a deep expression of its own.
        let value = room::on_ample_stack(|| match home {
            Home::File(file) => self.within(Scope::of_file(file), evaluate),
            Home::Function => evaluate(self),
        });
        let value = value.unwrap_or_else(|room::NoStack| {
            self.report(Diagnostic::from(Excess::System).at(span));
            Expression::invalid(span)
        });
        self.constant_depth -= 1;
        self.constants[position].state = State::Known(value);
    }

    /// Checks an expression that must be constant. Whatever is not has been reported, and comes
    /// back invalid.
    pub(in crate::shank::check) fn constant_operand(
        &mut self,
        written: &ast::Expression,
        what: &'static str,
    ) -> Operand {
        let outer = self.scope.needs_constant.replace(what);
        let operand = self.operand(written);
        self.scope.needs_constant = outer;
        match operand {
            Operand::Typed(value) if value.constant().is_none() => {
                Operand::Typed(Expression::invalid(value.span))
            }
            operand => operand,
        }
    }

    pub(in crate::shank::check) fn constant_of_type(
        &mut self,
        written: &ast::Expression,
        ty: TypeId,
        what: &'static str,
    ) -> Option<Constant> {
        let operand = self.constant_operand(written, what);
        self.convert(operand, ty, what, None).constant().cloned()
    }

    /// The value that a `variables` line gives its names, which have the type `ty`.
    pub(in crate::shank::check) fn starting_value(
        &mut self,
        group: &ast::Variables,
        ty: TypeId,
    ) -> Option<Constant> {
        let written = group.start.as_ref()?;
        let help = match self.program.types[ty] {
            Type::Array { .. } => "remove the value, and assign to the elements in a `for` loop",
            Type::Record { .. } => "remove the value, and assign to each field in a statement",
            Type::Reference(_) => "remove the value: a reference is unset until `allocateMemory`",
            _ => return self.constant_of_type(written, ty, "a starting value"),
        };
        let title = format!(
            "{} cannot have a starting value",
            self.program.types.describe(ty)
        );
        let error = Diagnostic::error("starting-value-type", title).at(written.span);
        self.report(error.help(help));
        None
    }

    /// Reports what will fail whenever it is evaluated: an error if that must happen now, and
    /// otherwise a warning.
    pub(in crate::shank::check) fn report_certain_fault(
        &mut self,
        code: &'static str,
        title: String,
        span: Span,
        help: &str,
    ) {
        let diagnostic = if self.scope.needs_constant.is_some() {
            Diagnostic::error(code, title).at(span)
        } else {
            Diagnostic::warning(code, title).label(span, "the program will stop if it gets here")
        };
        self.report(diagnostic.help(help));
    }

    /// Refuses a constant that lies outside the limits of the type that it is stored in.
    pub(in crate::shank::check) fn check_limits(
        &mut self,
        value: &Expression,
        ty: TypeId,
        declared: Option<Span>,
    ) {
        let types = &self.program.types;
        let Some(constant) = value.constant() else {
            return;
        };
        let Some(shown) = show_if_outside(constant, &types[ty]) else {
            return;
        };
        let limits = types.show_limits(ty).unwrap_or_default();
        let title = format!("{shown} is outside the limits {limits}");
        let mut error = Diagnostic::error("outside-limits", title)
            .at(value.span)
            .help("use a value within the limits, or widen them");
        if let Some(declared) = declared {
            error = error.label(declared, "the limits are declared here");
        }
        self.report(error);
    }
}

/// The constant in words, if it lies outside the type's limits.
fn show_if_outside(constant: &Constant, ty: &Type) -> Option<String> {
    let (low, high) = ty.limits()?;
    let is_outside = |number: i64| !(low..=high).contains(&number);
    let real = |bits: i64| f64::from_bits(bits as u64);
    match constant {
        Constant::Integer(value) if is_outside(*value) => Some(value.to_string()),
        Constant::Real(value) if !(real(low)..=real(high)).contains(value) => {
            Some(format!("{value:?}"))
        }
        Constant::Character(value) if is_outside(*value as i64) => Some(format!("'{value}'")),
        Constant::String(value) if matches!(ty, Type::String(_)) => {
            let length = value.chars().count() as i64;
            is_outside(length).then(|| format!("a string of length {length}"))
        }
        _ => None,
    }
}

fn cycle(name: &Name, used: Span) -> Diagnostic {
    let title = format!("the constant `{name}` is defined by itself");
    Diagnostic::error("constant-cycle", title)
        .label(used, "its value is needed here")
        .label(name.span, "to find this value")
        .help("give it a value that does not depend on it")
}
