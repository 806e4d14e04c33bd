//! One forward walk that folds constants, reuses values, loads and pure calls, drops repeated
//! checks, and tidies regions. The rules for single operations are in `algebra`.

use rustc_hash::FxHashMap;

use super::contents::Contents;
use crate::ir::{
    Args, Block, Builder, Claim, Function, Inst, Label, Op, Substitution, Temp, TempMap, Unary,
    Value,
};
use crate::opt::analysis::{Definitions, Effects, Objects};
use crate::opt::{Context, assertions};

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    let mut simplifier = Simplifier {
        context,
        code: Builder::new(std::mem::take(&mut function.names)),
        substitution: Substitution::default(),
        definitions: Definitions::default(),
        objects,
        available: FxHashMap::default(),
        truths: TempMap::default(),
        undo: Vec::new(),
        contents: Contents::default(),
        exits: FxHashMap::default(),
        birth: TempMap::default(),
        clock: 0,
    };
    simplifier.region(&mut function.body, None);
    function.names = simplifier.code.names;
}

pub(super) struct Simplifier<'a, 'b> {
    pub context: &'a Context<'b>,
    code: Builder,
    substitution: Substitution,
    pub definitions: Definitions,
    pub objects: Objects,
    available: FxHashMap<(Op, Args), Args>,
    truths: TempMap<bool>,
    /// What to forget at the end of the current region.
    undo: Vec<Learnt>,
    contents: Contents,
    exits: FxHashMap<Label, Arrivals>,
    /// When each temporary was defined. One that is older than a region is visible after it.
    birth: TempMap<u32>,
    clock: u32,
}

enum Learnt {
    Available((Op, Args)),
    Truth(Temp),
}

/// The ways in which control has been seen to reach the end of an instruction.
#[derive(Default)]
struct Arrivals {
    count: usize,
    /// For each result, the value that they all give.
    common: Vec<Option<Value>>,
}

impl Arrivals {
    fn add(&mut self, values: &[Value]) {
        if self.count == 0 {
            self.common = values.iter().copied().map(Some).collect();
        }
        self.common
            .iter_mut()
            .zip(values)
            .for_each(|(common, &value)| *common = common.filter(|&same| same == value));
        self.count += 1;
    }
}

/// Whether control goes on to the next instruction.
type GoesOn = bool;

impl Simplifier<'_, '_> {
    fn resolve(&self, value: Value) -> Value {
        let value = self.substitution.resolve(value);
        self.truths
            .of(value)
            .map_or(value, |&truth| Value::Bool(truth))
    }

    fn resolve_all(&self, values: &mut [Value]) {
        values
            .iter_mut()
            .for_each(|value| *value = self.resolve(*value));
    }

    /// The value of a pure operation, computed only if it is not to be had otherwise.
    pub fn emit(&mut self, op: Op, args: &[Value]) -> Value {
        self.reduce(op, args)
            .or_else(|| self.known(op, args))
            .unwrap_or_else(|| {
                let result = self.code.names.temp(
                    op.result_type(args)
                        .expect("a pure operation has one result"),
                );
                self.keep_available(Inst::new(op, args, &[result], self.code.site));
                result.into()
            })
    }

    pub fn known(&self, op: Op, args: &[Value]) -> Option<Value> {
        self.available
            .get(&(op, args.into()))
            .map(|results| self.resolve(results[0]))
    }

    fn keep_available(&mut self, inst: Inst) {
        let key = (inst.op, inst.args.clone());
        self.available.insert(
            key.clone(),
            inst.results.iter().map(|&temp| temp.into()).collect(),
        );
        self.undo.push(Learnt::Available(key));
        if inst.op.is_pure() {
            self.definitions.add(&inst);
        }
        self.keep(inst);
    }

    fn keep(&mut self, inst: Inst) {
        self.objects.add(&inst);
        self.note_births(&inst.results);
        self.code.insts.push(inst);
    }

