//! Statements, of which assignments and branches are lowered here.

use super::Lowerer;
use super::aggregates::Target;
use super::conditions::Exit;
use super::expressions::Held;
use crate::ir::{self, Nest};
use crate::meter;
use crate::shank::tree::{
    Arm, Callee, Expression, ExpressionKind, Place, Statement, StatementKind,
};
use crate::shank::types::TypeId;

/// The arms of a longer `if` follow each other instead of nesting, which keeps the IR shallow and
/// allows a jump table.
const MOST_NESTED_ARMS: usize = 5;

impl Lowerer<'_> {
    pub fn statements(&mut self, statements: &[Statement]) {
        for statement in meter::until_stopped(statements) {
            self.begin_line(statement.span);
            match &statement.kind {
                StatementKind::Assign { target, value } => self.assign(target, value),
                StatementKind::Call { callee, arguments } => match callee {
                    Callee::Function(callee) => self.call(*callee, arguments),
                    Callee::Builtin(builtin) => self.builtin(*builtin, arguments),
                    Callee::Host(host) => self.call_host(*host, arguments),
                    Callee::Unknown => unreachable!("a program with mistakes is not lowered"),
                },
                StatementKind::If { arms, otherwise } => self.conditional(arms, otherwise),
                StatementKind::While(arm) => self.while_loop(statement, arm),
                StatementKind::Repeat(arm) => self.repeat_loop(statement, arm),
                StatementKind::For {
                    variable,
                    first,
                    last,
                    body,
                } => self.counting_loop(statement, variable, first, last, body),
            }
        }
    }

    fn assign(&mut self, target: &Place, value: &Expression) {
        let location = self.locate(target);
        if !self.types.is_scalar(target.ty) {
            let source = self.locate_aggregate(value);
            return self.copy(location.memory(), source, target.ty, Target::InUse);
        }
        let held = match &value.kind {
            ExpressionKind::Chain(first, links)
                if value.ty == TypeId::STRING && is_only_use(target, first, value) =>
            {
                // In `s := s + …` the string is moved out, so that it can grow as its buffer's only
                // user.
                let text = self.load(location);
                self.overwrite(location, ir::Type::Text.zero());
                self.chain(Held::owned(text), first, links)
            }
            _ => self.value(value),
        };
        if self.types[target.ty].limits().is_some() {
            self.at(self.line);
            self.check_limits(held.value, target.ty);
        }
        self.store(location, held);
    }

    fn conditional(&mut self, arms: &[Arm], otherwise: &[Statement]) {
        match arms {
            [] => self.statements(otherwise),
            [arm, rest @ ..] if arms.len() <= MOST_NESTED_ARMS && self.is_plain(&arm.condition) => {
                self.begin_line(arm.span);
                let condition = self.value(&arm.condition).value;
                let then = self.region(|lowerer| lowerer.statements(&arm.body));
                let rest = self.region(|lowerer| lowerer.conditional(rest, otherwise));
                self.code.branch(condition, then, rest);
            }
            [arm] if otherwise.is_empty() => self.arm(arm, None),
            [arm, rest @ ..]
                if arms.len() <= MOST_NESTED_ARMS
                    && !self.passes_all_tests(&arm.condition, true) =>
            {
                self.else_first(arm, rest, otherwise);
            }
            _ => {
                let flat_count = if arms.len() > MOST_NESTED_ARMS {
                    arms.len()
                } else {
                    1
                };
                let (flat, rest) = arms.split_at(flat_count);
                self.scope(|lowerer, done| {
                    for arm in flat {
                        lowerer.arm(arm, Some(Exit(done, &[])));
                    }
                    lowerer.conditional(rest, otherwise);
                    []
                });
            }
        }
    }

    /// For a condition such as `not isSet r`, where it is the other arms that can rely on its
    /// tests.
    fn else_first(&mut self, arm: &Arm, rest: &[Arm], otherwise: &[Statement]) {
        self.scope(|lowerer, done| {
            lowerer.scope(|lowerer, taken| {
                lowerer.begin_line(arm.span);
                lowerer.leave_if(&arm.condition, Exit(taken, &[]));
                lowerer.conditional(rest, otherwise);
                lowerer.leave(Exit(done, &[]));
                []
            });
            lowerer.statements(&arm.body);
            []
        });
    }

    /// Runs the arm's block if its condition holds, and then takes the exit.
    fn arm(&mut self, arm: &Arm, exit: Option<Exit>) {
        self.begin_line(arm.span);
        let body = |lowerer: &mut Self| {
            lowerer.statements(&arm.body);
            if let Some(exit) = exit {
                lowerer.leave(exit);
            }
        };
        if self.is_plain(&arm.condition) {
            let condition = self.value(&arm.condition).value;
            return self.when(condition, body);
        }
        self.scope(|lowerer, skip| {
            lowerer.leave_unless(&arm.condition, Exit(skip, &[]));
            body(lowerer);
            []
        });
    }
}

/// Whether `first` is the whole variable `target`, which `value` mentions nowhere else.
fn is_only_use(target: &Place, first: &Expression, value: &Expression) -> bool {
    let mut uses = 0;
    value.each_place(&mut |place| uses += usize::from(place.root == target.root));
    uses == 1
        && target.whole_local().is_some()
        && first.place().is_some_and(|place| place.root == target.root)
}
