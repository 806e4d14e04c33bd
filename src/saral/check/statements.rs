//! Statements.

use super::{Checker, Operand};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::saral::tree::{Count, Expression, Kind, Statement, StatementKind, Type, Variable};
use crate::source::Span;

impl Checker<'_> {
    /// Checks them in the current scope.
    pub(super) fn statements(&mut self, statements: &mut [Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn block(&mut self, block: &mut [Statement]) {
        self.in_block(|checker| checker.statements(block));
    }

    fn statement(&mut self, statement: &mut Statement) {
        if meter::must_stop() {
            return;
        }
        match &mut statement.kind {
            StatementKind::Declare {
                variable,
                value,
                position,
            } => *position = self.declaration(variable, value.as_mut()),
            StatementKind::Assign(place, value) => {
                let ty = self.target(place);
                self.expect(value, ty);
            }
            StatementKind::Print(printed) => self.print(printed),
            StatementKind::Read(target) => self.read(target),
            StatementKind::If(arms, otherwise) => {
                for (condition, body) in arms {
                    self.expect(condition, Type::Logic);
                    self.block(body);
                }
                if let Some(body) = otherwise {
                    self.block(body);
                }
            }
            StatementKind::While(condition, body) => {
                self.expect(condition, Type::Logic);
                self.block(body);
            }
            StatementKind::Count(count) => self.in_block(|checker| checker.count(count)),
            StatementKind::Bar(bar) => self.bar(std::mem::take(bar)),
            StatementKind::Call(call) => {
                self.call(call);
            }
            StatementKind::Return(value) => self.misplaced_return(value, statement.span),
            StatementKind::Block(block) => self.block(block),
        }
    }

    /// Gives the variable's position.
    fn declaration(&mut self, variable: &Variable, value: Option<&mut Expression>) -> usize {
        let has_value = value.is_some();
        match value {
            Some(size) if variable.is_array => self.expect(size, Type::Integer),
            Some(value) => self.expect(value, variable.ty),
            None => {}
        }
        self.declare(Variable {
            has_value,
            ..variable.clone()
        })
    }

    /// A `vrac` in its proper place is checked with its bar, and never comes here.
    fn misplaced_return(&mut self, value: &mut Expression, span: Span) {
        self.expression(value);
        let title = "`vrac` can only be the last line of a bar that has a result type";
        let help = "keep the result in a variable, \
                    and return that at the end of a `bar TYPE name(…)`";
        self.report(
            Diagnostic::error("misplaced-return", title)
                .at(span)
                .help(help),
        );
    }

    fn read(&mut self, target: &mut Expression) {
        match &mut target.kind {
            Kind::Place(place) => target.ty = self.target(place),
            _ => self.refuse_as_place(target, "read into"),
        }
    }

    fn print(&mut self, printed: &mut Expression) {
        let Kind::Place(place) = &mut printed.kind else {
            self.refuse_as_place(printed, "printed");
            return;
        };
        printed.ty = self.scalar(place);
        if printed.ty == Type::Unknown || place.index.is_some() {
            return;
        }
        let variable = &mut self.program.variables[place.variable];
        if variable.has_value {
            return;
        }
        // One error for each variable is enough.
        variable.has_value = true;
        let name = &place.name;
        let title = format!("`{name}` is printed before any line gives it a value");
        let error = Diagnostic::error("never-assigned", title)
            .at(name.span)
            .label(variable.name.span, "declared without one")
            .help("assign it first");
        self.report(error);
    }

    fn count(&mut self, count: &mut Count) {
        count.declares = self.visible(&count.counter.name.text).is_none();
        if count.declares {
            self.new_counter(count);
        } else {
            self.existing_counter(count);
        }
        self.block(&mut count.body);
    }

    fn new_counter(&mut self, count: &mut Count) {
        self.expect(&mut count.from, Type::Integer);
        self.expect(&mut count.to, Type::Integer);
        count.counter.variable = self.declare(Variable {
            name: count.counter.name.clone(),
            ty: Type::Integer,
            has_value: true,
            is_written: true,
            ..Variable::default()
        });
    }

    fn existing_counter(&mut self, count: &mut Count) {
        let span = count.counter.span;
        let mut ty = self.target(&mut count.counter);
        if matches!(ty, Type::Logic | Type::String) {
            let error = Diagnostic::error("for-variable-type", format!("a `{ty}` cannot count"))
                .at(span)
                .help("count with a number or a `písmeno`, or with a name that is not declared");
            ty = self.report(error);
        }
        self.expect(&mut count.from, ty);
        let end = self.operand(&mut count.to);
        self.operator("<", Operand { ty, span }, end);
    }
}
