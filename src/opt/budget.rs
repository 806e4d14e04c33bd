//! Bounds how much passes may grow the code, and so the time to compile it. Hot functions are
//! served first.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;

use crate::ir::{Block, CallGraph, FunctionId, Module, Op};

/// Instructions that any program may grow by in each phase.
const ALLOWANCE: usize = 6000;
/// Beside that, it may grow by its size over this.
const SHARE: usize = 8;

/// Instructions that may still be added.
#[derive(Clone, Copy, Default)]
pub struct Budget(usize);

impl Budget {
    /// Takes that many if they are left, and tells whether they were.
    pub fn spend(&mut self, size: usize) -> bool {
        let Some(rest) = self.0.checked_sub(size) else {
            return false;
        };
        self.0 = rest;
        true
    }
}

#[derive(Clone, Copy, Default)]
pub struct Share {
    pub budget: Budget,
    /// The function is called from a loop, or recursively.
    pub is_hot: bool,
}

/// The depth of loops and recursion around some code, through all its callers.
type Heat = usize;

struct Applicant {
    id: FunctionId,
    /// Of its deepest loop.
    heat: Heat,
    size: usize,
}

pub fn shares(module: &Module, graph: &CallGraph) -> SecondaryMap<FunctionId, Share> {
    let mut heat_at_entry: SecondaryMap<FunctionId, Heat> = SecondaryMap::new();
    let mut applicants = Vec::new();
    for id in graph.bottom_up().rev() {
        heat_at_entry[id] += usize::from(graph.recursive[id]);
        let body = &module.functions[id].body;
        let heat = spread_heat(body, heat_at_entry[id], id, &mut heat_at_entry);
        applicants.push(Applicant {
            id,
            heat,
            size: body.size(),
        });
    }
    applicants.sort_by_key(|applicant| (Reverse(applicant.heat), applicant.size));

    let total_size: usize = applicants.iter().map(|applicant| applicant.size).sum();
    let mut pool = ALLOWANCE + total_size / SHARE;
    let mut shares = SecondaryMap::new();
    for Applicant { id, heat, size } in applicants {
        let wanted = if heat == 0 { 0 } else { 400 + 5 * size };
        let granted = wanted.min(pool);
        // Few functions use all that they are granted.
        let likely_use = 100 + 2 * size;
        pool -= granted.min(likely_use);
        shares[id] = Share {
            budget: Budget(granted),
            is_hot: heat_at_entry[id] > 0,
        };
    }
    shares
}

/// Passes the heat of each call on to its callee, and gives the greatest heat in the block.
fn spread_heat(
    block: &Block,
    heat: Heat,
    own: FunctionId,
    heat_at_entry: &mut SecondaryMap<FunctionId, Heat>,
) -> Heat {
    let mut greatest = heat;
    for inst in &block.insts {
        if let Op::Call(callee) = inst.op
            && callee != own
        {
            heat_at_entry[callee] = heat_at_entry[callee].max(heat);
        }
        let inner_heat = heat + usize::from(inst.op.is_loop());
        for region in inst.usual_regions() {
            greatest = greatest.max(spread_heat(region, inner_heat, own, heat_at_entry));
        }
    }
    greatest
}
