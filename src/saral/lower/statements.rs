//! Statements.

use super::{Lowerer, ir_type, place_of};
use crate::front::Control;
use crate::ir::{Condition, Value};
use crate::meter;
use crate::saral::tree::{Block, Count, Expression, Place, Statement, StatementKind};
use crate::source::Span;

impl<'a> Lowerer<'a> {
    fn block(&mut self, block: &'a Block) {
        let mark = self.out.mark_locals();
        for statement in meter::until_stopped(block) {
            self.statement(statement);
        }
        self.out.end_locals(mark);
    }

    pub fn statement(&mut self, statement: &'a Statement) {
        let Statement { span, extent, .. } = *statement;
        self.out.at(span);
        match &statement.kind {
            StatementKind::Declare {
                variable,
                value,
                position,
            } => {
                let value = match value {
                    Some(size) if variable.is_array => self.new_array(size, variable.ty, span),
                    Some(value) => self.stored(value, variable.ty),
                    None => ir_type(variable.ty).zero(),
                };
                self.declare(*position, value);
            }
            StatementKind::Assign(place, value) => self.assignment(place, value),
            StatementKind::Print(printed) => self.print(place_of(printed)),
            StatementKind::Read(target) => self.read(place_of(target)),
            StatementKind::If(arms, otherwise) => {
                self.arms(arms, otherwise.as_ref(), Self::truth, Self::block);
            }
            StatementKind::While(condition, body) => {
                let test = |lowerer: &mut Self| lowerer.truth(condition);
                self.repeat(span, extent, test, |lowerer, _| lowerer.block(body));
            }
            StatementKind::Count(count) if count.declares => {
                self.count_inclusively(count, span, extent);
            }
            StatementKind::Count(count) => self.count_up(count, span, extent),
            StatementKind::Call(call) => {
                self.call(call);
            }
            StatementKind::Block(block) => self.block(block),
            StatementKind::Bar(_) | StatementKind::Return(_) => {}
        }
    }

    fn assignment(&mut self, place: &'a Place, expression: &'a Expression) {
        let index = self.index_of(place);
        let value = match self.appended_in_place(place, expression) {
            Some(longer) => longer,
            None => self.stored(expression, self.type_of(place)),
        };
        self.assign(place, index, value);
    }

    /// With a counter that exists already, the loop stops before its end.
    fn count_up(&mut self, count: &'a Count, header: Span, extent: Span) {
        let storage = self.storage_of(count.counter.variable);
        let start = self.stored(&count.from, self.type_of(&count.counter));
        self.store(storage, start);
        let test = |lowerer: &mut Self| {
            let current = lowerer.load(storage);
            let end = lowerer.value(&count.to);
            lowerer.compute_or_compare("<", current, end)
        };
        self.repeat(header, extent, test, |lowerer, _| {
            lowerer.block(&count.body);
            lowerer.out.at(header);
            let current = lowerer.load(storage);
            let next = lowerer.compute_or_compare("+", current, Value::Int(1));
            lowerer.store(storage, next);
        });
    }

    /// The test comes before the step, so that the loop can end at the largest integer.
    fn count_inclusively(&mut self, count: &'a Count, header: Span, extent: Span) {
        let mark = self.out.mark_locals();
        let start = self.value(&count.from);
        let end = self.value(&count.to);
        let goes_up = self.out.compare(Condition::Less, start, end);
        let step = self.out.select(goes_up, Value::Int(1), Value::Int(-1));
        self.declare(count.counter.variable, start);
        let storage = self.storage_of(count.counter.variable);
        let always = |_: &mut Self| Value::Bool(true);
        self.repeat(header, extent, always, |lowerer, label| {
            lowerer.block(&count.body);
            let end = lowerer.value(&count.to);
            let current = lowerer.load(storage);
            let lower = lowerer.out.select(goes_up, current, end);
            let upper = lowerer.out.select(goes_up, end, current);
            let is_done = lowerer.out.compare(Condition::GreaterOrEqual, lower, upper);
            let next = lowerer.out.add(current, step);
            lowerer.out.exit_if(is_done, label, &[]);
            lowerer.store(storage, next);
        });
        self.out.end_locals(mark);
    }
}
