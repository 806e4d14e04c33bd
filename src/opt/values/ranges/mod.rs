//! Finds the range of every integer from constants, limits, loop bounds and the conditions that
//! lead to it. With that it decides tests, which removes checks, and makes divisions cheaper.
//!
//! ```text
//! for i from 0 to 99             for i from 0 to 99
//!     r = i mod 16                   r = i and 15
//!     check 0 <= r <= 15
//! ```
//!
//! The function is walked again and again, each time with a wider guess for the values that go
//! round loops, until no guess is exceeded. Then every range holds in every round, by induction,
//! and the last walk rewrites.

mod guesses;
mod improve;
mod knowledge;

use guesses::Guesses;
use knowledge::Knowledge;
use rustc_hash::FxHashMap;

use crate::ir::{Block, Class, Function, FunctionId, Inst, Label, Op, Temp, Type, Unary, Value};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, Interval};
use crate::opt::calls::spread_ranges::{Cell, Surroundings};
use crate::runtime::Text;

pub fn run(function: &mut Function, context: &mut Context) {
    let definitions = Definitions::of(&function.body);
    Walker::new(context, &definitions, None).function(&mut function.body);
}

/// Changes nothing, but tells the surroundings what the function passes, stores and gives back.
pub fn survey(
    function: &mut Function,
    id: FunctionId,
    context: &Context,
    surroundings: &mut Surroundings,
) {
    let definitions = Definitions::of(&function.body);
    let parameters: Vec<Interval> = (0..function.body.params.len())
        .map(|position| surroundings.assume(Cell::Parameter(id, position)))
        .collect();
    let mut walker = Walker::new(context, &definitions, Some(&mut *surroundings));
    for (&param, range) in function.body.params.iter().zip(parameters) {
        walker.known.define(param, range);
    }
    let results = walker.function(&mut function.body);
    for (position, range) in results.into_iter().flatten().enumerate() {
        surroundings.observe(Cell::Result(id, position), range);
    }
}

/// The ranges of the values that arrive at some point. Nothing if control never does.
type Arriving = Option<Vec<Interval>>;

fn merge(all: &mut Arriving, more: Arriving) {
    let Some(more) = more else { return };
    let Some(all) = all else {
        *all = Some(more);
        return;
    };
    for (range, other) in all.iter_mut().zip(more) {
        *range = range.union(other);
    }
}

struct Walker<'a, 'b> {
    context: &'a Context<'b>,
    /// Only in a survey.
    surroundings: Option<&'a mut Surroundings>,
    known: Knowledge<'a>,
    guesses: Guesses,
    exits: FxHashMap<Label, Arriving>,
}

impl<'a, 'b> Walker<'a, 'b> {
    fn new(
        context: &'a Context<'b>,
        definitions: &'a Definitions,
        surroundings: Option<&'a mut Surroundings>,
    ) -> Self {
        Self {
            context,
            surroundings,
            known: Knowledge::new(definitions),
            guesses: Guesses::default(),
            exits: FxHashMap::default(),
        }
    }

    /// Gives the ranges of the function's results.
    fn function(&mut self, body: &mut Block) -> Arriving {
        let mut must_walk_again = body.has_loop();
        while must_walk_again {
            self.block(body);
            must_walk_again = self.guesses.end_walk();
        }
        self.guesses.settle();
        self.block(body)
    }

    fn rewrites(&self) -> bool {
        self.guesses.are_settled() && self.surroundings.is_none()
    }

    /// Gives the ranges of the yields, and forgets what the block's tests have shown.
    fn block(&mut self, block: &mut Block) -> Arriving {
        let mark = self.known.mark();
        self.insts(&mut block.insts);
        let yields = (!block.diverges()).then(|| self.known.ranges_of(&block.yields));
        self.known.forget_since(mark);
        yields
    }

    fn insts(&mut self, insts: &mut Vec<Inst>) {
        let mut position = 0;
        while let Some(inst) = insts.get_mut(position) {
            // Rewriting may replace a test by its outcome, from which nothing could be learnt.
            let condition = inst.args.first().copied().unwrap_or(Value::Bool(true));
            let mut assertions = Vec::new();
            if self.rewrites() {
                assertions = improve::inst(inst, &self.known, self.context);
            } else if self.guesses.are_settled() {
                self.report(inst);
            }
            self.inst(inst, condition);
            let added = assertions.len();
            if added > 0 {
                insts.splice(position..position, assertions);
            }
            position += added + 1;
        }
    }

    fn inst(&mut self, inst: &mut Inst, condition: Value) {
        let mut results: Arriving = None;
        match inst.op {
            Op::Check(_) | Op::Assume => self.known.learn(condition, true),
            Op::Exit(label) => {
                let given = self
                    .known
                    .assuming(condition, true, |known| known.ranges_of(&inst.args[1..]));
                merge(self.exits.entry(label).or_default(), Some(given));
                self.known.learn(condition, false);
            }
            Op::If { .. } => results = self.conditional(inst, condition),
            Op::Scope(_) => results = self.block(&mut inst.regions[0]),
            Op::Loop(_) => {
                let initial = self.known.ranges_of(&inst.args);
                self.rounds(&mut inst.regions[0], initial);
            }
            Op::For { .. } => results = self.counted_loop(inst),
            Op::Call(callee) => results = self.results_of_call(callee, inst.results.len()),
            _ => {
                if let [result @ Temp { ty: Type::Int, .. }] = inst.results[..] {
                    let range = self.result(inst);
                    return self.known.define(result, range);
                }
            }
        }
        if let Some(label) = inst.label() {
            merge(&mut results, self.exits.remove(&label).flatten());
        }
        for (position, &result) in inst.results.iter().enumerate() {
            let range = results
                .as_ref()
                .map_or(Interval::ALL, |ranges| ranges[position]);
            self.known.define(result, range);
        }
    }

