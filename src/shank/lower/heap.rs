//! References: following, allocating and freeing, all inline. `runtime::values::heap` describes the pools.

use super::aggregates::Contents;
use super::places::{Location, Memory};
use super::{Cell, Lowerer};
use crate::ir::{Binary, Block, Condition, Nest, Op, Unary, Value};
use crate::runtime::{ADDRESS_BITS, Check, HEADER_SIZE, RETIRED_GENERATION, Routine};
use crate::shank::types::TypeId;

pub const UNSET: Value = Value::Int(0);

/// The words around an allocated value.
struct Slot {
    header: Location,
    link: Location,
    contents: Memory,
}

impl Lowerer<'_> {
    fn slot(&mut self, reference: Value, ty: TypeId) -> Slot {
        let start = Memory::at(self.code.unary(Unary::Referent, reference));
        Slot {
            header: Location::Memory(start.part(0, Cell::Header(ty))),
            link: Location::Memory(start.part(HEADER_SIZE, Cell::Link(ty))),
            contents: Memory {
                offset: HEADER_SIZE,
                holder: Some((reference, ty)),
                ..start
            },
        }
    }

    fn free_list(&mut self, ty: TypeId) -> Location {
        let pool = self.storage.pool(ty);
        Location::Memory(Memory::at(Value::FreeList(pool)).part(0, Cell::FreeList(ty)))
    }

    /// Whether a reference that is not [`UNSET`] still has its memory.
    pub fn is_alive(&mut self, reference: Value, ty: TypeId) -> Value {
        let header = self.slot(reference, ty).header;
        let valid = self.load(header);
        self.code.compare(Condition::Equal, valid, reference)
    }

    pub fn check_alive(&mut self, reference: Value, ty: TypeId) {
        let is_alive = self.is_alive(reference, ty);
        self.code.check(Check::Freed, is_alive, &[]);
    }

    /// The memory that a reference leads to, once it is checked to be set and alive.
    pub fn follow(&mut self, reference: Value, ty: TypeId) -> Memory {
        let is_set = self.code.compare(Condition::NotEqual, reference, UNSET);
        self.code.check(Check::Unset, is_set, &[]);
        self.check_alive(reference, ty);
        self.slot(reference, ty).contents
    }

    pub fn allocate(&mut self, ty: TypeId) -> Value {
        let free_list = self.free_list(ty);
        let first = self.load(free_list);
        let is_empty = self.code.compare(Condition::Equal, first, UNSET);
        let pool = Value::Int(self.storage.pool(ty).into());
        let refill = self.nested(|lowerer| [lowerer.code.runtime(Routine::Refill, &[pool])]);
        let reference = self
            .code
            .rare_branch(is_empty, refill, Block::yielding(&[first]))[0];
        let slot = self.slot(reference, ty);
        let next = self.load(slot.link);
        self.overwrite(free_list, next);
        self.initialise(slot.contents, ty, Contents::Unknown);
        let is_set = self.code.compare(Condition::NotEqual, reference, UNSET);
        self.code.effect(Op::Assume, &[is_set]);
        let is_alive = self.is_alive(reference, ty);
        self.code.effect(Op::Assume, &[is_alive]);
        reference
    }

    pub fn free(&mut self, reference: Value, ty: TypeId) {
        let contents = self.follow(reference, ty);
        if self.effects.may_be_held(ty) {
            self.code.run(Routine::EnsureNotHeld, &[reference]);
        }
        let slot = self.slot(reference, ty);
        // The next generation, which no reference so far matches.
        let renewed = self.code.add(reference, Value::Int(1 << ADDRESS_BITS));
        self.overwrite(slot.header, renewed);
        // Only now, since a run can stop among the strings.
        self.each_string(contents, ty, Op::Release);
        let generation = self.code.binary(
            Binary::ShiftRightUnsigned,
            renewed,
            Value::Int(ADDRESS_BITS),
        );
        let is_retired =
            self.code
                .compare(Condition::Equal, generation, Value::Int(RETIRED_GENERATION));
        let reuse = self.region(|lowerer| {
            let free_list = lowerer.free_list(ty);
            let first = lowerer.load(free_list);
            lowerer.overwrite(slot.link, first);
            lowerer.overwrite(free_list, renewed);
        });
        self.code.rare_branch(is_retired, Block::default(), reuse);
    }
}
