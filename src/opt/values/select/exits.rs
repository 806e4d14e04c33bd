//! The same for exits, which is what `and` and `or` become: the last exits of a scope turn into
//! choices, and two that test one value into one.
//!
//! ```text
//! exit if c < low                exit if c < low or high < c
//! exit if high < c
//! ```
//!
//! Either half of such a test may go both ways, while the whole nearly always goes one.

use super::{Selector, cost};
use crate::ir::{Binary, Block, Builder, Inst, Label, Op, Order, Value};

/// How many instructions may lie between two exits that become one.
const LONGEST_GAP: usize = 4;

impl Selector<'_> {
    /// What follows a scope's last exit is one side of a branch, and that exit's results the other.
    pub(super) fn convert_last_exits(&self, label: Label, body: &mut Block, code: &mut Builder) {
        absorb_last_scope(label, body);
        let exit = Op::Exit(label);
        while let Some(position) = body.insts.iter().rposition(|inst| inst.op == exit) {
            let (&condition, results) = body.insts[position]
                .args
                .split_first()
                .expect("an exit has a condition");
            if !self.is_erratic(condition) {
                return;
            }
            let mut leaving = Block::yielding(results);
            let mut staying = Block::yielding(&body.yields);
            staying.insts = body.insts.split_off(position + 1);
            let outer = code.open();
            let chosen = self.convert(condition, &mut leaving, &mut staying, code);
            let mut converted = code.close(outer, &[]);
            let Some(chosen) = chosen else {
                body.insts.append(&mut staying.insts);
                return;
            };
            body.insts.truncate(position);
            body.insts.append(&mut converted.insts);
            body.yields = chosen.into_vec();
        }
    }

    /// Takes over the condition of an exit just before, if that tests the same value and leads to
    /// the same end.
    pub(super) fn join_with_earlier_exit(&self, exit: &mut Inst, code: &mut Builder) {
        let may_pass = |inst: &&Inst| {
            self.early_loads.includes(inst) || (inst.can_speculate() && cost(inst) == Some(1))
        };
        let nearby = code.insts.iter().rev().take(LONGEST_GAP);
        let gap = nearby.take_while(may_pass).count();
        let Some(position) = code.insts.len().checked_sub(gap + 1) else {
            return;
        };
        let earlier = &code.insts[position];
        let has_same_end = earlier.op == exit.op && earlier.args[1..] == exit.args[1..];
        if has_same_end
            && self.bound_one_value(earlier.args[0], exit.args[0])
            && self.is_erratic(earlier.args[0])
        {
            let earlier = code.insts.remove(position);
            exit.args[0] = code.binary(Binary::Or, earlier.args[0], exit.args[0]);
        }
    }

    fn bound_one_value(&self, one: Value, other: Value) -> bool {
        let order = |test: Value| Order::of(test, |value| self.definitions.get(value));
        match (order(one), order(other)) {
            (Some(one), Some(other)) => one.shared_with(other).is_some(),
            _ => false,
        }
    }
}

/// A scope without results at the very end of another one is left for the same place.
fn absorb_last_scope(label: Label, body: &mut Block) {
    let is_plain_scope =
        |last: &mut Inst| matches!(last.op, Op::Scope(_)) && last.results.is_empty();
    let Some(mut inner) = body.insts.pop_if(is_plain_scope) else {
        return;
    };
    let inner_exit = inner.label().map(Op::Exit);
    let inner_body = &mut inner.regions[0];
    inner_body.walk_mut(&mut |inst| {
        if Some(inst.op) == inner_exit {
            inst.op = Op::Exit(label);
            inst.args.extend_from_slice(&body.yields);
        }
    });
    body.insts.append(&mut inner_body.insts);
    let always_leaves =
        |last: &mut Inst| last.op == Op::Exit(label) && last.args[0] == Value::Bool(true);
    if let Some(last) = body.insts.pop_if(always_leaves) {
        body.yields = last.args[1..].to_vec();
    }
}
