//! Makes code look for a wish to stop, often enough that none runs for more than some milliseconds
//! without.
//!
//! ```text
//! while x < y                    while x < y
//!     …                              …
//!                                    poll
//! ```
//!
//! Every cost here is an upper bound. Work whose size is known only as the program runs has none:
//! the routine that does it looks for itself, unless it is brief.
//!
//! A poll goes only where memory is certain to be whole: at the start of a function or a loop,
//! between two rounds, or after a call.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{Block, CallGraph, FunctionId, Inst, Label, Module, Op, Site, Type};
use crate::meter;
use crate::runtime::{BRIEF, Routine};

/// What a loop may cost without a poll in each round. The unit is the slowest arithmetic.
const LONGEST_LOOP: u64 = 1 << 20;
/// What a loop or a function may cost without a poll before it. Any number of them can follow each
/// other.
const LONGEST_UNANNOUNCED: u64 = 1 << 10;
/// What may lie between a recursive call and the return. Millions of calls can return one after the
/// other.
const LONGEST_RETURN: u64 = 1 << 6;
/// It may miss the cache, or be the first to touch its page.
const ACCESS_COST: u64 = 1 << 4;
const ROUTINE_COST: u64 = 1 << 8;
/// A copy or a fill of up to this many bytes is a few loads and stores.
const LONGEST_INLINE: i64 = 128;
const _: () = assert!(
    BRIEF as u64 <= 4 * ROUTINE_COST,
    "a brief routine handles at least four bytes in one unit"
);

pub fn run(module: &mut Module) {
    module.polls = true;
    let mut unpolled_costs = SecondaryMap::new();
    for (id, function) in meter::until_stopped(&mut module.functions) {
        let cost = poll_loops(&mut function.body);
        // Calls can multiply even without loops or recursion.
        if module.entries.contains(&id) || function.body.has_call() || cost > LONGEST_UNANNOUNCED {
            function.body.insts.insert(0, poll(Site::default()));
        } else {
            unpolled_costs[id] = Some(cost);
        }
    }
    let graph = CallGraph::of(module);
    for (_, function) in module
        .functions
        .iter_mut()
        .filter(|&(id, _)| graph.recursive[id])
    {
        let mut returns = Returns {
            unpolled_costs: &unpolled_costs,
            after_labels: FxHashMap::default(),
        };
        returns.block(&mut function.body, 0);
    }
}

/// Whether an operation that cannot fail otherwise may be stopped, in code that polls.
pub fn looks_for_itself(inst: &Inst) -> bool {
    match inst.op {
        Op::Copy => inst.args[2].int().is_none_or(|size| size > LONGEST_INLINE),
        Op::Fill => inst.args[2].int().is_none_or(|size| size > BRIEF as i64),
        Op::Compare(_) => inst.args[0].ty() == Type::Text,
        op => op == Op::Runtime(Routine::CompareTexts),
    }
}

/// Whether a loop is so brief that it will get no poll inside, even if later passes add to its
/// work.
pub fn is_brief(inst: &Inst) -> bool {
    cost_without_polls(inst) <= LONGEST_LOOP / 4
}

fn cost_without_polls(inst: &Inst) -> u64 {
    let inner = inst
        .regions
        .iter()
        .flat_map(|region| &region.insts)
        .map(cost_without_polls);
    let once = inner.fold(own_cost(inst), u64::saturating_add);
    match inst.op {
        Op::For { most_rounds, .. } => once.saturating_mul(most_rounds.into()),
        Op::Loop(_) | Op::Call(_) => u64::MAX,
        _ => once,
    }
}

fn poll(site: Site) -> Inst {
    Inst::new(Op::Poll, &[], &[], site)
}

/// Without its regions, and for a call without the callee.
fn own_cost(inst: &Inst) -> u64 {
    match inst.op {
        Op::Runtime(Routine::LastTag) => 1,
        Op::Runtime(_) => ROUTINE_COST,
        _ if looks_for_itself(inst) => ROUTINE_COST,
        Op::Copy | Op::Fill => 4 * ACCESS_COST,
        Op::Load(_) | Op::Store(_) | Op::TextAt | Op::Retain | Op::Release => ACCESS_COST,
        _ => 1,
    }
}

/// Gives a bound on the work that the block does without a poll.
fn poll_loops(block: &mut Block) -> u64 {
    let mut total = 0;
    for mut inst in std::mem::take(&mut block.insts) {
        let once = own_cost(&inst) + inst.regions.iter_mut().map(poll_loops).sum::<u64>();
        total += match inst.op {
            Op::For { most_rounds, .. }
                if u64::from(most_rounds).saturating_mul(once) <= LONGEST_LOOP =>
            {
                let cost = u64::from(most_rounds) * once;
                if cost > LONGEST_UNANNOUNCED {
                    block.insts.push(poll(inst.site));
                }
                cost
            }
            // After the test at its bottom, a loop that ends in its first round needs no poll.
            Op::Loop(_) => {
                inst.regions[0].insts.push(poll(inst.site));
                once
            }
            Op::For { .. } => {
                inst.regions[0].insts.insert(0, poll(inst.site));
                once
            }
            // A loop with a call always polls, so the callee's last stretch is not multiplied.
            Op::Call(_) => LONGEST_LOOP,
            _ => once,
        };
        block.insts.push(inst);
    }
    total
}

/// Puts a poll after each call that much work follows, in a recursive function.
struct Returns<'a> {
    /// Of the functions that do not start with a poll.
    unpolled_costs: &'a SecondaryMap<FunctionId, Option<u64>>,
    /// The work that follows each region which can be left early.
    after_labels: FxHashMap<Label, u64>,
}

impl Returns<'_> {
    /// `ahead` is the work from the block's end to a poll or the function's end. Gives the same
    /// from its start.
    fn block(&mut self, block: &mut Block, mut ahead: u64) -> u64 {
        for mut inst in std::mem::take(&mut block.insts).into_iter().rev() {
            if matches!(inst.op, Op::Call(_)) && ahead > LONGEST_RETURN {
                block.insts.push(poll(inst.site));
                ahead = 0;
            }
            ahead = self.before(&mut inst, ahead);
            block.insts.push(inst);
        }
        block.insts.reverse();
        ahead
    }

    fn before(&mut self, inst: &mut Inst, ahead: u64) -> u64 {
        if let Some(label) = inst.label() {
            self.after_labels.insert(label, ahead);
        }
        match inst.op {
            Op::Poll => 0,
            Op::Call(callee) => self.unpolled_costs[callee].map_or(0, |cost| cost + ahead),
            Op::Exit(label) => 1 + ahead.max(self.after_labels[&label]),
            // A poll comes before the next round.
            Op::Loop(_) => self.block(&mut inst.regions[0], 0),
            Op::For { most_rounds, .. } => {
                let through_one_round = self.block(&mut inst.regions[0], ahead);
                through_one_round
                    .saturating_mul(most_rounds.into())
                    .min(LONGEST_LOOP)
            }
            _ => {
                let through_regions = inst
                    .regions
                    .iter_mut()
                    .map(|region| self.block(region, ahead))
                    .max();
                own_cost(inst) + through_regions.unwrap_or(ahead)
            }
        }
    }
}
