//! Statements.

use super::kinds::Cell;
use super::values::Dynamic;
use super::{LoopLabels, Lowerer};
use crate::front::Control;
use crate::ir::{Label, Nest, Value};
use crate::meter;
use crate::runtime::FaultKind;
use crate::runtime::dynamic::Tag;
use crate::shl::tree::{Body, Expression, Loop, Statement, StatementKind};
use crate::source::Span;

const LARGEST_STATUS: i64 = 255;

/// Whether control cannot reach the end of a body.
pub fn always_returns(body: &Body) -> bool {
    body.statements
        .iter()
        .any(|statement| match &statement.kind {
            StatementKind::Return(_) => true,
            StatementKind::If(arms, Some(otherwise)) => {
                arms.iter().all(|(_, body)| always_returns(body)) && always_returns(otherwise)
            }
            _ => false,
        })
}

impl<'a> Lowerer<'a, '_> {
    pub fn body(&mut self, body: &'a Body) {
        let mark = self.out.mark_locals();
        self.enter(body.scope);
        for statement in meter::until_stopped(&body.statements) {
            self.statement(statement);
        }
        self.out.end_locals(mark);
    }

    pub fn condition(&mut self, condition: &'a Expression) -> Value {
        let value = self.value(condition);
        self.truth(value)
    }

    fn statement(&mut self, statement: &'a Statement) {
        self.out.at(statement.span);
        match &statement.kind {
            StatementKind::Expression(expression) => {
                self.value(expression);
            }
            StatementKind::If(arms, otherwise) => {
                self.arms(arms, otherwise.as_ref(), Self::condition, Self::body);
            }
            StatementKind::Loop(repetition) => self.repetition(repetition, statement.span),
            StatementKind::Break => self.jump_in_loop(|labels| labels.end),
            StatementKind::Continue => self.jump_in_loop(|labels| labels.next),
            StatementKind::Return(value) => {
                let value = match value {
                    Some(value) => self.value(value),
                    None => Dynamic::NIL,
                };
                self.out.at(statement.span);
                self.give(value);
            }
            StatementKind::Defined { position, slot } => self.pass_definition(*position, *slot),
            // The checker has replaced these.
            StatementKind::Define(_) => {}
        }
    }

    /// Goes to one of the labels of the innermost loop.
    fn jump_in_loop(&mut self, label_of: fn(&LoopLabels) -> Label) {
        if let Some(labels) = self.frame.loops.last() {
            self.out.exit_if(Value::Bool(true), label_of(labels), &[]);
        } else {
            let message = "`->!` and `!->` can only stand in a loop";
            self.out.raise(FaultKind::ControlFlow, message);
        }
    }

    /// From here on, the slot stands for the definition at this position.
    fn pass_definition(&mut self, position: usize, slot: usize) {
        if self.frame.awaited == Some(position) {
            self.frame.awaited = None;
        }
        if self.program.scopes.slots[slot].is_read {
            self.store_slot(slot, None, Dynamic::integer(position as i64));
        }
    }

    fn repetition(&mut self, repetition: &'a Loop, extent: Span) {
        if let Some(start) = &repetition.start {
            self.value(start);
        }
        let test = |lowerer: &mut Self| match &repetition.condition {
            Some(condition) => lowerer.condition(condition),
            None => Value::Bool(true),
        };
        self.repeat(repetition.header, extent, test, |lowerer, end| {
            lowerer.scope(|lowerer, next| {
                lowerer.frame.loops.push(LoopLabels { end, next });
                lowerer.body(&repetition.body);
                lowerer.frame.loops.pop();
                []
            });
            if let Some(step) = &repetition.step {
                lowerer.value(step);
            }
        });
    }

    /// Carries out `<-`.
    fn give(&mut self, value: Dynamic) {
        let Some(position) = self.frame.definition else {
            self.end_top_level(value);
            return;
        };
        let Some(exit) = self.frame.exit else {
            let message = "`<-` cannot stand in a class outside its methods";
            self.out.raise(FaultKind::ControlFlow, message);
            return;
        };
        let words = self.words_for(Cell::Result(position), value);
        self.out.exit_if(Value::Bool(true), exit, &words);
    }

    /// Goes on to the call that is to be timed, if there is one, and else ends the program.
    fn end_top_level(&mut self, value: Dynamic) {
        if self.frame.awaited.is_some() {
            let message = "the program ends before the function to time is defined";
            self.out.raise(FaultKind::ControlFlow, message);
        } else if let Some(exit) = self.frame.exit {
            self.out.exit_if(Value::Bool(true), exit, &[]);
        } else {
            let status = self.exit_status(value);
            self.out.exit(status);
        }
    }

    /// The value if it is an Integer that can be a status, and else 0.
    fn exit_status(&mut self, value: Dynamic) -> Value {
        let is_integer = self.is(value, Tag::Integer);
        let bits = self.bits(value);
        let is_small = self.out.within(bits, 0, LARGEST_STATUS);
        let is_status = self.out.and(is_integer, is_small);
        self.out.select(is_status, bits, Value::Int(0))
    }
}
