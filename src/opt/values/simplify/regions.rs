//! The rules that make branches, scopes and loops simpler.

use smallvec::smallvec;

use super::{Flow, Simplifier};
use crate::ir::{Args, Block, Inst, Label, Op, Temp, Value};

/// An exit that follows no more instructions than this takes the place of the `If` around them.
const MOST_SPECULATED: usize = 4;

/// The ways in which control has been seen to reach the end of an instruction.
#[derive(Default)]
pub struct Arrivals {
    count: usize,
    /// For each result, the value that they all give.
    common: Vec<Option<Value>>,
}

impl Arrivals {
    pub fn add(&mut self, values: &[Value]) {
        if self.count == 0 {
            self.common = values.iter().copied().map(Some).collect();
        }
        for (common, &value) in self.common.iter_mut().zip(values) {
            if *common != Some(value) {
                *common = None;
            }
        }
        self.count += 1;
    }
}

impl Simplifier<'_, '_> {
    pub(super) fn conditional(&mut self, mut inst: Inst) -> Flow {
        let condition = inst.args[0];
        if let Value::Bool(truth) = condition {
            let taken = inst.regions.swap_remove(usize::from(!truth));
            return self.splice(taken, &inst.results);
        }
        let began = self.clock;
        let before = self.contents.mark();
        let then_flow = self.region(&mut inst.regions[0], Some((condition, true)));
        // What the first region changes still holds in the second.
        let changed = self.contents.recall_since(before);
        let mut otherwise = std::mem::take(&mut inst.regions[1]);
        if then_flow == Flow::Ends {
            let results = std::mem::take(&mut inst.results);
            self.keep_dead_end(inst);
            // The first region may go on by an exit, behind which its changes show.
            self.contents.forget_again(changed);
            return self.splice(otherwise, &results);
        }
        let otherwise_flow = self.region(&mut otherwise, Some((condition, false)));
        self.contents.forget_again(changed);
        if otherwise_flow == Flow::Ends {
            // The sides change places, so that the dead end comes first.
            let then = std::mem::replace(&mut inst.regions[0], otherwise);
            let results = std::mem::take(&mut inst.results);
            inst.op = Op::If { rare: false };
            inst.args[0] = self.not(condition);
            self.keep_dead_end(inst);
            self.adopt(then, &results);
        } else {
            inst.regions[1] = otherwise;
            self.keep_branch(inst, began);
        }
        Flow::GoesOn
    }

    /// Keeps an `If` both of whose sides go on, and replaces the results that need no choice.
    fn keep_branch(&mut self, inst: Inst, began: u32) {
        for (position, &result) in inst.results.iter().enumerate() {
            let if_true = inst.regions[0].yields[position];
            let if_false = inst.regions[1].yields[position];
            if (if_true, if_false) == (Value::Bool(true), Value::Bool(false)) {
                self.substitution.insert(result, inst.args[0]);
            } else if if_true == if_false && self.is_older(if_true, began) {
                self.substitution.insert(result, if_true);
            }
        }
        self.keep(inst);
    }

    /// Keeps an `If` whose first region never ends, and whose second is empty.
    fn keep_dead_end(&mut self, mut inst: Inst) {
        let condition = inst.args[0];
        let dead_end = &mut inst.regions[0];
        dead_end.yields.clear();
        if let Some((exit, before)) = dead_end.insts.split_last_mut()
            && matches!(exit.op, Op::Exit(_))
            && before.len() <= MOST_SPECULATED
            && before.iter().all(Inst::can_speculate)
        {
            exit.args[0] = condition;
            self.code.insts.append(&mut dead_end.insts);
        } else {
            self.keep(inst);
        }
        self.learn(condition, false);
    }

    /// Simplifies a block as part of the current one.
    fn splice(&mut self, mut block: Block, results: &[Temp]) -> Flow {
        let flow = self.insts(block.insts);
        self.resolve_all(&mut block.yields);
        self.substitution.bind(results, &block.yields);
        flow
    }

    /// Takes a block that is simplified already into the current one.
    fn adopt(&mut self, block: Block, results: &[Temp]) {
        self.code.insts.extend(block.insts);
        self.substitution.bind(results, &block.yields);
    }

