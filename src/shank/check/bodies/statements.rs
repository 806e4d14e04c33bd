//! Assignments, branches and loops.

use super::overruns;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::check::Checked;
use crate::shank::check::expressions::places::Purpose;
use crate::shank::check::scopes::Binding;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Arm, Constant, Expression, Mode, Place, Statement, StatementKind};
use crate::shank::types::TypeId;

impl Checked {
    pub(in crate::shank::check) fn block(
        &mut self,
        statements: &[ast::Statement],
    ) -> Vec<Statement> {
        meter::charge_for::<Statement>(statements.len());
        let mut checked = Vec::with_capacity(statements.len());
        for ast::Statement { kind, span } in meter::until_stopped(statements) {
            let kind = match kind {
                ast::StatementKind::Assign { target, value } => self.assignment(target, value),
                ast::StatementKind::Call { name, arguments } => {
                    Some(self.call(name, arguments, *span))
                }
                ast::StatementKind::If { arms, otherwise } => {
                    let arms = arms.iter().map(|arm| self.arm(arm)).collect();
                    Some(StatementKind::If {
                        arms,
                        otherwise: self.block(otherwise),
                    })
                }
                ast::StatementKind::While(arm) => Some(StatementKind::While(self.arm(arm))),
                ast::StatementKind::Repeat(arm) => Some(StatementKind::Repeat(self.arm(arm))),
                ast::StatementKind::For {
                    variable,
                    range,
                    body,
                } => Some(self.counting_loop(variable, range, body)),
            };
            if let Some(kind) = kind {
                checked.push(Statement { kind, span: *span });
            }
        }
        checked
    }

    fn arm(&mut self, arm: &ast::Arm) -> Arm {
        let condition = self.operand(&arm.condition);
        Arm {
            condition: self.convert(condition, TypeId::BOOLEAN, "a condition", None),
            body: self.block(&arm.body),
            span: arm.span,
        }
    }

    fn assignment(
        &mut self,
        written: &ast::Place,
        value: &ast::Expression,
    ) -> Option<StatementKind> {
        let first_message = self.diagnostics.len();
        let place = self.place_operand(written);
        let target = self.changeable(place, Purpose::Assign);
        // The value is checked even if the target has a mistake.
        let value = self.operand(value);
        if written.selectors.is_empty() {
            self.offer_declaration(first_message, &written.name, value.ty());
        }
        let target = target?;
        if self.program.types.is_open_array(target.ty) {
            let title = "an array without bounds cannot be assigned as a whole";
            let error = Diagnostic::error("assigning-open-array", title)
                .label(target.span, "its size is the caller's choice")
                .help("copy the elements in a `for` loop; `low` and `high` give the bounds");
            self.report(error);
            return None;
        }
        let what = format!("the value for `{}`", self.quote(target.span));
        let value = self.convert(value, target.ty, &what, Some(self.declaration_of(&target)));
        Some(StatementKind::Assign { target, value })
    }

    fn counting_loop(
        &mut self,
        name: &Name,
        range: &ast::Range,
        body: &[ast::Statement],
    ) -> StatementKind {
        let first = self.loop_end(&range.low);
        let last = self.loop_end(&range.high);
        self.warn_if_never_runs(&first, &last);
        let variable = self.loop_variable(name);
        let body = self.block(body);
        let Some(variable) = variable else {
            // The body stays in the tree, for the checks that follow.
            return StatementKind::While(Arm {
                condition: Expression::invalid(name.span),
                body,
                span: name.span,
            });
        };
        let statement = StatementKind::For {
            variable,
            first,
            last,
            body,
        };
        if let Some(warning) = overruns::find(&self.program.types, &statement) {
            self.report(warning);
        }
        statement
    }

    fn loop_end(&mut self, written: &ast::Expression) -> Expression {
        let operand = self.operand(written);
        self.convert(operand, TypeId::INTEGER, "each end of a `for`", None)
    }

    fn warn_if_never_runs(&mut self, first: &Expression, last: &Expression) {
        if let Some(Constant::Integer(from)) = first.constant()
            && let Some(Constant::Integer(to)) = last.constant()
            && from > to
        {
            let reason = format!("`for` only counts up, and {from} is above {to}");
            let warning = Diagnostic::warning("for-never-runs", "this loop never runs")
                .label(first.span.to(last.span), reason)
                .help("to count down, use `while` and subtract 1 in each round");
            self.report(warning);
        }
    }

    fn report_undeclared_loop_variable(&mut self, name: &Name) {
        let title = format!("the loop's variable `{name}` is not declared");
        let line = format!("variables {name} : integer");
        let mut error = Diagnostic::error("undeclared-for-variable", title)
            .label(name.span, "`for` does not declare it")
            .help(format!("add `{line}` below the `define` line"));
        if let Some(function) = &self.scope.function {
            error = error.edit(function.header.span.after(), format!("\n{line}"));
        }
        self.report_habit(error, "the variable is an integer");
    }

    fn loop_variable(&mut self, name: &Name) -> Option<Place> {
        if self.binding(&name.text).is_none() {
            if !self.may_be_lost(&name.text) {
                self.report_undeclared_loop_variable(name);
            }
            let root = self.scope.add_local(name, TypeId::INTEGER, Mode::Plain);
            self.declare_local(name, Binding::Variable(root));
        }
        let operand = self.place_operand(&ast::Place {
            name: name.clone(),
            selectors: Vec::new(),
            span: name.span,
        });
        let place = self.changeable(operand, Purpose::Assign)?;
        if !self.program.types.agree(place.ty, TypeId::INTEGER) {
            let error = Diagnostic::error("for-variable-type", "`for` counts with an integer")
                .label(
                    name.span,
                    format!("this is {}", self.program.types.describe(place.ty)),
                )
                .label(self.declaration_of(&place), "declared here");
            self.report(error.help("count with an integer variable, or use `while`"));
        }
        Some(place)
    }
}
