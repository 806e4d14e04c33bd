//! Whole arrays and records. Small ones are handled scalar by scalar, which the optimiser can see
//! through.

use super::expressions::Held;
use super::places::{Location, Memory};
use super::{Cell, Lowerer};
use crate::ir::{Op, Value};
use crate::runtime::Routine;
use crate::shank::types::{Type, TypeId};

const MOST_SCALARS: usize = 12;

impl Lowerer<'_> {
    /// The scalars of a value, if they are few.
    fn scalars(&self, memory: Memory, ty: TypeId) -> Option<Vec<(Location, TypeId)>> {
        let mut found = Vec::new();
        self.collect_scalars(memory, ty, &mut found)
            .then_some(found)
    }

    fn collect_scalars(
        &self,
        memory: Memory,
        ty: TypeId,
        found: &mut Vec<(Location, TypeId)>,
    ) -> bool {
        match self.types[ty] {
            Type::Array { bounds: None, .. } => false,
            Type::Array { element, .. } => (0..self.types.size(ty))
                .step_by(self.types.size(element) as usize)
                .all(|offset| {
                    self.collect_scalars(
                        memory.part(offset as i64, Cell::Element(element)),
                        element,
                        found,
                    )
                }),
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

    pub fn count(&mut self, array: Memory, ty: TypeId) -> Value {
        let [low, high] = self.bounds(array, ty);
        let span = self.code.subtract(high, low);
        self.code.add(span, Value::Int(1))
    }

    pub fn size(&mut self, memory: Memory, ty: TypeId) -> Value {
        if !self.types.is_open_array(ty) {
            return Value::Int(self.types.size(ty) as i64);
        }
        let count = self.count(memory, ty);
        self.code.multiply(
            count,
            Value::Int(self.types.size(self.types.target_of(ty)) as i64),
        )
    }

    /// The address, shape and count by which routines take a value; `single` is their count for
    /// anything but an open array.
    pub fn described(&mut self, memory: Memory, ty: TypeId, single: i64) -> [Value; 3] {
        match self.types.is_open_array(ty) {
            true => [
                self.address(memory),
                self.shape(self.types.target_of(ty)),
                self.count(memory, ty),
            ],
            false => [self.address(memory), self.shape(ty), Value::Int(single)],
        }
    }

    pub fn initialise(&mut self, memory: Memory, ty: TypeId, is_zeroed: bool) {
        if let Some(scalars) = self.scalars(memory, ty) {
            return scalars
                .into_iter()
                .for_each(|(location, ty)| self.overwrite(location, self.starting_value(ty)));
        }
        let address = self.address(memory);
        if !is_zeroed {
            self.code.effect(
                Op::Fill,
                &[
                    address,
                    Value::Int(0),
                    Value::Int(self.types.size(ty) as i64),
                ],
            );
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
            return self.code.run(
                if op == Op::Retain {
                    Routine::RetainAll
                } else {
                    Routine::ReleaseAll
                },
                &described,
            );
        };
        for (location, _) in scalars
            .into_iter()
            .filter(|&(_, ty)| matches!(self.types[ty], Type::String(_)))
        {
            let text = self.load(location);
            self.code.effect(op, &[text]);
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

    /// Copies a value, which may be the target itself. A `fresh` target holds nothing yet.
    pub fn copy(&mut self, target: Memory, source: Memory, ty: TypeId, fresh: bool) {
        if !fresh && self.has_strings_to_stop_among(ty) {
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
                if fresh {
                    self.overwrite(location, value)
                } else {
                    self.store(location, Held::owned(value))
                }
            }
            return;
        }
        if !fresh {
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
