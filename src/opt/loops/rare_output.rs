//! Takes a branch that only writes, in a loop with much other work, for one that is rarely taken.
//!
//! ```text
//! while running                  while running
//!     work                           work
//!     if op = print                  if rarely op = print
//!         write top                      write top
//! ```
//!
//! An ordinary call costs the whole loop its registers, and a rare one saves them all. If the guess
//! is wrong, that saving takes about as long as the writing. Nothing but speed depends on it.

use crate::ir::{Block, Function, Inst, Op};
use crate::opt::Context;

/// Instructions of the loop, below which the writing may be most of what it does.
const SMALLEST_LOOP: usize = 40;

pub fn run(function: &mut Function, _: &mut Context) {
    function.body.walk_mut(&mut |inst| {
        let is_innermost = inst.op.is_loop() && !inst.body().has_loop();
        if is_innermost && inst.size() >= SMALLEST_LOOP && !inst.body().has_call() {
            inst.regions[0].walk_mut(&mut mark);
        }
    });
}

fn mark(inst: &mut Inst) {
    if inst.op == (Op::If { rare: false })
        && writes(&inst.regions[0])
        && !inst.regions[1].any(&mut is_output)
    {
        inst.op = Op::If { rare: true };
    }
}

/// Whether the block writes whenever it runs.
fn writes(block: &Block) -> bool {
    block.insts.iter().any(is_output)
}

fn is_output(inst: &Inst) -> bool {
    matches!(inst.op, Op::Runtime(routine) if routine.is_output())
}
