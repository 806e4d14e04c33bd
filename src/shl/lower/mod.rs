//! Turns the program into the IR, and infers its types on the way. This file has the rounds and the
//! statements.
//!
//! Every variable, parameter and result has a set of the types that it may hold. Lowering emits
//! code for just those, and adds to the sets what the code stores. It is repeated until no set
//! grows; only that last round's code is kept. So the code and the inference cannot disagree.

mod calls;
mod containers;
mod expressions;
mod kinds;
mod members;
mod operators;
mod values;
mod variables;

use kinds::{Cell, Inference};
use rustc_hash::{FxHashMap, FxHashSet};
use values::Dynamic;

use super::scopes::Space;
use super::tree::{Body, Expression, Loop, Program, Statement, StatementKind};
use crate::front::{Control, Emitter, Goal, TOP_LEVEL};
use crate::ir::{Builder, FunctionId, Label, Module, Nest, Temp, Value};
use crate::meter;
use crate::runtime::dynamic::Tag;
use crate::runtime::{FaultKind, Routine};
use crate::source::{Sources, Span};

/// The rounds may lower about this many bytes of source. After that, anything may be of any type.
const INFERENCE_BUDGET: usize = 1 << 20;
const ROUNDS: std::ops::RangeInclusive<usize> = 5..=100;

pub fn lower(program: &Program, sources: &Sources, goal: Goal) -> Result<Module, String> {
    let size = sources.file(Default::default()).text.len().max(1);
    let (mut inference, mut rounds_left) = (
        Inference::default(),
        (INFERENCE_BUDGET / size).clamp(*ROUNDS.start(), *ROUNDS.end()),
    );
    loop {
        let round = meter::Scope::new();
        let (out, members) = (
            Emitter::new(sources, goal, 1 + program.definitions.len()),
            members::Members::of(program),
        );
        let (places, called, waiting, frame) = Default::default();
        let mut lowerer = Lowerer {
            program,
            out,
            inference: &mut inference,
            members,
            places,
            called,
            waiting,
            frame,
        };
        lowerer.top_level(goal)?;
        while !meter::must_stop()
            && let Some(work) = lowerer.waiting.pop_front()
        {
            match work {
                Work::Definition(position) => lowerer.definition(position),
                Work::Accessor(position) => lowerer.accessor(position),
            }
        }
        if meter::must_stop() {
            return Ok(lowerer.out.abandon());
        }
        if !std::mem::take(&mut lowerer.inference.has_grown) {
            meter::charge(round.close());
            return Ok(lowerer.out.finish());
        }
        rounds_left -= 1;
        inference.has_given_up = rounds_left == 0;
    }
}

struct Lowerer<'a, 'b> {
    program: &'a Program,
    out: Emitter<'a>,
    inference: &'b mut Inference,
    members: members::Members,
    /// Of the slots that lie in no record.
    places: FxHashMap<usize, variables::Place>,
    called: FxHashSet<usize>,
    waiting: std::collections::VecDeque<Work>,
    frame: Frame,
}

