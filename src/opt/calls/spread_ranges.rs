//! Carries the ranges of integers across functions: into parameters, out of results, and through
//! memory.
//!
//! Every function is looked at again and again with ever wider guesses, until none is exceeded.
//! What a class of memory holds can be told only if the program starts afresh and no host writes to
//! it.

use crate::ir::{Builder, CallGraph, Class, FunctionId, Module, Op, Type, Value};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::values::interval::Interval;
use crate::opt::values::ranges;

/// For a larger module, the rounds would take too long.
const LARGEST_MODULE: usize = 5000;
const MOST_ROUNDS: usize = 16;
const SMALL_STEPS: u8 = 3;

/// What a walk through one function may assume of the others, and what it finds in turn.
#[derive(Default)]
pub struct Surroundings {
    cells: rustc_hash::FxHashMap<Cell, Guess>,
    has_grown: bool,
}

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

impl Surroundings {
    /// Before anything is known of a cell, any guess will do.
    pub fn assume(&mut self, cell: Cell) -> Interval {
        self.cells
            .entry(cell)
            .or_insert(Guess {
                assumed: Interval::exactly(0),
                seen: None,
                growths: 0,
            })
            .assumed
    }

    pub fn observe(&mut self, cell: Cell, range: Interval) {
        let guess = self.cells.entry(cell).or_insert(Guess {
            assumed: range,
            seen: None,
            growths: 0,
        });
        guess.seen = Some(guess.seen.unwrap_or(range).union(range));
    }

    fn end_round(&mut self) {
        for guess in self.cells.values_mut() {
            let mut needed = guess.assumed.union(guess.seen.unwrap_or(guess.assumed));
            if needed != guess.assumed {
                (self.has_grown, guess.growths) = (true, guess.growths + 1);
                if guess.growths > SMALL_STEPS && needed.low < guess.assumed.low {
                    needed.low = [0, -1]
                        .into_iter()
                        .find(|&leap| leap <= needed.low)
                        .unwrap_or(i64::MIN);
                }
                if guess.growths > SMALL_STEPS && needed.high > guess.assumed.high {
                    needed.high = i64::MAX;
                }
                guess.assumed = needed;
            }
        }
    }

    fn found(&self, cell: Cell) -> Option<Interval> {
        self.cells
            .get(&cell)?
            .seen
            .filter(|&range| range != Interval::ALL)
    }
}

pub fn run(module: &mut Module, context: &Context, starts_afresh: bool) {
    let graph = CallGraph::of(module);
    if graph
        .bottom_up()
        .map(|id| module.functions[id].body.size())
        .sum::<usize>()
        > LARGEST_MODULE
    {
        return;
    }
    let knows_memory = starts_afresh && module.host_calls.is_empty();
    let mut surroundings = Surroundings::default();
    let mut round = || {
        surroundings
            .cells
            .values_mut()
            .for_each(|guess| guess.seen = None);
        for (class, info) in &module.classes {
            let declared = Interval::new(info.range.0, info.range.1);
            surroundings.observe(
                Cell::Memory(class),
                info.start
                    .filter(|_| knows_memory)
                    .map_or(declared, Interval::exactly),
            );
        }
        for id in graph.bottom_up().rev() {
            if module.entries.contains(&id) {
                (0..module.functions[id].body.params.len()).for_each(|position| {
                    surroundings.observe(Cell::Parameter(id, position), Interval::ALL)
                });
            }
            ranges::survey(&mut module.functions[id], id, context, &mut surroundings);
        }
        surroundings.end_round();
        std::mem::take(&mut surroundings.has_grown)
    };
    if (0..MOST_ROUNDS).any(|_| !round()) {
        apply(module, &graph, &surroundings);
    }
}

fn apply(module: &mut Module, graph: &CallGraph, surroundings: &Surroundings) {
    for (class, info) in module
        .classes
        .iter_mut()
        .filter(|(_, info)| info.ty == Type::Int)
    {
        let range = Interval::new(info.range.0, info.range.1).within(
            surroundings
                .found(Cell::Memory(class))
                .unwrap_or(Interval::ALL),
        );
        info.range = (range.low, range.high);
    }
    let assume = |value: Value, cell: Cell, code: &mut Builder| {
        if let Some(Interval { low, high }) =
            surroundings.found(cell).filter(|_| value.ty() == Type::Int)
        {
            let is_within = code.within(value, low, high);
            code.effect(Op::Assume, &[is_within]);
        }
    };
    for id in graph.bottom_up() {
        let function = &mut module.functions[id];
        rewrite(function, Order::InnerFirst, |inst, _, code| {
            let Op::Call(callee) = inst.op else {
                return None;
            };
            let results = code.append(inst.clone());
            results.iter().enumerate().for_each(|(position, &result)| {
                assume(result, Cell::Result(callee, position), code)
            });
            Some(results)
        });
        let mut code = Builder::new(std::mem::take(&mut function.names));
        function
            .body
            .params
            .iter()
            .enumerate()
            .for_each(|(position, &param)| {
                assume(param.into(), Cell::Parameter(id, position), &mut code)
            });
        function.body.insts.splice(..0, code.insts);
        function.names = code.names;
    }
}
