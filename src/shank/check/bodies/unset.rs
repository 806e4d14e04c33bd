//! Finds where a function goes through a local reference that no path can have set.

use crate::diagnostic::Diagnostic;
use crate::shank::syntax::ast::Name;
use crate::shank::tree::{Arm, Expression, Place, Root, Statement, StatementKind, StepKind};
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
    let title = format!("the reference `{name}` is used before it is set");
    let help = format!(
        "give it memory first with `allocateMemory var {name}`, or assign another reference to it"
    );
    Diagnostic::error("reference-never-set", title)
        .label(span, "it refers to nothing here")
        .label(name.span, "a reference starts out unset")
        .help(help)
}

struct Finder {
    /// For each local, whether some path to the current statement sets it.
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
                    for argument in arguments {
                        argument.each_place(&mut |place| self.place(place));
                    }
                }
                StatementKind::If { arms, otherwise } => self.branches(arms, otherwise),
                StatementKind::While(arm) | StatementKind::Repeat(arm) => {
                    self.rounds(Some(&arm.condition), &arm.body);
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
        for arm in arms {
            self.expression(&arm.condition);
        }
        let before = self.newly_set.len();
        let mut set_in_any = Vec::new();
        for body in arms.iter().map(|arm| &arm.body[..]).chain([otherwise]) {
            self.block(body);
            for local in self.newly_set.drain(before..) {
                self.may_be_set[local] = false;
                set_in_any.push(local);
            }
        }
        for local in set_in_any {
            self.set(local);
        }
    }

    /// Whatever a loop sets anywhere, an earlier round may have set.
    fn rounds(&mut self, condition: Option<&Expression>, body: &[Statement]) {
        let was_in_loop = self.in_loop;
        self.in_loop = true;
        if !was_in_loop {
            for statement in body {
                statement.walk(&mut |inner| self.note_targets(inner));
            }
        }
        if let Some(condition) = condition {
            self.expression(condition);
        }
        self.block(body);
        self.in_loop = was_in_loop;
    }

    fn note_targets(&mut self, statement: &Statement) {
        for local in statement.targets().filter_map(Place::whole_local) {
            self.set(local);
        }
    }

    fn set(&mut self, local: usize) {
        if !self.may_be_set[local] {
            self.may_be_set[local] = true;
            self.newly_set.push(local);
        }
    }

    fn expression(&mut self, expression: &Expression) {
        expression.each_place(&mut |place| self.place(place));
    }

    fn place(&mut self, place: &Place) {
        if let Root::Local(local) = place.root
            && let Some(step) = place.path.first()
            && matches!(step.kind, StepKind::Follow)
            && !self.may_be_set[local]
            && !self.is_reported[local]
        {
            self.is_reported[local] = true;
            self.found.push((local, step.span));
        }
    }
}
