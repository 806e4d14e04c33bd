//! Turns the program into the IR, and infers its types on the way. This file has the rounds and the
//! top level.
//!
//! Every variable, parameter and result has a set of the types that it may hold. Lowering emits
//! code for just those, and adds to the sets what the code stores. It is repeated until no set
//! grows; only that last round's code is kept. So the code and the inference cannot disagree.

mod arithmetic;
mod calls;
mod containers;
mod expressions;
mod kinds;
mod members;
mod names;
mod operators;
mod paths;
mod shared;
mod statements;
mod strings;
mod values;
mod variables;

use std::collections::VecDeque;

use kinds::Inference;
use members::Members;
use rustc_hash::{FxHashMap, FxHashSet};
use shared::{Numbering, SharedNumber};

use super::scopes::{Space, TOP_SCOPE};
use super::tree::Program;
use crate::front::{Control, Emitter, Goal, TOP_LEVEL};
use crate::ir::{Builder, FunctionId, Label, Module, Nest, Temp, Value};
use crate::meter;
use crate::runtime::Routine;
use crate::source::{FileId, Sources, Span};

/// The rounds may lower about this many bytes of source. After that, anything may be of any type.
const INFERENCE_BUDGET: usize = 1 << 20;
const FEWEST_ROUNDS: usize = 5;
const MOST_ROUNDS: usize = 100;

pub fn lower(program: &Program, sources: &Sources, goal: Goal) -> Result<Module, String> {
    let size = sources.file(FileId::default()).text.len().max(1);
    let mut rounds_left = (INFERENCE_BUDGET / size).clamp(FEWEST_ROUNDS, MOST_ROUNDS);
    let mut inference = Inference::default();
    let mut numbering = Numbering::default();
    loop {
        let round = meter::Scope::new();
        let out = Emitter::new(sources, goal, 1 + program.definitions.len());
        let mut lowerer = Lowerer::new(program, out, &mut inference, &mut numbering);
        lowerer.top_level(goal)?;
        lowerer.called_functions();
        if meter::must_stop() {
            return Ok(lowerer.out.abandon());
        }
        if !lowerer.inference.has_grown {
            meter::charge(round.close());
            return Ok(lowerer.out.finish());
        }
        rounds_left -= 1;
        inference.has_grown = false;
        inference.has_given_up = rounds_left == 0;
    }
}

/// The state of one round. What has the lifetime `'b` lasts through all rounds.
struct Lowerer<'a, 'b> {
    program: &'a Program,
    out: Emitter<'a>,
    inference: &'b mut Inference,
    numbering: &'b mut Numbering,
    members: Members,
    /// Of the slots that lie in no record.
    places: FxHashMap<usize, variables::Place>,
    /// The definitions that the code so far calls.
    called: FxHashSet<usize>,
    /// The shared functions that the code so far calls.
    shared: FxHashMap<SharedNumber, FunctionId>,
    /// Those of either sort that have no code yet.
    waiting: VecDeque<Work>,
    frame: Frame,
}

/// A function to be lowered.
enum Work {
    Definition(usize),
    Shared(SharedNumber),
}

/// The state of lowering one function.
#[derive(Default)]
struct Frame {
    /// Nothing at the top level.
    definition: Option<usize>,
    /// Where `<-` goes, unless it ends the program.
    exit: Option<Label>,
    /// The definition that is to be timed, until it is passed. It counts on all that is assigned
    /// before it.
    awaited: Option<usize>,
    /// The loops around the code, innermost last.
    loops: Vec<LoopLabels>,
    /// The records that are at hand, by their scopes.
    records: FxHashMap<usize, Value>,
}

struct LoopLabels {
    /// Where a break goes.
    end: Label,
    /// Where a continue goes.
    next: Label,
}

impl Nest for Lowerer<'_, '_> {
    fn code(&mut self) -> &mut Builder {
        &mut self.out
    }
}

impl<'a> Control<'a> for Lowerer<'a, '_> {
    fn out(&mut self) -> &mut Emitter<'a> {
        &mut self.out
    }
}

impl<'a, 'b> Lowerer<'a, 'b> {
    fn new(
        program: &'a Program,
        out: Emitter<'a>,
        inference: &'b mut Inference,
        numbering: &'b mut Numbering,
    ) -> Self {
        Self {
            program,
            out,
            inference,
            numbering,
            members: Members::of(program),
            places: FxHashMap::default(),
            called: FxHashSet::default(),
            shared: FxHashMap::default(),
            waiting: VecDeque::new(),
            frame: Frame::default(),
        }
    }

    fn top_level(&mut self, goal: Goal) -> Result<(), String> {
        let program = self.program;
        self.out.begin_function(TOP_LEVEL, Some(Span::default()));
        for definition in &program.definitions {
            if definition.is_class {
                let name = self.out.text(&definition.name.text);
                self.out.run(Routine::NameClass, &[name]);
            }
        }
        if let Goal::Time {
            function,
            arguments,
        } = goal
        {
            let Some(position) = self.top_definition(function) else {
                return Err(format!("the top level has no function `{function}`"));
            };
            self.scope(|lowerer, exit| {
                lowerer.frame.exit = Some(exit);
                lowerer.frame.awaited = Some(position);
                lowerer.body(&program.top);
                []
            });
            self.timed_call(position, arguments);
        } else {
            self.body(&program.top);
        }
        self.finish(FunctionId::default(), Vec::new(), &[]);
        Ok(())
    }

    /// The position of the top level's last definition of a name.
    fn top_definition(&self, name: &str) -> Option<usize> {
        let scopes = &self.program.scopes;
        let slot = scopes.slot_in(TOP_SCOPE, Space::Definition, &name.into())?;
        scopes.slots[slot].definitions.last().copied()
    }

    /// Lowers the functions that have been called, and those that they call.
    fn called_functions(&mut self) {
        while !meter::must_stop()
            && let Some(work) = self.waiting.pop_front()
        {
            match work {
                Work::Definition(position) => self.definition(position),
                Work::Shared(number) => self.define_shared(number),
            }
        }
    }

    /// Ends the current function.
    fn finish(&mut self, id: FunctionId, params: Vec<Temp>, yields: &[Value]) {
        // Once a set has grown, this round's code is of no use, and need not even be well formed.
        if self.inference.has_grown {
            self.out.insts.clear();
        }
        self.out.finish_function(id, params, yields);
    }
}
