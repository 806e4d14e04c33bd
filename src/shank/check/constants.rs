//! Named constants, evaluated when first needed, and the expressions that must be constant.

use std::sync::Arc;

use super::Checked;
use super::expressions::Operand;
use super::scopes::{Binding, Scope};
use crate::diagnostic::Diagnostic;
use crate::meter::Excess;
use crate::platform::room;
use crate::shank::limits;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Constant, Expression};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

pub struct Declared {
    name: Name,
    syntax: Arc<ast::Expression>,
    /// None for a local, which is only ever evaluated from within its function.
    file: Option<usize>,
    state: State,
}

enum State {
    Waiting,
    Evaluating,
    Known(Expression),
}

impl Checked {
    pub(super) fn add_constant(&mut self, constant: &ast::Constant, is_local: bool) -> Binding {
        let (name, syntax, file) = (
            constant.name.clone(),
            constant.value.clone(),
            (!is_local).then_some(self.scope.file),
        );
        self.constants.push(Declared {
            name,
            syntax,
            file,
            state: State::Waiting,
        });
        Binding::Constant(self.constants.len() - 1)
    }

    /// The value of a constant that is used at `span`.
    pub(super) fn constant_value(&mut self, position: usize, span: Span) -> Expression {
        let Declared {
            name,
            syntax,
            file,
            state,
        } = &self.constants[position];
        let error = match state {
            State::Known(value) => {
                return Expression {
                    span,
                    ..value.clone()
                };
            }
            State::Evaluating => Diagnostic::error(
                "constant-cycle",
                format!("the constant `{name}` is defined by itself"),
            )
            .label(span, "its value is needed here")
            .label(name.span, "to find this value")
            .help("give it a value that does not depend on it"),
            State::Waiting if self.constant_depth == limits::NESTING => {
                limits::too_deep("constants are", span)
            }
            State::Waiting => {
                let (syntax, file) = (syntax.clone(), *file);
                self.constants[position].state = State::Evaluating;
                self.constant_depth += 1;
                let evaluate = |checker: &mut Self| {
                    let operand = checker.constant_operand(&syntax, "a constant's value");
                    checker.settle(operand)
                };
                // Each constant in a chain may be a deep expression of its own.
                let value = room::on_ample_stack(|| match file {
                    Some(file) => self.within(Scope::of_file(file), evaluate),
                    None => evaluate(self),
                });
                let value = value.unwrap_or_else(|room::NoStack| {
                    self.report(Excess::System.diagnostic().at(span));
                    Expression::invalid(span)
                });
                self.constant_depth -= 1;
                self.constants[position].state = State::Known(value);
                return self.constant_value(position, span);
            }
        };
        self.report(error);
        Expression::invalid(span)
    }

    /// Checks an expression that must be constant. Whatever is not has been reported, and comes
    /// back invalid.
    pub(super) fn constant_operand(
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

    pub(super) fn constant_of_type(
        &mut self,
        written: &ast::Expression,
        ty: TypeId,
        what: &'static str,
    ) -> Option<Constant> {
        let operand = self.constant_operand(written, what);
        self.convert(operand, ty, what, None).constant().cloned()
    }

    /// Reports what will fail whenever it is evaluated: an error if that must happen now, and
    /// otherwise a warning.
    pub(super) fn report_certain_fault(
        &mut self,
        code: &'static str,
        title: String,
        span: Span,
        help: &str,
    ) {
        self.report(match self.scope.needs_constant {
            Some(_) => Diagnostic::error(code, title).at(span).help(help),
            None => Diagnostic::warning(code, title)
                .label(span, "the program will stop if it gets here")
                .help(help),
        });
    }

    /// Refuses a constant that lies outside the limits of the type that it is stored in.
    pub(super) fn check_limits(&mut self, value: &Expression, ty: TypeId, declared: Option<Span>) {
        let types = &self.program.types;
        let (Some(constant), Some((low, high))) = (value.constant(), types[ty].limits()) else {
            return;
        };
        let real = |bits: i64| f64::from_bits(bits as u64);
        let (fits, shown) = match (constant, &types[ty]) {
            (Constant::Integer(value), _) => ((low..=high).contains(value), value.to_string()),
            (Constant::Real(value), _) => (
                (real(low)..=real(high)).contains(value),
                format!("{value:?}"),
            ),
            (Constant::Character(value), _) => (
                (low..=high).contains(&(*value as i64)),
                format!("'{value}'"),
            ),
            (Constant::String(value), Type::String(_)) => {
                let length = value.chars().count() as i64;
                (
                    (low..=high).contains(&length),
                    format!("a string of length {length}"),
                )
            }
            _ => return,
        };
        if !fits {
            let title = format!(
                "{shown} is outside the limits {}",
                types.show_limits(ty).unwrap_or_default()
            );
            let error = Diagnostic::error("outside-limits", title).at(value.span);
            let error = declared.into_iter().fold(error, |error, span| {
                error.label(span, "the limits are declared here")
            });
            self.report(error.help("use a value within the limits, or widen them"));
        }
    }
}
