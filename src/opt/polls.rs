//! Makes code look for a wish to stop, often enough that none runs for more than a few milliseconds without.

use super::rewrite::has_call;
use crate::ir::{Block, Function, Inst, Op, Site};

/// Simple instructions that may run between two polls.
const LONGEST_STRETCH: u64 = 1 << 25;
/// What a routine counts as. Those that can take long look for themselves.
const ROUTINE_COST: u64 = 1 << 12;

pub fn run(function: &mut Function, is_entry: bool) {
    block(&mut function.body);
    // Calls can multiply even without loops or recursion.
    if is_entry || has_call(&function.body) {
        function.body.insts.insert(0, Inst::new(Op::Poll, &[], &[], Site::default()));
    }
}

/// Gives a bound on the work that the block does without a poll.
fn block(body: &mut Block) -> u64 {
    let mut stretch = 0;
    for mut inst in std::mem::take(&mut body.insts) {
        let inner: u64 = inst.regions.iter_mut().map(block).sum();
        let own = match inst.op {
            Op::For { most_rounds, .. }
                if most_rounds < u32::MAX && u64::from(most_rounds).saturating_mul(inner + 1) <= LONGEST_STRETCH =>
            {
                u64::from(most_rounds) * (inner + 1)
            }
            Op::For { .. } | Op::Loop(_) => {
                inst.regions[0].insts.insert(0, Inst::new(Op::Poll, &[], &[], inst.site));
                inner
            }
            Op::Call(_) => LONGEST_STRETCH / 4,
            Op::Copy | Op::Fill => inst.args[2].int().map_or(LONGEST_STRETCH / 4, |bytes| bytes as u64 / 16),
            Op::Runtime(_) => ROUTINE_COST,
            _ => 1 + inner,
        };
        // Only after these is memory certain to be whole: a copy comes between giving up old strings and storing new.
        let (site, may_poll) = (inst.site, inst.op.is_loop() || matches!(inst.op, Op::Copy | Op::Fill));
        body.insts.push(inst);
        stretch += own;
        if may_poll && stretch > LONGEST_STRETCH {
            body.insts.push(Inst::new(Op::Poll, &[], &[], site));
            stretch = 0;
        }
    }
    stretch
}