    fn conditional(&mut self, inst: &mut Inst, condition: Value) -> Arriving {
        let mut results = None;
        for (region, truth) in inst.regions.iter_mut().zip([true, false]) {
            let mark = self.known.mark();
            self.known.learn(condition, truth);
            merge(&mut results, self.block(region));
            self.known.forget_since(mark);
        }
        if inst.regions[0].diverges() {
            self.known.learn(condition, false);
        }
        results
    }

    fn counted_loop(&mut self, inst: &mut Inst) -> Arriving {
        let Op::For { step, most_rounds } = &mut inst.op else {
            return None;
        };
        let first = self.known.range(inst.args[0]);
        let last = self.known.range(inst.args[1]);
        let initial = self.known.ranges_of(&inst.args[2..]);
        let (low, high) = if *step > 0 {
            (first.low, last.high)
        } else {
            (last.low, first.high)
        };
        let body = &mut inst.regions[0];
        self.known
            .define(body.params[0], Interval::new(low, high.max(low)));
        if self.rewrites() {
            let rounds = (high.abs_diff(low) / step.unsigned_abs()).saturating_add(1);
            *most_rounds = rounds.min((*most_rounds).into()) as u32;
        }
        self.rounds(body, initial)
    }

    /// Walks a loop's body once, for all of its rounds. Gives the ranges of what it yields.
    fn rounds(&mut self, body: &mut Block, mut at_start: Vec<Interval>) -> Arriving {
        let carried = body.params[body.params.len() - at_start.len()..].to_vec();
        for (&param, range) in carried.iter().zip(&mut at_start) {
            *range = self.guesses.at_start_of_round(param, *range);
            self.known.define(param, *range);
        }
        let at_end = self.block(body)?;
        for (position, &param) in carried.iter().enumerate() {
            if param.ty == Type::Int {
                let growth = self.known.growth_of(body.yields[position]);
                self.guesses
                    .revise(param, at_start[position], at_end[position], growth);
            }
        }
        Some(at_end)
    }

    fn results_of_call(&mut self, callee: FunctionId, count: usize) -> Arriving {
        let surroundings = self.surroundings.as_mut()?;
        Some(
            (0..count)
                .map(|position| surroundings.assume(Cell::Result(callee, position)))
                .collect(),
        )
    }

    /// The range of an instruction's one integer.
    #[deny(clippy::wildcard_enum_match_arm)]
    fn result(&mut self, inst: &Inst) -> Interval {
        let args = &inst.args;
        match inst.op {
            Op::Unary(op) => unary_result(op, self.known.range(args[0])),
            Op::Binary(op) => self
                .known
                .range(args[0])
                .apply(op, self.known.range(args[1])),
            Op::Load(access) => self.loaded(access.class),
            Op::Select => {
                let if_true = self
                    .known
                    .assuming(args[0], true, |known| known.range(args[1]));
                let if_false = self
                    .known
                    .assuming(args[0], false, |known| known.range(args[2]));
                if_true.union(if_false)
            }
            Op::TextAt => Interval::new(0, char::MAX as i64),
            Op::Lane(_) | Op::Runtime(_) | Op::Get(_) => Interval::ALL,
            Op::Compare(_)
            | Op::Within
            | Op::Overflows(_)
            | Op::Pack
            | Op::Offset
            | Op::Overlaps
            | Op::Retain
            | Op::Release
            | Op::Store(_)
            | Op::Copy
            | Op::Fill
            | Op::Check(_)
            | Op::Assume
            | Op::Assert(_)
            | Op::Poll
            | Op::Keep
            | Op::Tally(_)
            | Op::Call(_)
            | Op::If { .. }
            | Op::Scope(_)
            | Op::Loop(_)
            | Op::For { .. }
            | Op::Exit(_)
            | Op::Set(_) => Interval::ALL,
        }
    }

    fn loaded(&mut self, class: Class) -> Interval {
        let declared = Interval::of_class(&self.context.classes[class]);
        match &mut self.surroundings {
            Some(surroundings) => declared.within(surroundings.assume(Cell::Memory(class))),
            None => declared,
        }
    }

    /// Tells the surroundings what an instruction stores or passes.
    fn report(&mut self, inst: &Inst) {
        let Some(surroundings) = &mut self.surroundings else {
            return;
        };
        match inst.op {
            Op::Store(access) => {
                surroundings.observe(Cell::Memory(access.class), self.known.range(inst.args[1]));
            }
            Op::Call(callee) => {
                for (position, &arg) in inst.args.iter().enumerate() {
                    surroundings.observe(Cell::Parameter(callee, position), self.known.range(arg));
                }
            }
            _ => {}
        }
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
fn unary_result(op: Unary, operand: Interval) -> Interval {
    match op {
        Unary::BoolToInt => Interval::new(0, 1),
        Unary::CountBits => Interval::new(0, i64::BITS.into()),
        Unary::Absolute => operand.absolute(),
        Unary::Wrap if operand.is_narrow() => operand,
        Unary::Wrap => Interval::NARROW,
        Unary::TextLength | Unary::Length => Interval::new(0, 1 << Text::LENGTH_BITS),
        Unary::Negate
        | Unary::Not
        | Unary::SquareRoot
        | Unary::Floor
        | Unary::Ceiling
        | Unary::Round
        | Unary::IntToReal
        | Unary::RealToInt
        | Unary::RealToBits
        | Unary::BitsToReal
        | Unary::Referent
        | Unary::Pointee
        | Unary::HasBytes
        | Unary::Bytes
        | Unary::AsciiToText
        | Unary::AnyLane => Interval::ALL,
    }
}
