//! Statements, and which of them surely return.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shoo::tree::{Declaration, Expression, Kind, Loop, Statement, StatementKind};
use crate::shoo::types::TypeId;
use crate::source::Span;

/// What is taken for granted about a loop whose body ends in a `return`.
#[derive(Clone, Copy, PartialEq)]
pub enum Loops {
    /// Its body runs. That is enough for the end of a function, which is checked again at run time.
    Entered,
    MayBeSkipped,
}

/// Whether every way through the last statement returns a value.
pub fn ends_in_return(block: &[Statement], loops: Loops) -> bool {
    let Some(last) = block.last() else {
        return false;
    };
    match &last.kind {
        StatementKind::Return(value) => value.is_some(),
        StatementKind::If(arms, Some(otherwise)) => {
            arms.iter().all(|(_, body)| ends_in_return(body, loops))
                && ends_in_return(otherwise, loops)
        }
        StatementKind::Loop(repetition) => {
            loops == Loops::Entered && ends_in_return(&repetition.body, loops)
        }
        _ => false,
    }
}

/// The position of the first statement that follows one which surely returns.
pub fn first_dead(block: &[Statement]) -> Option<usize> {
    (1..block.len()).find(|&count| ends_in_return(&block[..count], Loops::MayBeSkipped))
}

impl Checker<'_> {
    /// Checks them in the current scope.
    pub(super) fn statements(&mut self, block: &mut [Statement]) {
        let is_in_function = !self.open.is_empty();
        if is_in_function && let Some(dead) = first_dead(block) {
            let error = Diagnostic::error("dead-code", "this statement can never run")
                .at(block[dead].span)
                .label(block[dead - 1].span, "this always returns")
                .help("remove it, or move it up");
            self.report(error);
        }
        for statement in meter::until_stopped(block) {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &mut Statement) {
        let span = statement.span;
        match &mut statement.kind {
            StatementKind::Expression(expression) => {
                self.expression(expression, TypeId::UNKNOWN);
            }
            StatementKind::Declare(declaration) => self.declaration(declaration),
            StatementKind::Function(function) => {
                let ty = self.signature(function);
                let variable = self.declare(&function.name, ty);
                let function = self.function(std::mem::take(function));
                statement.kind = self.declaration_of(variable, function, span);
            }
            StatementKind::Struct(name, fields) => {
                if let Some(constructor) = self.define_struct(name, fields) {
                    statement.kind =
                        self.declaration_of(constructor.variable, constructor.function, span);
                }
            }
            StatementKind::Destructure {
                names,
                value,
                bindings,
            } => *bindings = self.destructure(names, value),
            StatementKind::Return(value) => self.return_statement(value.as_mut(), span),
            StatementKind::If(arms, otherwise) => {
                for (condition, body) in arms {
                    self.expect(condition, TypeId::BOOL, None);
                    self.in_block(|checker| checker.statements(body));
                }
                if let Some(body) = otherwise {
                    self.in_block(|checker| checker.statements(body));
                }
            }
            StatementKind::Loop(repetition) => {
                self.in_block(|checker| checker.repetition(repetition));
            }
        }
    }

    fn declaration(&mut self, declaration: &mut Declaration) {
        let ty = self.value_type(&declaration.ty);
        if let Some(value) = &mut declaration.value {
            self.expect(value, ty, Some(declaration.ty.span));
        }
        declaration.variable = self.declare(&declaration.name, ty);
        // An anonymous function takes the name of the variable that starts out with it.
        if let Some(value) = &declaration.value
            && let Kind::Closure(function) = value.kind
            && self.program.functions[function].builtin.is_none()
        {
            self.program.functions[function].name = declaration.name.clone();
            self.bind(declaration.variable, function);
        }
    }

    /// Binds a variable to a function, and gives the statement that takes the definition's place.
    fn declaration_of(&mut self, variable: usize, function: usize, span: Span) -> StatementKind {
        self.bind(variable, function);
        let value = Some(Expression::new(Kind::Closure(function), span));
        StatementKind::Declare(Declaration {
            value,
            variable,
            ..Declaration::default()
        })
    }

    fn repetition(&mut self, repetition: &mut Loop) {
        if let Some(start) = &mut repetition.start {
            self.statement(start);
        }
        self.loop_depth += 1;
        if let Some(condition) = &mut repetition.condition {
            self.expect(condition, TypeId::BOOL, None);
        }
        if let Some(step) = &mut repetition.step {
            self.expression(step, TypeId::UNKNOWN);
        }
        self.statements(&mut repetition.body);
        self.loop_depth -= 1;
    }

    fn return_statement(&mut self, value: Option<&mut Expression>, span: Span) {
        let Some(function) = self.open.last() else {
            let title = "`return` stands outside any function";
            let error = Diagnostic::error("outside-function", title)
                .at(span)
                .help("to end the program, call `exit_success()`");
            self.report(error);
            return;
        };
        let result = function.result;
        if let Some(value) = value {
            self.expect(value, result, None);
        } else if !result.fits(TypeId::VOID) {
            let title = format!("this function must return {}", self.show(result));
            let error = Diagnostic::error("missing-return", title)
                .at(span)
                .help("write the value after `return`");
            self.report(error);
        }
    }
}
