//! Gives each copy of a loop counters of its own, so that a profile can tell which copy ran.
//!
//! This comes after all passes, and so has no say in what they do.

use rustc_hash::FxHashMap;

use super::source::SourceLoops;
use crate::ir::{Builder, CallGraph, Inst, Module, Op, Value};
use crate::opt::rewrite::{Order, rewrite};
use crate::source::Span;

/// What a tally of some number counts, for the loop with this header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counter {
    Entries(Span),
    Rounds(Span),
    /// It stands right before a copy whose rounds are counted elsewhere, together with those of
    /// other copies. It counts the rounds of a counted loop, and otherwise the entries.
    Copy,
}

/// Numbers all tallies anew, and gives the meaning of each number.
pub fn separate(module: &mut Module, source: &SourceLoops) -> Vec<Counter> {
    let mut counters = renumber(module);
    let copy_counts = count_copies(module, source, &counters);
    let ids: Vec<_> = module.functions.keys().collect();
    for id in ids {
        let mut function = std::mem::take(&mut module.functions[id]);
        rewrite(&mut function, Order::InnerFirst, |inst, _, code| {
            let header = source.header_of(inst, module)?;
            if copy_counts.get(&header)?.has_several() && !counts_rounds(inst, header, &counters) {
                count_copy(inst, Op::Tally(counters.len() as u32), code);
                counters.push(Counter::Copy);
            }
            None
        });
        module.functions[id] = function;
    }
    module.tally_count = counters.len();
    counters
}

/// Gives each tally a number that no other has.
pub fn renumber(module: &mut Module) -> Vec<Counter> {
    let mut counters = Vec::new();
    for function in module.functions.values_mut() {
        function.body.walk_mut(&mut |inst| {
            let Op::Tally(number) = &mut inst.op else {
                return;
            };
            // A language gives each loop two numbers: for its entries, then for its rounds.
            let header = module.loops[*number as usize / 2].header;
            let counts_entries = number.is_multiple_of(2);
            *number = counters.len() as u32;
            counters.push(if counts_entries {
                Counter::Entries(header)
            } else {
                Counter::Rounds(header)
            });
        });
    }
    counters
}

/// How often a loop of the source is there.
#[derive(Default)]
struct Copies {
    as_loop: usize,
    /// A copy that is unrolled in full has only this to show for itself.
    entrances: usize,
}

impl Copies {
    fn has_several(&self) -> bool {
        self.as_loop > 1 || self.entrances > 1
    }
}

fn count_copies(
    module: &Module,
    source: &SourceLoops,
    counters: &[Counter],
) -> FxHashMap<Span, Copies> {
    let mut counts: FxHashMap<Span, Copies> = FxHashMap::default();
    for id in CallGraph::of(module).bottom_up() {
        module.functions[id].body.walk(&mut |inst| {
            if let Some(header) = source.header_of(inst, module) {
                counts.entry(header).or_default().as_loop += 1;
            } else if let Op::Tally(number) = inst.op
                && let Counter::Entries(header) = counters[number as usize]
            {
                counts.entry(header).or_default().entrances += 1;
            }
        });
    }
    counts
}

fn counts_rounds(copy: &Inst, header: Span, counters: &[Counter]) -> bool {
    copy.any(&mut |inner| {
        matches!(inner.op, Op::Tally(number) if counters[number as usize] == Counter::Rounds(header))
    })
}

fn count_copy(copy: &Inst, tally: Op, code: &mut Builder) {
    let mut amount = Value::Int(1);
    if let Op::For { step, .. } = copy.op {
        let (lowest, highest) = copy.counter_bounds();
        let span = code.subtract(highest, lowest);
        amount = code.add(span, Value::Int(step.abs()));
    }
    code.effect(tally, &[amount]);
}
