//! Keeps a call from changing its read-only arrays and records, or freeing its `var` ones.

use super::Lowerer;
use super::aggregates::Target;
use super::calls::Passed;
use super::effects::var_root;
use super::frames::{SMALL_VALUE, UNFILLED};
use super::places::Memory;
use crate::ir::{Binary, Block, Nest, Op, Value};
use crate::runtime::Routine;
use crate::shank::tree::{FunctionId, Place, Root, StepKind};
use crate::shank::types::TypeId;

/// What must be undone after the call.
pub enum Precaution {
    /// A copy, which was made only if the condition held.
    Copy {
        memory: Memory,
        ty: TypeId,
        condition: Value,
    },
    Hold(Value),
}

impl Lowerer<'_> {
    /// Keeps the allocated value around a `var` array or record from being freed.
    pub fn hold(
        &mut self,
        callee: FunctionId,
        place: &Place,
        memory: Memory,
        precautions: &mut Vec<Precaution>,
    ) {
        if let Some((reference, _)) = memory.holder
            && self.effects.may_free(self.program, callee, place)
        {
            self.code.run(Routine::Hold, &[reference]);
            precautions.push(Precaution::Hold(reference));
        }
    }

    /// A read-only array or record, or a copy of it if the call could change it.
    pub fn protect(
        &mut self,
        callee: FunctionId,
        place: &Place,
        memory: Memory,
        all: &[Passed],
        precautions: &mut Vec<Precaution>,
    ) -> Memory {
        let ty = place.ty;
        let rivals = self.rivals(place, all);
        let may_change = self
            .effects
            .may_change(self.program, self.current, callee, place);
        if !may_change && rivals.is_empty() {
            return memory;
        }
        if !self.types.is_open_array(ty) && self.bytes(ty) <= SMALL_VALUE {
            let copy = self.frame_memory(ty);
            self.copy(copy, memory, ty, Target::Fresh);
            precautions.push(Precaution::Copy {
                memory: copy,
                ty,
                condition: Value::Bool(true),
            });
            return copy;
        }
        let address = self.address(memory);
        let size = self.size(memory, ty);
        let condition = if may_change {
            Value::Bool(true)
        } else {
            self.overlaps_any(address, size, &rivals)
        };
        let at = |base: Value| Memory {
            bounds: memory.bounds,
            ..Memory::at(base)
        };
        let copying = self.nested(|lowerer| {
            let base = lowerer.code.runtime(Routine::Reserve, &[size, UNFILLED]);
            lowerer.copy(at(base), memory, ty, Target::Fresh);
            [base]
        });
        let base = self
            .code
            .branch(condition, copying, Block::yielding(&[address]))[0];
        let given = at(base);
        precautions.push(Precaution::Copy {
            memory: given,
            ty,
            condition,
        });
        given
    }

    pub fn undo(&mut self, precautions: Vec<Precaution>) {
        for precaution in precautions.into_iter().rev() {
            match precaution {
                Precaution::Copy {
                    memory,
                    ty,
                    condition,
                } => self.when(condition, |lowerer| lowerer.end_value(memory, ty)),
                Precaution::Hold(reference) => self.code.run(Routine::LetGo, &[reference]),
            }
        }
    }

    /// The call's `var` arrays and records that may share memory with a place.
    fn rivals(&self, place: &Place, all: &[Passed]) -> Vec<(Memory, TypeId)> {
        let mut rivals = Vec::new();
        for argument in all {
            if let Passed::Aggregate {
                place: other,
                memory,
                is_var: true,
            } = *argument
                && self.may_overlap(place, other)
            {
                rivals.push((memory, other.ty));
            }
        }
        rivals
    }

    /// Tests at run time whether some bytes overlap one of the rivals.
    fn overlaps_any(&mut self, address: Value, size: Value, rivals: &[(Memory, TypeId)]) -> Value {
        let mut any = Value::Bool(false);
        for &(rival, ty) in rivals {
            let rival_address = self.address(rival);
            let rival_size = self.size(rival, ty);
            let overlaps = self
                .code
                .value(Op::Overlaps, &[address, size, rival_address, rival_size]);
            any = self.code.binary(Binary::Or, any, overlaps);
        }
        any
    }

    /// Whether a place may share memory with a `var` array or record, as far as their spelling
    /// tells.
    pub fn may_overlap(&self, place: &Place, other: &Place) -> bool {
        let is_passed = |place: &Place| var_root(self.program, self.current, place).is_some();
        let is_private = |place: &Place| {
            matches!(place.root, Root::Local(_))
                && place.last_follow().is_none()
                && !is_passed(place)
        };
        let (ours, theirs) = match (place.last_follow(), other.last_follow()) {
            (None, None) if place.root == other.root => (&place.path[..], &other.path[..]),
            (Some(a), Some(b)) if place.path[a].from == other.path[b].from => {
                (&place.path[a..], &other.path[b..])
            }
            _ if is_private(place) || is_private(other) => return false,
            // A `var` parameter can stand for any memory that is not private.
            _ => return is_passed(place) || is_passed(other),
        };
        let mut steps = ours.iter().zip(theirs);
        let part_ways = steps.any(|(a, b)| are_different_fields(&a.kind, &b.kind));
        !part_ways
    }
}

fn are_different_fields(a: &StepKind, b: &StepKind) -> bool {
    matches!((a, b), (StepKind::Field(a), StepKind::Field(b)) if a != b)
}