    fn is_older(&self, value: Value, time: u32) -> bool {
        self.birth.of(value).is_none_or(|&birth| birth <= time)
    }

    pub(super) fn scope(&mut self, mut inst: Inst, label: Label) -> Flow {
        let began = self.clock;
        let body = &mut inst.regions[0];
        let mut flow = self.region(body, None);
        let mut arrivals = self.exits.remove(&label).unwrap_or_default();
        let mut exit_count = arrivals.count;
        if flow == Flow::GoesOn {
            arrivals.add(&body.yields);
        } else if let Some(last) = body.insts.pop_if(|last| last.op == Op::Exit(label)) {
            // An exit at the very end is just the end.
            body.yields = last.args[1..].to_vec();
            flow = Flow::GoesOn;
            exit_count -= 1;
        }
        if exit_count == 0 {
            self.adopt(std::mem::take(body), &inst.results);
            return flow;
        }
        if exit_count == 1
            && let Some(position) = body
                .insts
                .iter()
                .position(|inner| inner.op == Op::Exit(label))
        {
            self.turn_into_if(&mut inst, position);
        }
        self.keep_with_results(inst, arrivals, began);
        Flow::GoesOn
    }

    /// A scope whose only exit stands at this position of its own block is an `If` in disguise.
    fn turn_into_if(&mut self, scope: &mut Inst, position: usize) {
        let body = &mut scope.regions[0];
        let rest = Block {
            params: Vec::new(),
            insts: body.insts.split_off(position + 1),
            yields: std::mem::take(&mut body.yields),
        };
        let exit = body.insts.remove(position);
        self.code.insts.append(&mut body.insts);
        scope.op = Op::If { rare: false };
        scope.args = smallvec![self.not(exit.args[0])];
        scope.regions = vec![rest, Block::yielding(&exit.args[1..])];
    }

    /// Keeps an instruction, and replaces each result that all ways to its end agree on.
    fn keep_with_results(&mut self, inst: Inst, arrivals: Arrivals, began: u32) {
        for (&result, common) in inst.results.iter().zip(arrivals.common) {
            if let Some(value) = common
                && self.is_older(value, began)
            {
                self.substitution.insert(result, value);
            }
        }
        self.keep(inst);
    }

    pub(super) fn repetition(&mut self, mut inst: Inst) -> Flow {
        if let Op::Loop(label) = inst.op
            && inst.body().diverges()
        {
            return self.single_round(inst, label);
        }
        let began = self.clock;
        self.replace_unchanging_params(&inst);
        self.forget_what_changes(&inst);
        let body = &mut inst.regions[0];
        let flow = self.region(body, None);
        let mut arrivals = Arrivals::default();
        if let Op::Loop(label) = inst.op {
            arrivals = self.exits.remove(&label).unwrap_or_default();
        } else if flow == Flow::GoesOn {
            // A counted loop gives what its last round yields.
            let counter = Value::from(body.params[0]);
            let in_last_round = |&value: &Value| {
                if value == counter {
                    inst.args[1]
                } else {
                    value
                }
            };
            let results: Args = body.yields.iter().map(in_last_round).collect();
            arrivals.add(&results);
        }
        self.keep_with_results(inst, arrivals, began);
        Flow::GoesOn
    }

    /// A loop that never gets to its second round is a scope.
    fn single_round(&mut self, mut inst: Inst, label: Label) -> Flow {
        let body = &mut inst.regions[0];
        self.substitution.bind(&body.params, &inst.args);
        body.params.clear();
        body.yields = inst.results.iter().map(|result| result.ty.zero()).collect();
        inst.args.clear();
        inst.op = Op::Scope(label);
        self.scope(inst, label)
    }

    /// A parameter that each round leaves as it is, or sets to its first value, is that value.
    fn replace_unchanging_params(&mut self, inst: &Inst) {
        let (params, initial) = inst.carried();
        for (position, &next) in inst.body().yields.iter().enumerate().rev() {
            if next == params[position].into() || self.resolve(next) == initial[position] {
                self.substitution
                    .insert(params[position], initial[position]);
            }
        }
    }
}