    fn note_births(&mut self, temps: &[Temp]) {
        self.clock += 1;
        temps
            .iter()
            .for_each(|&temp| _ = self.birth.insert(temp, self.clock));
    }

    fn learn(&mut self, condition: Value, truth: bool) {
        self.definitions
            .each_implied(condition, truth, &mut |test, truth| {
                if let Some(temp) = test.temp().filter(|&temp| self.truths.get(temp).is_none()) {
                    self.truths.insert(temp, truth);
                    self.undo.push(Learnt::Truth(temp));
                }
            });
    }

    /// Simplifies a nested block, in which a condition may be known.
    fn region(&mut self, block: &mut Block, fact: Option<(Value, bool)>) -> GoesOn {
        let outer = std::mem::replace(&mut self.code.insts, Vec::with_capacity(block.insts.len()));
        let (learnt, stored) = (self.undo.len(), self.contents.len());
        self.note_births(&block.params);
        fact.into_iter()
            .for_each(|(condition, truth)| self.learn(condition, truth));
        let goes_on = self.insts(std::mem::take(&mut block.insts));
        block.yields.iter_mut().for_each(|value| {
            *value = if goes_on {
                self.resolve(*value)
            } else {
                value.ty().zero()
            }
        });
        for learnt in self.undo.drain(learnt..) {
            match learnt {
                Learnt::Available(key) => _ = self.available.remove(&key),
                Learnt::Truth(temp) => _ = self.truths.remove(temp),
            }
        }
        self.contents.truncate(stored);
        block.insts = std::mem::replace(&mut self.code.insts, outer);
        goes_on
    }

    /// Simplifies a block as part of the current one.
    fn splice(&mut self, mut block: Block, results: &[Temp]) -> GoesOn {
        let goes_on = self.insts(block.insts);
        self.resolve_all(&mut block.yields);
        self.substitution.bind(results, &block.yields);
        goes_on
    }

    fn insts(&mut self, insts: Vec<Inst>) -> GoesOn {
        insts.into_iter().all(|mut inst| {
            self.resolve_all(&mut inst.args);
            self.code.site = inst.site;
            match inst.op {
                Op::If { .. } => self.conditional(inst),
                Op::Scope(label) => self.scope(inst, label),
                Op::Loop(_) | Op::For { .. } => self.repetition(inst),
                Op::Exit(_) | Op::Check(_) | Op::Assume => self.test(inst),
                _ => {
                    self.operation(inst);
                    true
                }
            }
        })
    }

    fn test(&mut self, inst: Inst) -> GoesOn {
        let (condition, to_go_on) = (inst.args[0], !matches!(inst.op, Op::Exit(_)));
        if condition == Value::Bool(to_go_on) {
            return true;
        }
        // A false assumption stands only in code that is never reached.
        if inst.op == Op::Assume && condition.temp().is_none() {
            if self.context.asserts_proofs {
                self.keep(assertions::is(condition, true, inst.site));
            }
            return true;
        }
        if let Op::Exit(label) = inst.op {
            self.exits.entry(label).or_default().add(&inst.args[1..]);
        }
        self.keep(inst);
        self.learn(condition, to_go_on);
        condition.temp().is_some()
    }

