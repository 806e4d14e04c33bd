//! Moves what is the same in every round out of a loop: arithmetic, loads that no store in it can
//! reach, and checks.
//!
//! ```text
//! for i from 1 to n              check isSet p
//!     check isSet p              t = p.x * k
//!     a[i] := p.x * k            for i from 1 to n
//!                                    a[i] := t
//! ```
//!
//! Every loop runs its body at least once. So what the first round is certain to reach may be done
//! before it, and anything else only if it can be speculated. A check also must not overtake an
//! effect.

use crate::ir::{Block, Builder, Function, Inst, Op};
use crate::opt::analysis::{Effects, Extents, Inside, Objects};
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions};

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    let extents = Extents::of(function);
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        if inst.op.is_loop() {
            let mut hoister = Hoister {
                context,
                objects: &objects,
                extents: &extents,
                inside: Inside::of(inst),
                effects: Effects::of(inst, &objects, &context.summaries),
                code,
            };
            hoister.block(&mut inst.regions[0], Reach::Untouched);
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

/// Whether whoever enters the loop gets to an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    /// Certainly, and nothing has been changed on the way.
    Untouched,
    Certain,
    Uncertain,
}

impl Reach {
    /// What holds for the instruction after this one.
    fn after(self, inst: &Inst) -> Self {
        if self == Self::Uncertain || !always_ends(inst) {
            return Self::Uncertain;
        }
        let is_unseen =
            |op: Op| op.is_removable() || matches!(op, Op::Assume | Op::Assert(_) | Op::Tally(_));
        if self == Self::Untouched && inst.any(&mut |inner| !is_unseen(inner.op)) {
            return Self::Certain;
        }
        self
    }
}

struct Hoister<'a, 'b> {
    context: &'a Context<'b>,
    objects: &'a Objects,
    extents: &'a Extents,
    inside: Inside,
    /// Of the whole loop.
    effects: Effects,
    /// The code before the loop.
    code: &'a mut Builder,
}

impl Hoister<'_, '_> {
    fn block(&mut self, block: &mut Block, mut reach: Reach) {
        let staying = Vec::with_capacity(block.insts.len());
        for mut inst in std::mem::replace(&mut block.insts, staying) {
            if let Some(op) = self.form_before_loop(&inst, reach) {
                block.insts.extend(self.assertion_for(&inst));
                self.inside.remove(&inst.results);
                self.code.insts.push(Inst { op, ..inst });
                continue;
            }
            // An inner loop has given up its own share already.
            if !inst.op.is_loop() {
                for region in inst.usual_regions_mut() {
                    self.block(region, Reach::Uncertain);
                }
            }
            reach = reach.after(&inst);
            block.insts.push(inst);
        }
    }

    /// The operation that does the instruction's work before the loop, if it can be done there.
    fn form_before_loop(&self, inst: &Inst, reach: Reach) -> Option<Op> {
        if inst.args.iter().any(|&arg| self.inside.has(arg)) {
            return None;
        }
        let is_certain = reach != Reach::Uncertain;
        let may_move = match inst.op {
            Op::Load(_) => {
                let is_harmless = is_certain || self.extents.is_in_bounds(inst, self.context);
                is_harmless && !self.effects.writes.may_meet(self.objects.touch(inst))
            }
            // A fault must find memory as it would have been.
            Op::Check(_) => reach == Reach::Untouched,
            Op::Assume => is_certain,
            op if is_certain => op.is_pure(),
            _ => return inst.speculated(),
        };
        may_move.then_some(inst.op)
    }

    /// Where a load stood, memory must still hold what was loaded before the loop.
    fn assertion_for(&self, moved: &Inst) -> Option<Inst> {
        let Op::Load(access) = moved.op else {
            return None;
        };
        if !self.context.asserts_proofs || moved.moves_vector() {
            return None;
        }
        Some(assertions::memory_holds(
            moved.args[0],
            access,
            moved.results[0].into(),
            moved.site,
        ))
    }
}
