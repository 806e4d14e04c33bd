//! What a piece of code may read, write and do, and the same for each function as a whole.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::{Object, Objects, Touch};
use crate::ir::{CallGraph, Claim, FunctionId, Inst, Module, Op, Type};
use crate::meter;
use crate::runtime::{Behaviour, Check, Routine};

/// A longer list becomes "anything", which bounds the time for each question.
const MOST_TOUCHES: usize = 48;
/// Functions that call each other and have not settled after this many rounds may do anything.
const MOST_ROUNDS: usize = 6;

#[derive(Clone, Default, PartialEq)]
pub struct Touches(SmallVec<[Touch; 2]>);

impl Touches {
    fn add(&mut self, touch: Touch) {
        if self.0.len() == MOST_TOUCHES || touch == Touch::anything() {
            self.0 = smallvec::smallvec![Touch::anything()];
        } else if self.0.first() != Some(&Touch::anything()) && !self.0.contains(&touch) {
            self.0.push(touch);
        }
    }

    pub fn may_meet(&self, touch: Touch) -> bool {
        self.0.iter().any(|other| other.may_meet(touch))
    }

    pub fn is_empty(&self) -> bool {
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
                self.uses_runtime = true;
                self.may_fault |= routine.describe().behaviour == Behaviour::Fallible;
                for position in (0..inst.args.len())
                    .filter(|&position| inst.args[position].ty() == Type::Address)
                {
                    self.reads.add(whole(position));
                    if routine.writes_memory() {
                        self.writes.add(whole(position));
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
            Op::Call(callee) => {
                let summary = &summaries.0[callee];
                let here = |touch: &Touch| match touch.object {
                    Object::Passed { position, .. } => Touch {
                        object: objects.get(inst.args[position]),
                        ..*touch
                    },
                    _ => *touch,
                };
                summary
                    .reads
                    .0
                    .iter()
                    .for_each(|touch| self.reads.add(here(touch)));
                summary
                    .writes
                    .0
                    .iter()
                    .for_each(|touch| self.writes.add(here(touch)));
                self.may_fault |= summary.may_fault;
                self.uses_runtime |= summary.uses_runtime;
            }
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

    fn anything() -> Self {
        let all = Touches(smallvec::smallvec![Touch::anything()]);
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
        let (graph, mut summaries) = (CallGraph::of(module), Self::default());
        for group in meter::until_stopped(&graph.groups) {
            let mut round = || {
                group
                    .iter()
                    .filter(|&&id| summaries.update(module, id))
                    .count()
            };
            let has_settled = if graph.recursive[group[0]] {
                (0..MOST_ROUNDS).any(|_| round() == 0)
            } else {
                round() <= 1
            };
            if !has_settled {
                group
                    .iter()
                    .for_each(|&id| summaries.0[id] = Effects::anything());
            }
        }
        summaries
    }

    /// Tells whether the summary has grown.
    fn update(&mut self, module: &Module, id: FunctionId) -> bool {
        let function = &module.functions[id];
        let (objects, mut effects) = (Objects::of(function), self.0[id].clone());
        function
            .body
            .walk(&mut |inst| effects.add(inst, &objects, self));
        for touches in [&mut effects.reads, &mut effects.writes] {
            touches.0.retain(|touch| !touch.object.is_local());
        }
        std::mem::replace(&mut self.0[id], effects) != self.0[id]
    }

    pub fn get(&self, id: FunctionId) -> &Effects {
        &self.0[id]
    }
}