    fn operation(&mut self, mut inst: Inst) {
        if let Op::Load(access) | Op::Store(access) = &mut inst.op
            && let Some((address, Value::Int(bytes))) =
                self.definitions.pair(inst.args[0], Op::Offset)
            && let Some(offset) = i32::try_from(bytes)
                .ok()
                .and_then(|bytes| bytes.checked_add(access.offset))
        {
            (inst.args[0], access.offset) = (address, offset);
        }
        let is_pure_call = |summary: &Effects| {
            summary.reads.is_empty() && summary.writes.is_empty() && !summary.uses_runtime
        };
        match inst.op {
            op if op.is_pure() => match self
                .reduce(op, &inst.args)
                .or_else(|| self.known(op, &inst.args))
            {
                Some(value) => self.substitution.bind(&inst.results, &[value]),
                None => self.keep_available(inst),
            },
            Op::Call(callee) if is_pure_call(self.context.summaries.get(callee)) => {
                match self.available.get(&(inst.op, inst.args.clone())) {
                    Some(results) => self.substitution.bind(&inst.results, results),
                    None => self.keep_available(inst),
                }
            }
            Op::Assert(Claim::Is(truth)) if inst.args[0] == Value::Bool(truth) => {}
            Op::Retain | Op::Release if inst.args[0].temp().is_none() => {}
            Op::Load(access) | Op::Store(access)
                if self.context.classes[access.class].is_overlaid =>
            {
                self.keep(inst)
            }
            Op::Load(access) | Op::Store(access) => {
                match self.contents.access(&inst, self.objects.touch(&inst)) {
                    Some(value) => {
                        self.substitution.bind(&inst.results, &[value]);
                        if self.context.asserts_proofs {
                            self.keep(assertions::memory_holds(
                                inst.args[0],
                                access,
                                value,
                                inst.site,
                            ));
                        }
                    }
                    None => self.keep(inst),
                }
            }
            _ => {
                self.forget_what_changes(&inst);
                self.keep(inst);
            }
        }
    }

    fn forget_what_changes(&mut self, inst: &Inst) {
        if self.contents.len() > 0 {
            let writes = Effects::of(inst, &self.objects, &self.context.summaries).writes;
            self.contents.forget(|touch| writes.may_meet(touch));
        }
    }

    fn conditional(&mut self, mut inst: Inst) -> GoesOn {
        let (condition, began) = (inst.args[0], self.clock);
        if let Value::Bool(truth) = condition {
            return self.splice(inst.regions.swap_remove(usize::from(!truth)), &inst.results);
        }
        let before = self.contents.mark();
        let then_goes_on = self.region(&mut inst.regions[0], Some((condition, true)));
        // What the first region changes still holds in the second.
        let changed = self.contents.recall_since(before);
        let mut otherwise = std::mem::take(&mut inst.regions[1]);
        if !then_goes_on {
            let results = std::mem::take(&mut inst.results);
            self.keep_dead_end(inst);
            // The first region may go on by an exit, behind which its changes show.
            self.contents.forget_again(changed);
            return self.splice(otherwise, &results);
        }
        let otherwise_goes_on = self.region(&mut otherwise, Some((condition, false)));
        self.contents.forget_again(changed);
        if !otherwise_goes_on {
            let (then, results) = (
                std::mem::replace(&mut inst.regions[0], otherwise),
                std::mem::take(&mut inst.results),
            );
            (inst.op, inst.args[0]) = (
                Op::If { rare: false },
                self.emit(Op::Unary(Unary::Not), &[condition]),
            );
            self.keep_dead_end(inst);
            self.adopt(then, &results);
            return true;
        }
        for (&result, (&a, &b)) in inst
            .results
            .iter()
            .zip(inst.regions[0].yields.iter().zip(&otherwise.yields))
        {
            let same = match (a, b) {
                (Value::Bool(true), Value::Bool(false)) => Some(condition),
                _ => Some(a).filter(|_| a == b && self.is_older(a, began)),
            };
            same.into_iter()
                .for_each(|value| _ = self.substitution.insert(result, value));
        }
        inst.regions[1] = otherwise;
        self.keep(inst);
        true
    }

    /// Keeps an `If` whose first region never ends, and whose second is empty.
    fn keep_dead_end(&mut self, mut inst: Inst) {
        let condition = inst.args[0];
        inst.regions[0].yields.clear();
        match inst.regions[0].insts.split_last_mut() {
            Some((
                Inst {
                    op: Op::Exit(_),
                    args,
                    ..
                },
                rest,
            )) if rest.len() <= 4 && rest.iter().all(Inst::can_speculate) => {
                args[0] = condition;
                self.code.insts.append(&mut inst.regions[0].insts);
            }
            _ => self.keep(inst),
        }
        self.learn(condition, false);
    }

