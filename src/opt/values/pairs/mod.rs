//! Does two like operations of straight code as one on a 128-bit vector.
//!
//! ```text
//! p.x := p.x + v.x * t           p.(x, y) := p.(x, y) + v.(x, y) * (t, t)
//! p.y := p.y + v.y * t
//! ```
//!
//! It starts from accesses to neighbouring fields or elements, and from independent divisions and
//! square roots, and follows their operands and users while those are alike too.
//!
//! Each lane does just what its scalar did, with the operands in the same order, so reals stay the
//! same to the bit. Instructions move only within a stretch that nothing can leave or stop in, and
//! keep their order wherever one needs another's result or may touch its bytes.

mod cost;
mod emit;
mod pairing;
mod stretch;
mod surroundings;

use pairing::Pairing;
use stretch::{Stretch, can_be_within};
use surroundings::{Surroundings, Survey};

use crate::ir::{Block, Builder, Function, Inst, Op};
use crate::opt::Context;

/// Longer straight code is cut up, which bounds the time for each instruction.
const LONGEST_STRETCH: usize = 512;

pub fn run(function: &mut Function, context: &mut Context) {
    let mut has_work = false;
    each_block(&function.body, &mut |block| {
        has_work |= may_have_pairs(&block.insts);
    });
    if !has_work {
        return;
    }
    let survey = Survey::of(function, context);
    let mut surroundings = Surroundings::of_function(&function.body, &survey);
    let mut code = Builder::new(std::mem::take(&mut function.names));
    pair_in_block(&mut function.body, &mut surroundings, &mut code);
    function.names = code.names;
}

fn each_block(block: &Block, visit: &mut impl FnMut(&Block)) {
    visit(block);
    for inst in &block.insts {
        for region in inst.usual_regions() {
            each_block(region, visit);
        }
    }
}

fn may_have_pairs(insts: &[Inst]) -> bool {
    let mut seeds = insts.iter().filter(|inst| pairing::is_seed(inst));
    seeds.nth(1).is_some()
}

fn pair_in_block(block: &mut Block, surroundings: &mut Surroundings, code: &mut Builder) {
    let outer = code.open();
    let mut straight = Vec::new();
    for mut inst in std::mem::take(&mut block.insts) {
        if can_be_within(&inst) && straight.len() < LONGEST_STRETCH {
            straight.push(inst);
            continue;
        }
        pair_in_stretch(&mut straight, surroundings, code);
        if let Op::Loop(_) | Op::For { .. } = inst.op {
            let mut inner = Surroundings::of_loop(&inst, surroundings.survey);
            pair_in_block(&mut inst.regions[0], &mut inner, code);
            code.insts.append(&mut inner.before_loop);
        } else {
            for region in inst.usual_regions_mut() {
                pair_in_block(region, surroundings, code);
            }
        }
        code.insts.push(inst);
    }
    pair_in_stretch(&mut straight, surroundings, code);
    block.insts = std::mem::replace(&mut code.insts, outer);
}

/// Moves the instructions to the end of the code, in pairs where that pays.
fn pair_in_stretch(insts: &mut Vec<Inst>, surroundings: &mut Surroundings, code: &mut Builder) {
    if surroundings.is_hot() && may_have_pairs(insts) {
        let stretch = Stretch::of(insts, surroundings);
        if let Some(pairing) = Pairing::choose(&stretch) {
            let mut before_loop = emit::run(&pairing, code);
            surroundings.before_loop.append(&mut before_loop);
            insts.clear();
        }
    }
    code.insts.append(insts);
}
