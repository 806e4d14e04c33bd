//! Moves what is the same in every round out of a loop: arithmetic, loads that no store in it can
//! reach, and checks.

use crate::ir::{Block, Builder, Function, Inst, Op};
use crate::opt::analysis::{Effects, Extents, Inside, Objects};
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions};

pub fn run(function: &mut Function, context: &mut Context) {
    let (objects, extents) = (Objects::of(function), Extents::of(function));
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        if inst.op.is_loop() {
            let (inside, effects) = (
                Inside::of(inst),
                Effects::of(inst, &objects, &context.summaries),
            );
            let mut hoister = Hoister {
                context,
                objects: &objects,
                extents: &extents,
                inside,
                effects,
                code,
            };
            hoister.block(&mut inst.regions[0], true);
        }
        None
    });
}

/// Whether control always gets past the instruction.
pub fn always_ends(inst: &Inst) -> bool {
    !inst.any(&mut |inner| may_stop(inner.op))
}

/// Whether the operation itself may fault, leave or go on for ever.
fn may_stop(op: Op) -> bool {
    match op {
        Op::Check(_) | Op::Poll | Op::Exit(_) | Op::Call(_) | Op::Loop(_) => true,
        Op::Runtime(_) => !op.is_pure(),
        Op::Unary(_)
        | Op::Binary(_)
        | Op::Compare(_)
        | Op::Within
        | Op::Overflows(_)
        | Op::Select
        | Op::Pack
        | Op::Lane(_)
        | Op::Offset
        | Op::Overlaps
        | Op::TextAt
        | Op::Retain
        | Op::Release
        | Op::Load(_)
        | Op::Store(_)
        | Op::Copy
        | Op::Fill
        | Op::Assume
        | Op::Assert(_)
        | Op::Keep
        | Op::Tally(_)
        | Op::If { .. }
        | Op::Scope(_)
        | Op::For { .. }
        | Op::Get(_)
        | Op::Set(_) => false,
    }
}

struct Hoister<'a, 'b> {
    context: &'a Context<'b>,
    objects: &'a Objects,
    extents: &'a Extents,
    inside: Inside,
    effects: Effects,
    code: &'a mut Builder,
}

impl Hoister<'_, '_> {
    /// `is_certain`: whoever enters the loop gets here.
    fn block(&mut self, block: &mut Block, mut is_certain: bool) {
        // A check may only move if a fault would find memory as it was.
        let mut has_stored = false;
        for mut inst in std::mem::take(&mut block.insts) {
            let may_move = match inst.op {
                _ if inst.args.iter().any(|&arg| self.inside.has(arg)) => false,
                Op::Load(_) => {
                    let is_allowed = is_certain || self.extents.is_in_bounds(&inst, self.context);
                    is_allowed && !self.effects.writes.may_meet(self.objects.touch(&inst))
                }
                Op::Check(_) => is_certain && !has_stored,
                Op::Assume => is_certain,
                op if is_certain => op.is_pure(),
                _ => inst.make_speculable(),
            };
            if may_move {
                if let Op::Load(access) = inst.op
                    && self.context.asserts_proofs
                    && !inst.moves_vector()
                {
                    let loaded = inst.results[0].into();
                    block.insts.push(assertions::memory_holds(
                        inst.args[0],
                        access,
                        loaded,
                        inst.site,
                    ));
                }
                self.inside.remove(&inst.results);
                self.code.insts.push(inst);
                continue;
            }
            // An inner loop has given up its own share already.
            if !inst.op.is_loop() {
                let skipped = usize::from(inst.op == Op::If { rare: true });
                inst.regions
                    .iter_mut()
                    .skip(skipped)
                    .for_each(|region| self.block(region, false));
            }
            is_certain = is_certain && always_ends(&inst);
            has_stored = has_stored
                || is_certain
                    && inst.any(&mut |inner| {
                        !inner.op.is_pure()
                            && !matches!(
                                inner.op,
                                Op::Load(_) | Op::Assume | Op::Assert(_) | Op::Tally(_)
                            )
                    });
            block.insts.push(inst);
        }
    }
}