    /// Takes a block that is simplified already into the current one.
    fn adopt(&mut self, block: Block, results: &[Temp]) {
        self.code.insts.extend(block.insts);
        self.substitution.bind(results, &block.yields);
    }

    fn is_older(&self, value: Value, time: u32) -> bool {
        self.birth.of(value).is_none_or(|&birth| birth <= time)
    }

    fn scope(&mut self, mut inst: Inst, label: Label) -> GoesOn {
        let began = self.clock;
        let mut goes_on = self.region(&mut inst.regions[0], None);
        let (body, mut arrivals) = (
            &mut inst.regions[0],
            self.exits.remove(&label).unwrap_or_default(),
        );
        let mut exit_count = arrivals.count;
        if goes_on {
            arrivals.add(&body.yields);
        } else if let Some(last) = body.insts.pop_if(|last| last.op == Op::Exit(label)) {
            (body.yields, goes_on, exit_count) = (last.args[1..].to_vec(), true, exit_count - 1);
        }
        match (
            exit_count,
            body.insts
                .iter()
                .position(|inner| inner.op == Op::Exit(label)),
        ) {
            (0, _) => {
                self.adopt(std::mem::take(body), &inst.results);
                return goes_on;
            }
            // With one exit, the scope is an `If` in disguise.
            (1, Some(position)) => {
                let rest = Block {
                    insts: body.insts.split_off(position + 1),
                    yields: std::mem::take(&mut body.yields),
                    ..Block::default()
                };
                let exit = body.insts.remove(position);
                self.code.insts.append(&mut body.insts);
                let stays = self.emit(Op::Unary(Unary::Not), &exit.args[..1]);
                (inst.op, inst.args) = (Op::If { rare: false }, smallvec::smallvec![stays]);
                inst.regions = vec![rest, Block::yielding(&exit.args[1..])];
            }
            _ => {}
        }
        self.keep_with_results(inst, arrivals, began)
    }

    fn keep_with_results(&mut self, inst: Inst, arrivals: Arrivals, began: u32) -> GoesOn {
        for (&result, common) in inst.results.iter().zip(arrivals.common) {
            if let Some(value) = common.filter(|&value| self.is_older(value, began)) {
                self.substitution.insert(result, value);
            }
        }
        self.keep(inst);
        true
    }

    fn repetition(&mut self, mut inst: Inst) -> GoesOn {
        let (began, label) = (self.clock, inst.label());
        let body = &mut inst.regions[0];
        if let Some(label) = label.filter(|_| body.diverges()) {
            self.substitution.bind(
                &std::mem::take(&mut body.params),
                &std::mem::take(&mut inst.args),
            );
            (inst.op, body.yields) = (
                Op::Scope(label),
                inst.results.iter().map(|result| result.ty.zero()).collect(),
            );
            return self.scope(inst, label);
        }
        for ((&param, &next), &initial) in body
            .params
            .iter()
            .rev()
            .zip(body.yields.iter().rev())
            .zip(inst.args.iter().rev())
        {
            if next == param.into() || self.resolve(next) == initial {
                self.substitution.insert(param, initial);
            }
        }
        self.forget_what_changes(&inst);
        let body = &mut inst.regions[0];
        let goes_on = self.region(body, None);
        let mut arrivals = label
            .and_then(|label| self.exits.remove(&label))
            .unwrap_or_default();
        if label.is_none() && goes_on {
            let at_end = |&value: &Value| {
                if value == body.params[0].into() {
                    inst.args[1]
                } else {
                    value
                }
            };
            arrivals.add(&body.yields.iter().map(at_end).collect::<Args>());
        }
        self.keep_with_results(inst, arrivals, began)
    }
}
