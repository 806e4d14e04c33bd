//! Statements.

use super::{Lowerer, ir_type};
use crate::front::Control;
use crate::ir::{Op, Unary, Value};
use crate::meter;
use crate::shoo::tree::{Binding, Declaration, Expression, Kind, Loop, Statement, StatementKind};
use crate::shoo::types::TypeId;
use crate::source::Span;

impl<'a> Lowerer<'a> {
    pub(super) fn block(&mut self, block: &'a [Statement]) {
        let mark = self.out.mark_locals();
        for statement in meter::until_stopped(block) {
            self.statement(statement);
        }
        self.out.end_locals(mark);
    }

    pub(super) fn statement(&mut self, statement: &'a Statement) {
        self.out.at(statement.span);
        match &statement.kind {
            StatementKind::Expression(expression) => {
                self.value(expression);
            }
            StatementKind::Declare(declaration) => self.declaration(declaration),
            StatementKind::Function(_) | StatementKind::Struct(..) => {}
            StatementKind::Destructure {
                value, bindings, ..
            } => self.destructure(value, bindings),
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
            StatementKind::If(arms, otherwise) => {
                self.arms(arms, otherwise.as_ref(), Self::value, |lowerer, body| {
                    lowerer.block(body);
                });
            }
            StatementKind::Loop(repetition) => self.repetition(repetition, statement.span),
        }
    }

    fn declaration(&mut self, declaration: &'a Declaration) {
        let variable = declaration.variable;
        let declared = &self.program.variables[variable];
        let unset = ir_type(declared.ty).zero();
        let Some(initial) = &declaration.value else {
            self.declare(variable, unset);
            return;
        };
        if declared.is_assigned && matches!(initial.kind, Kind::Closure(_)) {
            // A function that names itself, and can be replaced, must capture its variable.
            self.declare(variable, unset);
            let function = self.value(initial);
            self.out.store(self.home(variable), function);
        } else {
            let value = self.value(initial);
            self.declare(variable, value);
        }
    }

    fn destructure(&mut self, whole: &'a Expression, bindings: &[Binding]) {
        let object = self.value(whole);
        self.out.at(whole.span);
        self.out.check_set(object);
        for binding in bindings {
            let field = self.field(object, whole.ty, binding.field);
            let value = self.out.load(field);
            self.declare(binding.variable, value);
        }
    }

    fn repetition(&mut self, repetition: &'a Loop, extent: Span) {
        let mark = self.out.mark_locals();
        if let Some(start) = &repetition.start {
            self.statement(start);
        }
        let test = |lowerer: &mut Self| match &repetition.condition {
            Some(condition) => lowerer.value(condition),
            None => Value::Bool(true),
        };
        self.repeat(repetition.header, extent, test, |lowerer, _| {
            lowerer.block(&repetition.body);
            if let Some(step) = &repetition.step {
                lowerer.value(step);
            }
        });
        self.out.end_locals(mark);
    }

    /// Callers wrap an `int` to 32 bits. Leaving that to them lets a recursive sum become a loop.
    fn return_statement(&mut self, expression: Option<&'a Expression>) {
        let mut result = None;
        if let Some(expression) = expression {
            let value = self.value(expression);
            if expression.ty != TypeId::VOID {
                result = Some(self.before_wrapping(value));
            }
        }
        self.out
            .exit_if(Value::Bool(true), self.exit, result.as_slice());
    }

    /// The wide integer, if the last instruction has wrapped one to give this value.
    fn before_wrapping(&self, value: Value) -> Value {
        if let Some(last) = self.out.insts.last()
            && last.op == Op::Unary(Unary::Wrap)
            && value == last.results[0].into()
        {
            return last.args[0];
        }
        value
    }
}
