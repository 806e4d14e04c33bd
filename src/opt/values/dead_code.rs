//! Removes what no effect depends on, also values that only go round a loop.
//!
//! ```text
//! for i from 1 to n              for i from 1 to n
//!     unused := unused * 3           sum := sum + i
//!     sum := sum + i
//! ```
//!
//! Only arithmetic and loads go, which nobody can observe. A general loop or a call stays even if
//! nothing needs it, since it may never end.

use crate::ir::{Block, Function, Inst, Op};
use crate::opt::analysis::Liveness;
use crate::opt::rewrite::keep_marked;
use crate::opt::{Context, assertions};

pub fn run(function: &mut Function, _: &mut Context) {
    let liveness = Liveness::of(function);
    sweep(&mut function.body, &liveness);
}

/// For when no more passes can learn from them.
pub fn run_without_assumptions(function: &mut Function, context: &mut Context) {
    if context.asserts_proofs {
        function.body.walk_mut(&mut assertions::assert_assumption);
    }
    drop_assumptions(&mut function.body);
    run(function, context);
}

fn drop_assumptions(block: &mut Block) {
    block.insts.retain(|inst| inst.op != Op::Assume);
    for region in block.insts.iter_mut().flat_map(|inst| &mut inst.regions) {
        drop_assumptions(region);
    }
}

fn sweep(block: &mut Block, liveness: &Liveness) {
    block.insts.retain_mut(|inst| {
        if let Op::Exit(label) = inst.op {
            inst.args = keep_marked(&inst.args, 1, &liveness.marks_of_exit(label));
        }
        if inst.regions.is_empty() {
            return !inst.op.is_removable() || liveness.is_live(inst.results[0]);
        }
        for region in &mut inst.regions {
            sweep(region, liveness);
        }
        drop_dead_values(inst, liveness);
        !is_idle(inst)
    });
}

/// Takes out what the regions of an instruction carry or give in vain.
fn drop_dead_values(inst: &mut Inst, liveness: &Liveness) {
    let mut live_results = liveness.marks(&inst.results);
    match inst.op {
        Op::Loop(_) => {
            let body = &mut inst.regions[0];
            let live = liveness.marks(&body.params);
            body.params = keep_marked(&body.params, 0, &live);
            body.yields = keep_marked(&body.yields, 0, &live);
            inst.args = keep_marked(&inst.args, 0, &live);
        }
        Op::For { .. } => {
            // The counter and its two ends stay. All that is carried is also a result.
            let body = &mut inst.regions[0];
            live_results = liveness.marks(&body.params[1..]);
            body.params = keep_marked(&body.params, 1, &live_results);
            body.yields = keep_marked(&body.yields, 0, &live_results);
            inst.args = keep_marked(&inst.args, 2, &live_results);
        }
        _ => {
            for region in &mut inst.regions {
                region.yields = keep_marked(&region.yields, 0, &live_results);
            }
        }
    }
    inst.results = keep_marked(&inst.results, 0, &live_results);
}

/// Whether an instruction with regions is certain to end, gives nothing and does nothing.
fn is_idle(inst: &Inst) -> bool {
    if matches!(inst.op, Op::Loop(_)) || !inst.results.is_empty() {
        return false;
    }
    let own_exit = inst.label().map(Op::Exit);
    let mut contents = inst.regions.iter().flat_map(|region| &region.insts);
    contents.all(|inner| inner.op.is_removable() || Some(inner.op) == own_exit)
}
