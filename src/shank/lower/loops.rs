//! Loops, and the counting of their entries and rounds for a profile.

use super::Lowerer;
use super::conditions::Exit;
use crate::ir::{self, Condition, Nest, Op, Value};
use crate::shank::tree::{Arm, Expression, Place, Statement};

impl Lowerer<'_> {
    pub fn while_loop(&mut self, statement: &Statement, arm: &Arm) {
        self.at(self.line);
        let label = self.code.names.label();
        let rounds = self.tally_entry(statement);
        let region = self.region(|lowerer| {
            lowerer.leave_unless(&arm.condition, Exit(label, &[]));
            lowerer.tally(rounds);
            lowerer.statements(&arm.body);
        });
        self.code.push(Op::Loop(label), &[], &[], vec![region]);
    }

    pub fn repeat_loop(&mut self, statement: &Statement, arm: &Arm) {
        self.at(self.line);
        let label = self.code.names.label();
        let rounds = self.tally_entry(statement);
        let region = self.region(|lowerer| {
            lowerer.tally(rounds);
            lowerer.statements(&arm.body);
            lowerer.begin_line(arm.span);
            lowerer.leave_if(&arm.condition, Exit(label, &[]));
        });
        self.code.push(Op::Loop(label), &[], &[], vec![region]);
    }

    pub fn counting_loop(
        &mut self,
        statement: &Statement,
        variable: &Place,
        first: &Expression,
        last: &Expression,
        body: &[Statement],
    ) {
        let first = self.value(first).value;
        let last = self.value(last).value;
        self.at(self.line);
        let rounds = self.tally_entry(statement);
        self.count_up(first, last, |lowerer, count| {
            lowerer.tally(rounds);
            lowerer.check_limits(count, variable.ty);
            let location = lowerer.locate(variable);
            lowerer.overwrite(location, count);
            lowerer.statements(body);
        });
    }

    /// A loop with a round for each integer from `first` to `last`.
    pub fn count_up(&mut self, first: Value, last: Value, round: impl FnOnce(&mut Self, Value)) {
        let runs = self.code.compare(Condition::LessOrEqual, first, last);
        self.when(runs, |lowerer| {
            let count = lowerer.code.names.temp(ir::Type::Int);
            let mut region = lowerer.region(|lowerer| round(lowerer, count.into()));
            region.params.push(count);
            lowerer
                .code
                .push(Op::counted(1), &[first, last], &[], vec![region]);
        });
    }

    /// In a profile, counts an entry into a loop, and gives the counter of its rounds.
    fn tally_entry(&mut self, statement: &Statement) -> Option<u32> {
        if !self.module.is_profiled {
            return None;
        }
        // The versions of a generic function share their counts.
        let header = self.line;
        let next = self.module.loops.len();
        let position = *self.loop_numbers.entry(header).or_insert(next);
        if position == next {
            let mut extent = statement.span;
            statement.walk(&mut |inner| extent = extent.to(inner.span));
            let function = self.program.functions[self.current].name.text.clone();
            self.module.loops.push(ir::LoopInfo {
                header,
                extent,
                function,
            });
        }
        // Each loop has two counters: of its entries, and of its rounds.
        let entries = 2 * position as u32;
        self.tally(Some(entries));
        Some(entries + 1)
    }

    fn tally(&mut self, counter: Option<u32>) {
        if let Some(counter) = counter {
            self.code.effect(Op::Tally(counter), &[Value::Int(1)]);
        }
    }
}
