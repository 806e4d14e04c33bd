//! Statements, and which of them surely return.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shoo::tree::{Declaration, Expression, Kind, Loop, Statement, StatementKind};
use crate::shoo::types::TypeId;
use crate::source::Span;

/// For the end of a function, a loop whose body ends so counts too.
pub fn ends_in_return(block: &[Statement], loops_count: bool) -> bool {
    block.last().is_some_and(|last| match &last.kind {
        StatementKind::Return(value) => value.is_some(),
        StatementKind::If(arms, Some(otherwise)) => arms
            .iter()
            .map(|(_, body)| body)
            .chain([otherwise])
            .all(|body| ends_in_return(body, loops_count)),
        StatementKind::Loop(repetition) => loops_count && ends_in_return(&repetition.body, true),
        _ => false,
    })
}

/// The position of the first statement that follows one which surely returns.
pub fn first_dead(block: &[Statement]) -> Option<usize> {
    (1..block.len()).find(|&count| ends_in_return(&block[..count], false))
}

impl Checker<'_> {
    pub(super) fn statements(&mut self, block: &mut [Statement]) {
        if let Some(dead) = first_dead(block).filter(|_| !self.open.is_empty()) {
            let error =
                Diagnostic::error("dead-code", "this statement can never run").at(block[dead].span);
            self.report(
                error
                    .label(block[dead - 1].span, "this always returns")
                    .help("remove it, or move it up"),
            );
        }
        for statement in meter::until_stopped(block) {
            self.statement(statement);
        }
    }

    fn statement(&mut self, Statement { kind, span }: &mut Statement) {
        match kind {
            StatementKind::Expression(expression) => {
                _ = self.expression(expression, TypeId::UNKNOWN)
            }
            StatementKind::Declare(declaration) => {
                let ty = self.value_type(&declaration.ty);
                declaration
                    .value
                    .iter_mut()
                    .for_each(|value| self.expect(value, ty, Some(declaration.ty.span)));
                declaration.variable = self.declare(&declaration.name, ty);
                if let Some(Expression {
                    kind: Kind::Closure(function),
                    ..
                }) = declaration.value
                    && self.program.functions[function].builtin.is_none()
                {
                    self.program.functions[function].name = declaration.name.clone();
                    self.bind(declaration.variable, function);
                }
            }
            StatementKind::Function(function) => {
                let ty = self.signature(function);
                let variable = self.declare(&function.name, ty);
                let function = self.function(std::mem::take(function));
                *kind = self.declaration_of(variable, function, *span);
            }
            StatementKind::Struct(name, fields) => {
                if let Some((variable, function)) = self.define_struct(name, fields) {
                    *kind = self.declaration_of(variable, function, *span);
                }
            }
            StatementKind::Destructure(names, value, bound) => {
                *bound = self.destructure(names, value)
            }
            StatementKind::Return(value) => self.return_statement(value, *span),
            StatementKind::If(arms, otherwise) => {
                for (condition, body) in arms {
                    self.expect(condition, TypeId::BOOL, None);
                    self.in_block(|checker| checker.statements(body));
                }
                otherwise
                    .iter_mut()
                    .for_each(|body| self.in_block(|checker| checker.statements(body)));
            }
            StatementKind::Loop(repetition) => {
                self.in_block(|checker| checker.repetition(repetition))
            }
        }
    }

    fn declaration_of(&mut self, variable: usize, function: usize, span: Span) -> StatementKind {
        self.bind(variable, function);
        let value = Some(Expression::new(Kind::Closure(function), span));
        StatementKind::Declare(Declaration {
            value,
            variable,
            ..Declaration::default()
        })
    }

    fn repetition(
        &mut self,
        Loop {
            start,
            condition,
            step,
            body,
            ..
        }: &mut Loop,
    ) {
        start.iter_mut().for_each(|start| self.statement(start));
        self.loop_depth += 1;
        condition
            .iter_mut()
            .for_each(|condition| self.expect(condition, TypeId::BOOL, None));
        step.iter_mut()
            .for_each(|step| _ = self.expression(step, TypeId::UNKNOWN));
        self.statements(body);
        self.loop_depth -= 1;
    }

    fn return_statement(&mut self, value: &mut Option<Expression>, span: Span) {
        match (self.open.last().map(|function| function.result), value) {
            (None, _) => {
                let error =
                    Diagnostic::error("outside-function", "`return` stands outside any function")
                        .at(span);
                self.report(error.help("to end the program, call `exit_success()`"));
            }
            (Some(result), Some(value)) => self.expect(value, result, None),
            (Some(result), None) if !result.fits(TypeId::VOID) => {
                let error = Diagnostic::error(
                    "missing-return",
                    format!("this function must return {}", self.show(result)),
                );
                self.report(error.at(span).help("write the value after `return`"));
            }
            _ => {}
        }
    }
}
