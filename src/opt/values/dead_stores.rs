//! Removes stores and zero-filling that are overwritten before anything can see them.
//!
//! ```text
//! fill a, 0, 80                  for i from 0 to 9
//! for i from 0 to 9                  a[i] := i
//!     a[i] := i
//! ```
//!
//! Each block is walked backwards, with the bytes that are certain to be written later. They are
//! forgotten at whatever may read them or leave the block. A fault can be followed by another call
//! into the instance, so only locals may be out of date where the run may stop.

use crate::ir::{Block, Function, Inst, Op, Value};
use crate::opt::analysis::{Affine, Definitions, Effects, Inside, Objects, Touch};
use crate::opt::{Context, polls};
use crate::runtime::Routine;

/// Only the nearest are kept, which bounds the time for each instruction.
const MOST_RANGES: usize = 32;

/// Bytes that are certain to be written, counted from an address.
#[derive(Clone, Copy)]
struct Range {
    address: Value,
    start: i64,
    end: i64,
    touch: Touch,
}

impl Range {
    fn covers(&self, other: &Self) -> bool {
        self.address == other.address && self.start <= other.start && other.end <= self.end
    }

    /// For two that are counted from the same address.
    fn overlaps(&self, other: &Self) -> bool {
        self.start < other.end && other.start < self.end
    }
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
        block
            .insts
            .retain_mut(|inst| self.step_back_over(inst, &mut overwritten));
        block.insts.reverse();
    }

    /// Tells whether the instruction stays.
    fn step_back_over(&self, inst: &mut Inst, overwritten: &mut Vec<Range>) -> bool {
        for region in &mut inst.regions {
            self.block(region);
        }
        if let Some(written) = self.written_by(inst) {
            if overwritten.iter().any(|later| later.covers(&written)) {
                match inst.op {
                    // The memory is still needed, but not its zeros.
                    Op::Runtime(Routine::Reserve) => inst.args[1] = Value::Int(0),
                    // A loop may do more than store.
                    Op::For { .. } => {}
                    _ => return false,
                }
            }
            overwritten.push(written);
        }
        if !overwritten.is_empty() && (!inst.op.is_pure() || self.may_be_cut_short(inst)) {
            self.forget_what_is_seen(inst, overwritten);
        }
        true
    }

    fn forget_what_is_seen(&self, inst: &Inst, overwritten: &mut Vec<Range>) {
        if inst.may_leave() {
            return overwritten.clear();
        }
        let effects = Effects::of(inst, &self.objects, &self.context.summaries);
        let loaded = self.loaded_by(inst);
        overwritten.retain(|range| match &loaded {
            Some(loaded) if loaded.address == range.address => !loaded.overlaps(range),
            _ => !effects.reads.may_meet(range.touch),
        });
        if effects.may_fault || inst.any(&mut |inner| self.may_stop_at(inner)) {
            overwritten.retain(|range| !self.context.shows_at_fault(range.touch.object));
        }
        let surplus = overwritten.len().saturating_sub(MOST_RANGES);
        overwritten.drain(..surplus);
    }

    /// Whether the run may end there, even if the program does nothing wrong.
    fn may_stop_at(&self, inst: &Inst) -> bool {
        match inst.op {
            Op::Loop(_) | Op::For { .. } | Op::Call(_) | Op::Check(_) => true,
            Op::Copy | Op::Fill | Op::Runtime(_) => self.context.may_be_interrupted,
            _ => self.may_be_cut_short(inst),
        }
    }

    fn may_be_cut_short(&self, inst: &Inst) -> bool {
        self.context.may_be_interrupted && polls::looks_for_itself(inst)
    }

    fn loaded_by(&self, inst: &Inst) -> Option<Range> {
        match inst.op {
            Op::Load(access) if !inst.moves_vector() => {
                let size = self.context.classes[access.class].size;
                self.range(inst.args[0], access.offset.into(), size.into())
            }
            _ => None,
        }
    }

    fn written_by(&self, inst: &Inst) -> Option<Range> {
        match (inst.op, &inst.args[..]) {
            (Op::Store(access), &[address, value]) if !value.ty().is_vector() => {
                let size = self.context.classes[access.class].size;
                self.range(address, access.offset.into(), size.into())
            }
            (Op::Fill | Op::Copy, &[address, _, Value::Int(size)]) => self.range(address, 0, size),
            (Op::Runtime(Routine::Reserve), &[Value::Int(size), Value::Int(1)]) => {
                self.range(inst.results[0].into(), 0, size)
            }
            (Op::For { step: 1, .. }, &[Value::Int(first), Value::Int(last), ..]) => {
                self.written_by_loop(inst, first, last)
            }
            _ => None,
        }
    }

    /// The elements that a loop stores into, one after the other.
    fn written_by_loop(&self, inst: &Inst, first: i64, last: i64) -> Option<Range> {
        let rounds = last.checked_sub(first)?.checked_add(1)?;
        let inside = Inside::of(inst);
        let counter = Value::from(inst.body().params[0]);
        for store in &inst.body().insts {
            let Op::Store(access) = store.op else {
                continue;
            };
            let affine = Affine::of_access(store, &self.definitions, &inside)?;
            let size = i64::from(self.context.classes[access.class].size);
            if affine.terms[..] == [(counter, size)] && !inside.has(affine.root) {
                let start = affine.constant.wrapping_add(first.wrapping_mul(size));
                return self.range(affine.root, start, rounds.checked_mul(size)?);
            }
        }
        None
    }

    fn range(&self, address: Value, start: i64, size: i64) -> Option<Range> {
        // A pool's link shares its bytes with a field of another class, so a read of any class
        // counts.
        let touch = Touch::whole(self.objects.get(address));
        Some(Range {
            address,
            start,
            end: start.checked_add(size)?,
            touch,
        })
    }
}
