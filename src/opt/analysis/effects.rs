//! What a piece of code may read, write and do, and the same for each function as a whole.

use cranelift_entity::SecondaryMap;
use smallvec::{SmallVec, smallvec};

use super::{Object, Objects, Touch};
use crate::ir::{CallGraph, Claim, FunctionId, Inst, Module, Op, Type, Value};
use crate::meter;
use crate::runtime::{Behaviour, Check, Routine};

/// A longer list becomes "anything", which bounds the time for each question.
const MOST_TOUCHES: usize = 48;
/// Functions that call each other and have not settled after this many rounds may do anything.
const MOST_ROUNDS: usize = 6;

/// The memory that some code reads, or that it writes.
#[derive(Clone, Default, PartialEq)]
pub struct Touches(SmallVec<[Touch; 2]>);

impl Touches {
    fn add(&mut self, touch: Touch) {
        if self.0.len() == MOST_TOUCHES || touch == Touch::anything() {
            self.0 = smallvec![Touch::anything()];
        } else if self.0.first() != Some(&Touch::anything()) && !self.0.contains(&touch) {
            self.0.push(touch);
        }
    }

    pub fn may_meet(&self, touch: Touch) -> bool {
        self.0.iter().any(|other| other.may_meet(touch))
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Effects {
    pub reads: Touches,
    pub writes: Touches,
    /// Other than by running out of stack.
    pub may_fault: bool,
    /// Changes the runtime's state: input, output, or the counts of strings.
    pub uses_runtime: bool,
}

impl Effects {
    /// Of an instruction with all that is in it.
    pub fn of(inst: &Inst, objects: &Objects, summaries: &Summaries) -> Self {
        let mut effects = Self::default();
        inst.walk(&mut |inst| effects.add(inst, objects, summaries));
        effects
    }

    /// Adds an instruction, without its regions.
    pub fn add(&mut self, inst: &Inst, objects: &Objects, summaries: &Summaries) {
        let whole = |position: usize| Touch::whole(objects.get(inst.args[position]));
        match inst.op {
            Op::Load(_) => self.reads.add(objects.touch(inst)),
            Op::Assert(Claim::Holds(_)) => self.reads.add(objects.touch(inst)),
            Op::Store(_) | Op::Fill => self.writes.add(objects.touch(inst)),
            Op::Copy => {
                self.writes.add(whole(0));
                self.reads.add(whole(1));
            }
            Op::Check(check) => self.may_fault |= check != Check::Stack,
            Op::Retain | Op::Release | Op::Tally(_) | Op::Keep => self.uses_runtime = true,
            Op::Runtime(routine) if !inst.op.is_pure() => {
                self.add_routine(routine, &inst.args, objects);
            }
            Op::Call(callee) => self.add_call(summaries.get(callee), &inst.args, objects),
            Op::Poll => self.may_fault = true,
            Op::Unary(_)
            | Op::Binary(_)
            | Op::Compare(_)
            | Op::Within
            | Op::Overflows(_)
            | Op::Select
            | Op::Pack
            | Op::Lane(_)
            | Op::Offset
            | Op::Overlaps
            | Op::TextAt
            | Op::Runtime(_)
            | Op::Assume
            | Op::Assert(Claim::Is(_) | Claim::Between)
            | Op::If { .. }
            | Op::Scope(_)
            | Op::Loop(_)
            | Op::For { .. }
            | Op::Exit(_)
            | Op::Get(_)
            | Op::Set(_) => {}
        }
    }

    fn add_routine(&mut self, routine: Routine, args: &[Value], objects: &Objects) {
        self.uses_runtime = true;
        self.may_fault |= routine.describe().behaviour == Behaviour::Fallible;
        for &address in args.iter().filter(|arg| arg.ty() == Type::Address) {
            let passed = Touch::whole(objects.get(address));
            self.reads.add(passed);
            if routine.writes_memory() {
                self.writes.add(passed);
            }
        }
        if routine.follows_references() {
            self.reads.add(Touch::whole(Object::Heap));
        }
        if routine.changes_objects() {
            self.writes.add(Touch::whole(Object::Heap));
        }
        if routine == Routine::Refill {
            self.writes.add(Touch::whole(Object::FreeLists));
        }
    }

    fn add_call(&mut self, callee: &Self, args: &[Value], objects: &Objects) {
        let as_seen_here = |touch: Touch| match touch.object {
            Object::Passed { position, .. } => Touch {
                object: objects.get(args[position]),
                ..touch
            },
            _ => touch,
        };
        for &touch in &callee.reads.0 {
            self.reads.add(as_seen_here(touch));
        }
        for &touch in &callee.writes.0 {
            self.writes.add(as_seen_here(touch));
        }
        self.may_fault |= callee.may_fault;
        self.uses_runtime |= callee.uses_runtime;
    }

    /// The results depend on the arguments alone, and nothing is changed. It may still fault.
    pub fn only_computes(&self) -> bool {
        self.reads.is_empty() && self.writes.is_empty() && !self.uses_runtime
    }

    fn anything() -> Self {
        let all = Touches(smallvec![Touch::anything()]);
        Self {
            reads: all.clone(),
            writes: all,
            may_fault: true,
            uses_runtime: true,
        }
    }
}

/// The effects of each function, as far as they show outside it.
#[derive(Default)]
pub struct Summaries(SecondaryMap<FunctionId, Effects>);

impl Summaries {
    pub fn of(module: &Module) -> Self {
        let graph = CallGraph::of(module);
        let mut summaries = Self::default();
        for group in meter::until_stopped(&graph.groups) {
            if graph.recursive[group[0]] {
                summaries.settle(module, group);
            } else {
                summaries.update(module, group[0]);
            }
        }
        summaries
    }

    /// Goes over functions that call each other until no summary grows.
    fn settle(&mut self, module: &Module, group: &[FunctionId]) {
        for _ in 0..MOST_ROUNDS {
            let mut has_grown = false;
            for &id in group {
                has_grown |= self.update(module, id);
            }
            if !has_grown {
                return;
            }
        }
        for &id in group {
            self.0[id] = Effects::anything();
        }
    }

    /// Tells whether the summary has grown.
    fn update(&mut self, module: &Module, id: FunctionId) -> bool {
        let function = &module.functions[id];
        let objects = Objects::of(function);
        let mut effects = self.0[id].clone();
        function
            .body
            .walk(&mut |inst| effects.add(inst, &objects, self));
        for touches in [&mut effects.reads, &mut effects.writes] {
            touches.0.retain(|touch| !touch.object.is_local());
        }
        let has_grown = effects != self.0[id];
        self.0[id] = effects;
        has_grown
    }

    pub fn get(&self, id: FunctionId) -> &Effects {
        &self.0[id]
    }
}
