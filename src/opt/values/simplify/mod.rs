//! One forward walk that folds constants, reuses values, loads and pure calls, drops repeated
//! checks, and tidies regions.
//!
//! ```text
//! check c                        check c
//! store [x] p, n - 1 + 3         v = n + 2
//! check c                        store [x] p, v
//! r = load [x] p                 r = v
//! ```
//!
//! Whatever holds at one instruction holds for all that follow it in its block, so the walk only
//! has to forget, at the end of each region, what it has learnt within. `algebra` has the rules for
//! single operations, `contents` what memory holds, and `regions` the rules for control flow.

mod algebra;
mod available;
mod contents;
mod low_bits;
mod regions;

use available::Available;
use contents::Contents;
use regions::Arrivals;
use rustc_hash::FxHashMap;

use crate::ir::{
    Block, Builder, Claim, Function, Inst, Label, Op, Substitution, Temp, TempMap, Value,
};
use crate::opt::analysis::{Definitions, Effects, Objects};
use crate::opt::{Context, assertions};

pub fn run(function: &mut Function, context: &mut Context) {
    let mut simplifier = Simplifier {
        context,
        objects: Objects::of(function),
        available: Available::new(function.names.temp_count as usize),
        code: Builder::new(std::mem::take(&mut function.names)),
        substitution: Substitution::default(),
        definitions: Definitions::default(),
        truths: TempMap::default(),
        passed: Vec::new(),
        contents: Contents::default(),
        exits: FxHashMap::default(),
        birth: TempMap::default(),
        clock: 0,
    };
    simplifier.region(&mut function.body, None);
    function.names = simplifier.code.names;
}

struct Simplifier<'a, 'b> {
    context: &'a Context<'b>,
    objects: Objects,
    code: Builder,
    substitution: Substitution,
    definitions: Definitions,
    available: Available,
    /// The outcome of each test that has been passed on the way here.
    truths: TempMap<bool>,
    /// Those tests in order, to forget at the end of their region.
    passed: Vec<Temp>,
    contents: Contents,
    exits: FxHashMap<Label, Arrivals>,
    /// When each temporary was defined. One that is older than a region is visible after it.
    birth: TempMap<u32>,
    clock: u32,
}

/// Whether control can get past some code.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    GoesOn,
    Ends,
}

impl Simplifier<'_, '_> {
    fn resolve(&self, value: Value) -> Value {
        let value = self.substitution.resolve(value);
        match self.truths.of(value) {
            Some(&truth) => Value::Bool(truth),
            None => value,
        }
    }

    fn resolve_all(&self, values: &mut [Value]) {
        for value in values {
            *value = self.resolve(*value);
        }
    }

    /// The value of a pure operation, computed only if it is not to be had otherwise.
    fn emit(&mut self, op: Op, args: &[Value]) -> Value {
        match self.reduce(op, args) {
            Some(value) => value,
            None => self.emit_as_it_is(op, args),
        }
    }

    /// The same, without looking for a simpler operation.
    fn emit_as_it_is(&mut self, op: Op, args: &[Value]) -> Value {
        if let Some(value) = self.known(op, args) {
            return value;
        }
        let ty = op
            .result_type(args)
            .expect("a pure operation has one result");
        let result = self.code.names.temp(ty);
        self.keep_available(Inst::new(op, args, &[result], self.code.site));
        result.into()
    }

    /// A simpler or an earlier value for a pure operation.
    fn replacement(&mut self, op: Op, args: &[Value]) -> Option<Value> {
        self.reduce(op, args).or_else(|| self.known(op, args))
    }

    fn known(&self, op: Op, args: &[Value]) -> Option<Value> {
        let results = self.available.results_of(op, args)?;
        Some(self.resolve(results[0]))
    }

    /// Keeps an instruction, and lets its results stand for the same computation from here on.
    fn keep_available(&mut self, inst: Inst) {
        self.available.add(&inst);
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
        for &temp in temps {
            self.birth.insert(temp, self.clock);
        }
    }

    fn learn(&mut self, condition: Value, truth: bool) {
        self.definitions
            .each_implied(condition, truth, &mut |test, truth| {
                if let Value::Temp(temp) = test
                    && self.truths.get(temp).is_none()
                {
                    self.truths.insert(temp, truth);
                    self.passed.push(temp);
                }
            });
    }

