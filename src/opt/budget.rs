//! Bounds how much passes may grow the code, and so the time to compile it. Hot functions are
//! served first.

use cranelift_entity::SecondaryMap;

use super::rewrite::Place;
use crate::ir::{Block, CallGraph, FunctionId, Module, Op};

/// Instructions that any program may grow by in each phase, beside a share of its size.
const ALLOWANCE: usize = 6000;
const SHARE: usize = 8;

/// Instructions that may still be added.
#[derive(Clone, Copy, Default)]
pub struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, size: usize) -> bool {
        self.0.checked_sub(size).map(|rest| self.0 = rest).is_some()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Share {
    pub budget: Budget,
    /// The function is called from a loop, or recursively.
    pub is_hot: bool,
}

/// A function's heat is the depth of loops and recursion around its deepest loop, through all its
/// callers.
pub fn shares(module: &Module, graph: &CallGraph) -> SecondaryMap<FunctionId, Share> {
    let (mut at_entry, mut ranking) = (SecondaryMap::<FunctionId, usize>::new(), Vec::new());
    for id in graph.bottom_up().rev() {
        at_entry[id] += usize::from(graph.recursive[id]);
        let body = &module.functions[id].body;
        ranking.push((
            note_heat(body, at_entry[id], id, &mut at_entry),
            body.size(),
            id,
        ));
    }
    ranking.sort_by_key(|&(heat, size, _)| (std::cmp::Reverse(heat), size));
    let mut pool = ALLOWANCE + ranking.iter().map(|&(_, size, _)| size).sum::<usize>() / SHARE;
    let mut shares = SecondaryMap::new();
    for (heat, size, id) in ranking {
        let granted = if heat == 0 {
            0
        } else {
            pool.min(400 + 5 * size)
        };
        // Few functions use all that they are granted.
        pool -= granted.min(100 + 2 * size);
        shares[id] = Share {
            budget: Budget(granted),
            is_hot: at_entry[id] > 0,
        };
    }
    shares
}

/// Gives the greatest heat in the block.
fn note_heat(
    block: &Block,
    heat: usize,
    own: FunctionId,
    at_entry: &mut SecondaryMap<FunctionId, usize>,
) -> usize {
    let mut greatest = heat;
    for inst in &block.insts {
        if let Op::Call(callee) = inst.op
            && callee != own
        {
            at_entry[callee] = at_entry[callee].max(heat);
        }
        for (position, region) in inst.regions.iter().enumerate() {
            if !Place::default().within(inst.op, position).is_rare {
                greatest = greatest.max(note_heat(
                    region,
                    heat + usize::from(inst.op.is_loop()),
                    own,
                    at_entry,
                ));
            }
        }
    }
    greatest
}
