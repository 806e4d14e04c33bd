//! Assignments, branches and loops.

use super::Lowerer;
use super::conditions::Exit;
use super::expressions::Held;
use crate::ir::{self, Condition, Nest, Op, Value};
use crate::meter;
use crate::shank::tree::{
    Arm, Callee, Expression, ExpressionKind, Place, Statement, StatementKind,
};
use crate::shank::types::TypeId;

/// The arms of a longer `if` follow each other instead of nesting, which keeps the IR shallow and
/// allows a jump table.
const MOST_NESTED_ARMS: usize = 5;

impl Lowerer<'_> {
    pub fn statements(&mut self, statements: &[Statement]) -> [Value; 0] {
        for statement in meter::until_stopped(statements) {
            self.begin_line(statement.span);
            match &statement.kind {
                StatementKind::Assign { target, value } => self.assign(target, value),
                StatementKind::Call {
                    callee: Callee::Function(callee),
                    arguments,
                } => self.call(*callee, arguments),
                StatementKind::Call {
                    callee: Callee::Builtin(builtin),
                    arguments,
                } => self.builtin(*builtin, arguments),
                StatementKind::Call {
                    callee: Callee::Host(host),
                    arguments,
                } => self.call_host(*host, arguments),
                StatementKind::Call {
                    callee: Callee::Unknown,
                    ..
                } => {
                    unreachable!("a program with mistakes is not lowered")
                }
                StatementKind::If { arms, otherwise } => self.conditional(arms, otherwise),
                StatementKind::While(arm) => self.general_loop(statement, arm, true),
                StatementKind::Repeat(arm) => self.general_loop(statement, arm, false),
                StatementKind::For {
                    variable,
                    first,
                    last,
                    body,
                } => self.counting_loop(statement, variable, [first, last], body),
            }
        }
        []
    }

    fn assign(&mut self, target: &Place, value: &Expression) {
        let location = self.locate(target);
        if !self.types.is_scalar(target.ty) {
            let source = self.locate_aggregate(value);
            return self.copy(location.memory(), source, target.ty, false);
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
            [] => _ = self.statements(otherwise),
            [arm, rest @ ..] if arms.len() <= MOST_NESTED_ARMS && self.is_plain(&arm.condition) => {
                self.begin_line(arm.span);
                let condition = self.value(&arm.condition).value;
                let then = self.nested(|lowerer| lowerer.statements(&arm.body));
                let rest = self.nested(|lowerer| {
                    lowerer.conditional(rest, otherwise);
                    []
                });
                self.code.branch(condition, then, rest);
            }
            [arm] if otherwise.is_empty() => self.arm(arm, None),
            _ => {
                let (flat, rest) = arms.split_at(if arms.len() > MOST_NESTED_ARMS {
                    arms.len()
                } else {
                    1
                });
                self.scope(|lowerer, done| {
                    flat.iter()
                        .for_each(|arm| lowerer.arm(arm, Some(Exit(done, &[]))));
                    lowerer.conditional(rest, otherwise);
                    []
                });
            }
        }
    }

    /// Runs the arm's block if its condition holds, and then takes the exit.
    fn arm(&mut self, arm: &Arm, exit: Option<Exit>) {
        self.begin_line(arm.span);
        let body = |lowerer: &mut Self| {
            lowerer.statements(&arm.body);
            exit.into_iter()
                .for_each(|exit| lowerer.leave_on(Value::Bool(true), true, exit));
        };
        if self.is_plain(&arm.condition) {
            let condition = self.value(&arm.condition).value;
            return self.when(condition, body);
        }
        self.scope(|lowerer, skip| {
            lowerer.leave_when(&arm.condition, false, Exit(skip, &[]));
            body(lowerer);
            []
        });
    }

    /// In a profile, counts an entry into a loop, and gives the operation that counts a round.
    fn tally_entry(&mut self, statement: &Statement) -> Option<Op> {
        if !self.module.is_profiled {
            return None;
        }
        let mut extent = statement.span;
        statement.walk(&mut |inner| extent = extent.to(inner.span));
        let (header, function) = (
            self.line,
            self.program.functions[self.current].name.text.clone(),
        );
        // The versions of a generic function share their counts.
        let next = self.module.loops.len();
        let position = *self.loop_numbers.entry(header).or_insert(next);
        self.module
            .loops
            .extend((position == next).then_some(ir::LoopInfo {
                header,
                extent,
                function,
            }));
        self.code
            .effect(Op::Tally(2 * position as u32), &[Value::Int(1)]);
        Some(Op::Tally(2 * position as u32 + 1))
    }

    fn general_loop(&mut self, statement: &Statement, arm: &Arm, is_while: bool) {
        self.at(self.line);
        let (label, tally) = (self.code.names.label(), self.tally_entry(statement));
        let region = self.nested(|lowerer| {
            if is_while {
                lowerer.leave_when(&arm.condition, false, Exit(label, &[]));
            }
            tally
                .into_iter()
                .for_each(|tally| lowerer.code.effect(tally, &[Value::Int(1)]));
            lowerer.statements(&arm.body);
            if !is_while {
                lowerer.begin_line(arm.span);
                lowerer.leave_when(&arm.condition, true, Exit(label, &[]));
            }
            []
        });
        self.code.push(Op::Loop(label), &[], &[], vec![region]);
    }

    fn counting_loop(
        &mut self,
        statement: &Statement,
        variable: &Place,
        [first, last]: [&Expression; 2],
        body: &[Statement],
    ) {
        let (first, last) = (self.value(first).value, self.value(last).value);
        self.at(self.line);
        let tally = self.tally_entry(statement);
        self.count_up(first, last, |lowerer, count| {
            tally
                .into_iter()
                .for_each(|tally| lowerer.code.effect(tally, &[Value::Int(1)]));
            lowerer.check_limits(count, variable.ty);
            let location = lowerer.locate(variable);
            lowerer.overwrite(location, count);
            lowerer.statements(body);
        });
    }

    pub fn count_up(&mut self, first: Value, last: Value, round: impl FnOnce(&mut Self, Value)) {
        let runs = self.code.compare(Condition::LessOrEqual, first, last);
        self.when(runs, |lowerer| {
            let count = lowerer.code.names.temp(ir::Type::Int);
            let mut region = lowerer.nested(|lowerer| {
                round(lowerer, count.into());
                []
            });
            region.params.push(count);
            lowerer
                .code
                .push(Op::counted(1), &[first, last], &[], vec![region]);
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