    /// Simplifies a nested block, in which a condition may have a known outcome.
    fn region(&mut self, block: &mut Block, fact: Option<(Value, bool)>) -> Flow {
        let outer = std::mem::replace(&mut self.code.insts, Vec::with_capacity(block.insts.len()));
        let available_before = self.available.mark();
        let passed_before = self.passed.len();
        let stored_before = self.contents.len();
        self.note_births(&block.params);
        if let Some((condition, truth)) = fact {
            self.learn(condition, truth);
        }
        let flow = self.insts(std::mem::take(&mut block.insts));
        for value in &mut block.yields {
            *value = match flow {
                Flow::GoesOn => self.resolve(*value),
                Flow::Ends => value.ty().zero(),
            };
        }
        self.available.forget_since(available_before);
        for test in self.passed.drain(passed_before..) {
            self.truths.remove(test);
        }
        self.contents.truncate(stored_before);
        block.insts = std::mem::replace(&mut self.code.insts, outer);
        flow
    }

    /// Drops all that follows an instruction which control never gets past.
    fn insts(&mut self, insts: Vec<Inst>) -> Flow {
        for mut inst in insts {
            self.resolve_all(&mut inst.args);
            self.code.site = inst.site;
            let flow = match inst.op {
                Op::If { .. } => self.conditional(inst),
                Op::Scope(label) => self.scope(inst, label),
                Op::Loop(_) | Op::For { .. } => self.repetition(inst),
                Op::Exit(_) | Op::Check(_) | Op::Assume => self.test(inst),
                _ => {
                    self.operation(inst);
                    Flow::GoesOn
                }
            };
            if flow == Flow::Ends {
                return Flow::Ends;
            }
        }
        Flow::GoesOn
    }

    /// An instruction that control gets past on only one outcome of its condition.
    fn test(&mut self, inst: Inst) -> Flow {
        let condition = inst.args[0];
        let outcome_to_go_on = !matches!(inst.op, Op::Exit(_));
        if condition == Value::Bool(outcome_to_go_on) {
            return Flow::GoesOn;
        }
        let is_decided = condition.temp().is_none();
        // A false assumption stands only in code that is never reached.
        if inst.op == Op::Assume && is_decided {
            if self.context.asserts_proofs {
                self.keep(assertions::is(condition, true, inst.site));
            }
            return Flow::GoesOn;
        }
        if let Op::Exit(label) = inst.op {
            self.exits.entry(label).or_default().add(&inst.args[1..]);
        }
        self.keep(inst);
        self.learn(condition, outcome_to_go_on);
        if is_decided { Flow::Ends } else { Flow::GoesOn }
    }

    fn operation(&mut self, inst: Inst) {
        match inst.op {
            op if op.is_pure() => match self.replacement(op, &inst.args) {
                Some(value) => self.substitution.bind(&inst.results, &[value]),
                None => self.keep_available(inst),
            },
            Op::Call(callee) if self.context.summaries.get(callee).only_computes() => {
                match self.available.results_of(inst.op, &inst.args) {
                    Some(results) => self.substitution.bind(&inst.results, results),
                    None => self.keep_available(inst),
                }
            }
            Op::Load(_) | Op::Store(_) => self.access(inst),
            Op::Assert(Claim::Is(truth)) if inst.args[0] == Value::Bool(truth) => {}
            // A literal has no count.
            Op::Retain | Op::Release if inst.args[0].temp().is_none() => {}
            _ => {
                self.forget_what_changes(&inst);
                self.keep(inst);
            }
        }
    }

    fn access(&mut self, mut inst: Inst) {
        let (Op::Load(access) | Op::Store(access)) = &mut inst.op else {
            return;
        };
        // The address's constant part goes into the access itself.
        if let Some((address, Value::Int(bytes))) = self.definitions.pair(inst.args[0], Op::Offset)
            && let Ok(bytes) = i32::try_from(bytes)
            && let Some(offset) = bytes.checked_add(access.offset)
        {
            inst.args[0] = address;
            access.offset = offset;
        }
        let access = *access;
        if self.context.classes[access.class].is_overlaid {
            return self.keep(inst);
        }
        let Some(held) = self.contents.access(&inst, self.objects.touch(&inst)) else {
            return self.keep(inst);
        };
        self.substitution.bind(&inst.results, &[held]);
        if self.context.asserts_proofs {
            self.keep(assertions::memory_holds(
                inst.args[0],
                access,
                held,
                inst.site,
            ));
        }
    }

    fn forget_what_changes(&mut self, inst: &Inst) {
        if self.contents.len() > 0 {
            let writes = Effects::of(inst, &self.objects, &self.context.summaries).writes;
            self.contents.forget(|touch| writes.may_meet(touch));
        }
    }
}