enum Work {
    Definition(usize),
    Accessor(usize),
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
    /// Where break and continue go.
    loops: Vec<[Label; 2]>,
    /// The records that are at hand, by their scopes.
    records: FxHashMap<usize, Value>,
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

/// Whether control cannot reach the end of a body.
fn always_returns(body: &Body) -> bool {
    body.statements
        .iter()
        .any(|statement| match &statement.kind {
            StatementKind::Return(_) => true,
            StatementKind::If(arms, Some(otherwise)) => arms
                .iter()
                .map(|(_, body)| body)
                .chain([otherwise])
                .all(always_returns),
            _ => false,
        })
}

impl<'a> Lowerer<'a, '_> {
    fn top_level(&mut self, goal: Goal) -> Result<(), String> {
        let program = self.program;
        self.out.begin_function(TOP_LEVEL, Some(Span::default()));
        for class in program
            .definitions
            .iter()
            .filter(|definition| definition.is_class)
        {
            let name = self.out.text(&class.name.text);
            self.out.run(Routine::NameClass, &[name]);
        }
        if let Goal::Time {
            function,
            arguments,
        } = goal
        {
            let slot = program
                .scopes
                .slot_in(0, Space::Definition, &function.into());
            let position = *slot
                .and_then(|slot| program.scopes.slots[slot].definitions.last())
                .ok_or(format!("the top level has no function `{function}`"))?;
            self.scope(|lowerer, exit| {
                (lowerer.frame.exit, lowerer.frame.awaited) = (Some(exit), Some(position));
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

    /// Once a set has grown, this round's code is of no use, and need not even be well formed.
    fn finish(&mut self, id: FunctionId, params: Vec<Temp>, yields: &[Value]) {
        if self.inference.has_grown {
            self.out.insts.clear();
        }
        self.out.finish_function(id, params, yields);
    }

    fn body(&mut self, body: &'a Body) {
        let mark = self.out.mark_locals();
        self.enter(body.scope);
        for statement in meter::until_stopped(&body.statements) {
            self.statement(statement);
        }
        self.out.end_locals(mark);
    }

    fn condition(&mut self, condition: &'a Expression) -> Value {
        let value = self.value(condition);
        self.truth(value)
    }

    fn statement(&mut self, Statement { kind, span }: &'a Statement) {
        self.out.at(*span);
        match kind {
            StatementKind::Expression(expression) => _ = self.value(expression),
            StatementKind::If(arms, otherwise) => {
                self.arms(arms, otherwise.as_ref(), Self::condition, Self::body)
            }
            StatementKind::Loop(repetition) => self.repetition(repetition, *span),
            StatementKind::Break | StatementKind::Continue => match self.frame.loops.last() {
                Some(labels) => self.out.exit_if(
                    Value::Bool(true),
                    labels[usize::from(matches!(kind, StatementKind::Continue))],
                    &[],
                ),
                None => self.out.raise(
                    FaultKind::ControlFlow,
                    "`->!` and `!->` can only stand in a loop",
                ),
            },
            StatementKind::Return(value) => {
                let value = value
                    .as_ref()
                    .map_or(Dynamic::NIL, |value| self.value(value));
                self.out.at(*span);
                self.give(value);
            }
            StatementKind::Defined(position, slot) => {
                self.frame.awaited.take_if(|awaited| awaited == position);
                if self.program.scopes.slots[*slot].is_read {
                    self.store_slot(
                        *slot,
                        None,
                        Dynamic::of(Tag::Integer, Value::Int(*position as i64)),
                    );
                }
            }
            StatementKind::Define(_) => {}
        }
    }

    fn repetition(
        &mut self,
        Loop {
            header,
            start,
            condition,
            step,
            body,
        }: &'a Loop,
        extent: Span,
    ) {
        start.iter().for_each(|start| _ = self.value(start));
        let test = |lowerer: &mut Self| {
            condition
                .as_ref()
                .map_or(Value::Bool(true), |condition| lowerer.condition(condition))
        };
        self.repeat(*header, extent, test, |lowerer, end| {
            lowerer.scope(|lowerer, next| {
                lowerer.frame.loops.push([end, next]);
                lowerer.body(body);
                lowerer.frame.loops.pop();
                []
            });
            step.iter().for_each(|step| _ = lowerer.value(step));
        });
    }

    /// Carries out `<-`.
    fn give(&mut self, value: Dynamic) {
        match (self.frame.definition, self.frame.exit) {
            (Some(position), Some(exit)) => {
                let words = self.words_for(Cell::Result(position), value);
                self.out.exit_if(Value::Bool(true), exit, &words);
            }
            (Some(_), None) => self.out.raise(
                FaultKind::ControlFlow,
                "`<-` cannot stand in a class outside its methods",
            ),
            (None, Some(_)) if self.frame.awaited.is_some() => self.out.raise(
                FaultKind::ControlFlow,
                "the program ends before the function to time is defined",
            ),
            (None, Some(exit)) => self.out.exit_if(Value::Bool(true), exit, &[]),
            (None, None) => {
                let (is_integer, bits) = (self.is(value, Tag::Integer), self.bits(value));
                let is_small = self.out.within(bits, 0, 255);
                let is_status = self.out.and(is_integer, is_small);
                let status = self.out.select(is_status, bits, Value::Int(0));
                self.out.exit(status);
            }
        }
    }
}
