//! Finds where a function goes through a local reference that no path can have set.

use crate::diagnostic::Diagnostic;
use crate::shank::syntax::ast::Name;
use crate::shank::tree::{Arm, Expression, Place, Root, Statement, StatementKind, Step, StepKind};
use crate::source::Span;

/// The first such use of each local.
pub fn find(body: &[Statement], may_be_set: Vec<bool>) -> Vec<(usize, Span)> {
    let is_reported = vec![false; may_be_set.len()];
    let mut finder = Finder {
        may_be_set,
        is_reported,
        newly_set: Vec::new(),
        in_loop: false,
        found: Vec::new(),
    };
    finder.block(body);
    finder.found
}

pub fn error(name: &Name, span: Span) -> Diagnostic {
    Diagnostic::error(
        "reference-never-set",
        format!("the reference `{name}` is used before it is set"),
    )
    .label(span, "it refers to nothing here")
    .label(name.span, "a reference starts out unset")
    .help(format!(
        "give it memory first with `allocateMemory var {name}`, or assign another reference to it"
    ))
}

struct Finder {
    may_be_set: Vec<bool>,
    is_reported: Vec<bool>,
    /// In order, so that what one branch sets can be hidden from the next.
    newly_set: Vec<usize>,
    in_loop: bool,
    found: Vec<(usize, Span)>,
}

impl Finder {
    fn block(&mut self, body: &[Statement]) {
        for statement in body {
            match &statement.kind {
                StatementKind::Assign { target, value } => {
                    target.each_place(&mut |place| self.place(place));
                    self.expression(value);
                }
                StatementKind::Call { arguments, .. } => {
                    arguments
                        .iter()
                        .for_each(|argument| argument.each_place(&mut |place| self.place(place)));
                }
                StatementKind::If { arms, otherwise } => self.branches(arms, otherwise),
                StatementKind::While(arm) | StatementKind::Repeat(arm) => {
                    self.rounds(Some(&arm.condition), &arm.body)
                }
                StatementKind::For {
                    first, last, body, ..
                } => {
                    self.expression(first);
                    self.expression(last);
                    self.rounds(None, body);
                }
            }
            self.note_targets(statement);
        }
    }

    fn branches(&mut self, arms: &[Arm], otherwise: &[Statement]) {
        arms.iter().for_each(|arm| self.expression(&arm.condition));
        let (before, mut in_any) = (self.newly_set.len(), Vec::new());
        for body in arms.iter().map(|arm| &arm.body[..]).chain([otherwise]) {
            self.block(body);
            self.newly_set[before..]
                .iter()
                .for_each(|&local| self.may_be_set[local] = false);
            in_any.extend(self.newly_set.drain(before..));
        }
        in_any.into_iter().for_each(|local| self.set(local));
    }

    /// Whatever a loop sets anywhere, an earlier round may have set.
    fn rounds(&mut self, condition: Option<&Expression>, body: &[Statement]) {
        let was_in_loop = std::mem::replace(&mut self.in_loop, true);
        if !was_in_loop {
            body.iter()
                .for_each(|statement| statement.walk(&mut |inner| self.note_targets(inner)));
        }
        condition
            .into_iter()
            .for_each(|condition| self.expression(condition));
        self.block(body);
        self.in_loop = was_in_loop;
    }

    fn note_targets(&mut self, statement: &Statement) {
        statement
            .targets()
            .filter_map(Place::whole_local)
            .for_each(|local| self.set(local));
    }

    fn set(&mut self, local: usize) {
        if !std::mem::replace(&mut self.may_be_set[local], true) {
            self.newly_set.push(local);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        expression.each_place(&mut |place| self.place(place));
    }

    fn place(&mut self, place: &Place) {
        if let (
            Root::Local(local),
            [
                Step {
                    kind: StepKind::Follow,
                    span,
                    ..
                },
                ..,
            ],
        ) = (place.root, &place.path[..])
            && !self.may_be_set[local]
            && !std::mem::replace(&mut self.is_reported[local], true)
        {
            self.found.push((local, *span));
        }
    }
}
