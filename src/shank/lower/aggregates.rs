//! Whole arrays and records. Small ones are handled scalar by scalar, which the optimiser can see
//! through.

use super::expressions::Held;
use super::places::{Location, Memory};
use super::{Cell, Lowerer};
use crate::ir::{Op, Value};
use crate::runtime::Routine;
use crate::shank::types::{Type, TypeId};

/// A value with more is handled as a whole.
const MOST_SCALARS: usize = 12;

/// The count that tells a routine to take one value, rather than the elements of an open array.
pub const NOT_AN_ARRAY: i64 = -1;

/// What memory holds before it is initialised.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Zeroed,
    Unknown,
}

/// What a copy replaces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// Nothing yet.
    Fresh,
    /// A value, whose strings must be given up.
    InUse,
}

impl Lowerer<'_> {
    /// The scalars of a value, if they are few.
    fn scalars(&self, memory: Memory, ty: TypeId) -> Option<Vec<(Location, TypeId)>> {
        let mut found = Vec::new();
        self.collect_scalars(memory, ty, &mut found)
            .then_some(found)
    }

    /// Gives up, with `false`, once there are too many.
    fn collect_scalars(
        &self,
        memory: Memory,
        ty: TypeId,
        found: &mut Vec<(Location, TypeId)>,
    ) -> bool {
        match self.types[ty] {
            Type::Array { bounds: None, .. } => false,
            Type::Array { element, .. } => {
                let stride = self.bytes(element) as usize;
                let mut offsets = (0..self.bytes(ty)).step_by(stride);
                offsets.all(|offset| {
                    let part = memory.part(offset as i64, Cell::Element(element));
                    self.collect_scalars(part, element, found)
                })
            }
            Type::Record { .. } => {
                let mut fields = self.types.fields(ty).iter().enumerate();
                fields.all(|(position, field)| {
                    self.collect_scalars(self.field(memory, ty, position), field.ty, found)
                })
            }
            _ => {
                found.push((Location::Memory(memory), ty));
                found.len() <= MOST_SCALARS
            }
        }
    }

    /// How many elements an array has.
    pub fn count(&mut self, array: Memory, ty: TypeId) -> Value {
        let [low, high] = self.bounds(array, ty);
        let span = self.code.subtract(high, low);
        self.code.add(span, Value::Int(1))
    }

    /// The bytes that a value takes in memory.
    pub fn size(&mut self, memory: Memory, ty: TypeId) -> Value {
        self.size_by(memory, ty, Self::bytes)
    }

    /// What the built-in `size` gives.
    pub fn nominal_size(&mut self, memory: Memory, ty: TypeId) -> Value {
        self.size_by(memory, ty, |lowerer, ty| lowerer.types.size(ty))
    }

    fn size_by(&mut self, memory: Memory, ty: TypeId, measure: fn(&Self, TypeId) -> u64) -> Value {
        if !self.types.is_open_array(ty) {
            return Value::Int(measure(self, ty) as i64);
        }
        let count = self.count(memory, ty);
        let element_size = measure(self, self.types.target_of(ty));
        self.code.multiply(count, Value::Int(element_size as i64))
    }

    /// The address, shape and count by which routines take a value; `single` is their count for
    /// anything but an open array.
    pub fn described(&mut self, memory: Memory, ty: TypeId, single: i64) -> [Value; 3] {
        let address = self.address(memory);
        if !self.types.is_open_array(ty) {
            return [address, self.shape(ty), Value::Int(single)];
        }
        let shape = self.shape(self.types.target_of(ty));
        let count = self.count(memory, ty);
        [address, shape, count]
    }

    /// Gives every scalar in a value its starting value.
    pub fn initialise(&mut self, memory: Memory, ty: TypeId, contents: Contents) {
        if let Some(scalars) = self.scalars(memory, ty) {
            for (location, ty) in scalars {
                self.overwrite(location, self.starting_value(ty));
            }
            return;
        }
        let address = self.address(memory);
        if contents == Contents::Unknown {
            let size = Value::Int(self.bytes(ty) as i64);
            self.code.effect(Op::Fill, &[address, Value::Int(0), size]);
        }
        if !self.storage.shape(self.types, ty).starts_as_zero {
            let shape = self.shape(ty);
            self.code.run(Routine::Initialise, &[address, shape]);
        }
    }

    /// Applies `Retain` or `Release` to every string in a value.
    pub fn each_string(&mut self, memory: Memory, ty: TypeId, op: Op) {
        let measured = if self.types.is_open_array(ty) {
            self.types.target_of(ty)
        } else {
            ty
        };
        if !self.storage.shape(self.types, measured).has_text {
            return;
        }
        let Some(scalars) = self.scalars(memory, ty) else {
            let described = self.described(memory, ty, 1);
            let routine = if op == Op::Retain {
                Routine::RetainAll
            } else {
                Routine::ReleaseAll
            };
            return self.code.run(routine, &described);
        };
        for (location, ty) in scalars {
            if matches!(self.types[ty], Type::String(_)) {
                let text = self.load(location);
                self.code.effect(op, &[text]);
            }
        }
    }

    /// Whether a run can stop while it gives up the strings of such a value, which nothing may then
    /// lead to.
    fn has_strings_to_stop_among(&mut self, ty: TypeId) -> bool {
        if self.types.is_open_array(ty) {
            return self
                .storage
                .shape(self.types, self.types.target_of(ty))
                .has_text;
        }
        let shape = self.storage.shape(self.types, ty);
        shape.has_text && shape.is_large(1)
    }

    /// Copies a value, which may be the target itself.
    pub fn copy(&mut self, target: Memory, source: Memory, ty: TypeId, state: Target) {
        if state == Target::InUse && self.has_strings_to_stop_among(ty) {
            let target = self.address(target);
            let [source, shape, count] = self.described(source, ty, 1);
            return self
                .code
                .run(Routine::AssignAll, &[target, source, shape, count]);
        }
        self.each_string(source, ty, Op::Retain);
        if let (Some(targets), Some(sources)) = (self.scalars(target, ty), self.scalars(source, ty))
        {
            let values: Vec<Value> = sources
                .into_iter()
                .map(|(location, _)| self.load(location))
                .collect();
            for ((location, _), value) in targets.into_iter().zip(values) {
                match state {
                    Target::Fresh => self.overwrite(location, value),
                    Target::InUse => self.store(location, Held::owned(value)),
                }
            }
            return;
        }
        if state == Target::InUse {
            self.each_string(target, ty, Op::Release);
        }
        let args = [
            self.address(target),
            self.address(source),
            self.size(source, ty),
        ];
        self.code.effect(Op::Copy, &args);
    }
}
