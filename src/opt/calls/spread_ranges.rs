//! Carries the ranges of integers across functions: into parameters, out of results, and through
//! memory.
//!
//! ```text
//! f(n) { … }                     f(n) { assume 0 <= n <= 15; … }
//! call f x and 15                call f x and 15
//! ```
//!
//! Every function is looked at again and again with ever wider guesses, until none is exceeded.
//! Then they all hold, by induction. What a class of memory holds can be told only if the program
//! starts afresh and no host writes to it.

use rustc_hash::FxHashMap;

use crate::ir::{Builder, CallGraph, Class, Function, FunctionId, Module, Op, Type, Value};
use crate::opt::Context;
use crate::opt::analysis::Interval;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::values::ranges;

/// For a larger module, the rounds would take too long.
const LARGEST_MODULE: usize = 5000;
const MOST_ROUNDS: usize = 16;
/// A guess grows just enough this many times, and then in leaps.
const SMALL_STEPS: u8 = 3;

/// What a walk through one function may assume of the others, and what it finds in turn.
#[derive(Default)]
pub struct Surroundings {
    cells: FxHashMap<Cell, Guess>,
    /// Of the function at hand.
    survey: Survey,
}

/// What a look at one function has taken and given. With the same assumptions, another look would
/// observe the same.
#[derive(Default)]
struct Survey {
    assumed: FxHashMap<Cell, Interval>,
    observed: Vec<(Cell, Interval)>,
}

/// A way by which an integer passes between functions. Parameters and results go by their
/// positions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cell {
    Parameter(FunctionId, usize),
    Result(FunctionId, usize),
    Memory(Class),
}

#[derive(Clone, Copy)]
struct Guess {
    assumed: Interval,
    /// In the current round. Once nothing grows this holds too, and may be narrower.
    seen: Option<Interval>,
    growths: u8,
}

impl Guess {
    /// Widens the guess to cover what has been seen, and tells whether it had to.
    fn widen(&mut self) -> bool {
        let Some(seen) = self.seen else { return false };
        let needed = self.assumed.union(seen);
        if needed == self.assumed {
            return false;
        }
        self.growths += 1;
        self.assumed = if self.growths > SMALL_STEPS {
            needed.leaping(self.assumed, needed)
        } else {
            needed
        };
        true
    }
}

impl Surroundings {
    fn guess(&mut self, cell: Cell, first: Interval) -> &mut Guess {
        self.cells.entry(cell).or_insert(Guess {
            assumed: first,
            seen: None,
            growths: 0,
        })
    }

    /// Before anything is known of a cell, any guess will do.
    pub fn assume(&mut self, cell: Cell) -> Interval {
        let range = self.guess(cell, Interval::exactly(0)).assumed;
        self.survey.assumed.insert(cell, range);
        range
    }

    pub fn observe(&mut self, cell: Cell, range: Interval) {
        self.survey.observed.push((cell, range));
        self.note_seen(cell, range);
    }

    /// Observes again what an earlier survey did, if all that it assumed is still assumed. Tells
    /// whether it is.
    fn try_repeat(&mut self, earlier: &Survey) -> bool {
        let is_unchanged = |(cell, range): (&Cell, &Interval)| self.cells[cell].assumed == *range;
        if !earlier.assumed.iter().all(is_unchanged) {
            return false;
        }
        for &(cell, range) in &earlier.observed {
            self.note_seen(cell, range);
        }
        true
    }

    fn note_seen(&mut self, cell: Cell, range: Interval) {
        let guess = self.guess(cell, range);
        guess.seen = Some(guess.seen.unwrap_or(range).union(range));
    }

    /// Forgets the last round, and observes what memory holds before any store.
    fn begin_round(&mut self, module: &Module, knows_memory: bool) {
        for guess in self.cells.values_mut() {
            guess.seen = None;
        }
        for (class, info) in &module.classes {
            let at_start = match info.start {
                Some(start) if knows_memory => Interval::exactly(start),
                _ => Interval::of_class(info),
            };
            self.note_seen(Cell::Memory(class), at_start);
        }
    }

    /// Tells whether any guess has grown.
    fn end_round(&mut self) -> bool {
        let mut has_grown = false;
        for guess in self.cells.values_mut() {
            has_grown |= guess.widen();
        }
        has_grown
    }

    /// The range of a cell, if anything is known of it.
    fn found(&self, cell: Cell) -> Option<Interval> {
        self.cells
            .get(&cell)?
            .seen
            .filter(|&range| range != Interval::ALL)
    }

    /// Appends the promise that a value lies in the range of the cell that it came from.
    fn promise(&self, value: Value, cell: Cell, code: &mut Builder) {
        if let Some(Interval { low, high }) = self.found(cell)
            && value.ty() == Type::Int
        {
            let is_within = code.within(value, low, high);
            code.effect(Op::Assume, &[is_within]);
        }
    }
}

pub fn run(module: &mut Module, context: &Context, starts_afresh: bool) {
    let graph = CallGraph::of(module);
    let size: usize = graph
        .bottom_up()
        .map(|id| module.functions[id].body.size())
        .sum();
    if size > LARGEST_MODULE {
        return;
    }
    let knows_memory = starts_afresh && module.host_calls.is_empty();
    let mut surroundings = Surroundings::default();
    let mut surveys: FxHashMap<FunctionId, Survey> = FxHashMap::default();
    for _ in 0..MOST_ROUNDS {
        surroundings.begin_round(module, knows_memory);
        for id in graph.bottom_up().rev() {
            if let Some(earlier) = surveys.get(&id)
                && surroundings.try_repeat(earlier)
            {
                continue;
            }
            surveys.insert(id, survey(module, id, context, &mut surroundings));
        }
        if !surroundings.end_round() {
            return apply(module, &graph, &surroundings);
        }
    }
}

fn survey(
    module: &mut Module,
    id: FunctionId,
    context: &Context,
    surroundings: &mut Surroundings,
) -> Survey {
    let function = &mut module.functions[id];
    if module.entries.contains(&id) {
        for position in 0..function.body.params.len() {
            surroundings.observe(Cell::Parameter(id, position), Interval::ALL);
        }
    }
    ranges::survey(function, id, context, surroundings);
    std::mem::take(&mut surroundings.survey)
}

fn apply(module: &mut Module, graph: &CallGraph, surroundings: &Surroundings) {
    for (class, info) in &mut module.classes {
        if let Some(found) = surroundings.found(Cell::Memory(class))
            && info.ty == Type::Int
        {
            let range = Interval::of_class(info).within(found);
            info.range = (range.low, range.high);
        }
    }
    for id in graph.bottom_up() {
        promise_results(&mut module.functions[id], surroundings);
        promise_parameters(&mut module.functions[id], id, surroundings);
    }
}

/// After each call.
fn promise_results(function: &mut Function, surroundings: &Surroundings) {
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let Op::Call(callee) = inst.op else {
            return None;
        };
        let results = code.append(inst.clone());
        for (position, &result) in results.iter().enumerate() {
            surroundings.promise(result, Cell::Result(callee, position), code);
        }
        Some(results)
    });
}

/// At the function's start.
fn promise_parameters(function: &mut Function, id: FunctionId, surroundings: &Surroundings) {
    let mut code = Builder::new(std::mem::take(&mut function.names));
    for (position, &param) in function.body.params.iter().enumerate() {
        surroundings.promise(param.into(), Cell::Parameter(id, position), &mut code);
    }
    function.body.insts.splice(..0, code.insts);
    function.names = code.names;
}
