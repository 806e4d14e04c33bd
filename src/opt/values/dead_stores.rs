//! Removes stores and zero-filling that are overwritten before anything can see them.
//!
//! A fault can be followed by another call into the instance, so only locals may be out of date at
//! one.

use crate::ir::{Block, Function, Inst, Op, Value};
use crate::opt::analysis::{Affine, Definitions, Effects, Inside, Objects, Touch};
use crate::opt::{Context, polls};
use crate::runtime::Routine;

const MOST_RANGES: usize = 32;

/// Bytes that are certain to be written.
#[derive(Clone, Copy)]
struct Range {
    address: Value,
    start: i64,
    end: i64,
    touch: Touch,
}

pub fn run(function: &mut Function, context: &mut Context) {
    let finder = Finder {
        context,
        objects: Objects::of(function),
        definitions: Definitions::of(&function.body),
    };
    finder.block(&mut function.body);
}

struct Finder<'a, 'b> {
    context: &'a Context<'b>,
    objects: Objects,
    definitions: Definitions,
}

impl Finder<'_, '_> {
    fn block(&self, block: &mut Block) {
        let mut overwritten: Vec<Range> = Vec::new();
        block.insts.reverse();
        block.insts.retain_mut(|inst| {
            inst.regions
                .iter_mut()
                .for_each(|region| self.block(region));
            let written = self.written_by(inst);
            let covers = |later: &Range, range: Range| {
                later.address == range.address
                    && later.start <= range.start
                    && range.end <= later.end
            };
            if written.is_some_and(|range| overwritten.iter().any(|later| covers(later, range))) {
                match inst.op {
                    Op::Runtime(_) => inst.args[1] = Value::Int(0),
                    Op::For { .. } => {}
                    _ => return false,
                }
            }
            overwritten.extend(written);
            let may_be_cut_short = |inst: &Inst| {
                self.context.may_be_interrupted && inst.any(&mut polls::looks_for_itself)
            };
            if !overwritten.is_empty() && (!inst.op.is_pure() || may_be_cut_short(inst)) {
                let (effects, leaves) = (
                    Effects::of(inst, &self.objects, &self.context.summaries),
                    inst.may_leave(),
                );
                let may_stop = effects.may_fault
                    || may_be_cut_short(inst)
                    || inst.any(&mut |inner| self.may_stop_at(inner.op));
                overwritten.retain(|range| {
                    !leaves
                        && !effects.reads.may_meet(range.touch)
                        && (!may_stop || range.touch.object.is_local())
                });
                overwritten.drain(..overwritten.len().saturating_sub(MOST_RANGES));
            }
            true
        });
        block.insts.reverse();
    }

    /// Whether the run may end there, even if the program does nothing wrong.
    fn may_stop_at(&self, op: Op) -> bool {
        let may_take_long = matches!(op, Op::Copy | Op::Fill | Op::Runtime(_));
        op.is_loop()
            || matches!(op, Op::Call(_) | Op::Check(_))
            || may_take_long && self.context.may_be_interrupted
    }

    fn written_by(&self, inst: &Inst) -> Option<Range> {
        let (address, start, size) = match (inst.op, &inst.args[..]) {
            (Op::Store(access), &[address, value]) if !value.ty().is_vector() => (
                address,
                access.offset.into(),
                self.context.classes[access.class].size.into(),
            ),
            (Op::Fill | Op::Copy, &[address, _, Value::Int(size)]) => (address, 0, size),
            (Op::Runtime(Routine::Reserve), &[Value::Int(size), Value::Int(1)]) => {
                (inst.results[0].into(), 0, size)
            }
            (Op::For { step: 1, .. }, &[Value::Int(first), Value::Int(last), ..]) => {
                self.written_by_loop(inst, first, last)?
            }
            _ => return None,
        };
        // A pool's link shares its bytes with a field of another class, so a read of any class
        // counts.
        Some(Range {
            address,
            start,
            end: start.checked_add(size)?,
            touch: Touch::whole(self.objects.get(address)),
        })
    }

    /// The elements that a loop stores into, one after the other.
    fn written_by_loop(&self, inst: &Inst, first: i64, last: i64) -> Option<(Value, i64, i64)> {
        let (body, inside) = (&inst.regions[0], Inside::of(inst));
        body.insts.iter().find_map(|store| {
            let Op::Store(access) = store.op else {
                return None;
            };
            let (affine, size) = (
                Affine::of_access(store, &self.definitions, &inside)?,
                self.context.classes[access.class].size.into(),
            );
            let is_sweep =
                affine.terms[..] == [(body.params[0].into(), size)] && !inside.has(affine.root);
            let bytes = last.checked_sub(first)?.checked_add(1)?.checked_mul(size)?;
            is_sweep.then_some((
                affine.root,
                affine.constant.wrapping_add(first.wrapping_mul(size)),
                bytes,
            ))
        })
    }
}
