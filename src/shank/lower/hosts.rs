//! Calls of the host's functions. `runtime::machine::host` describes how values travel.

use std::sync::Arc;

use super::aggregates::NOT_AN_ARRAY;
use super::expressions::Held;
use super::places::{Location, Memory};
use super::{Cell, Lowerer};
use crate::ir::Value;
use crate::runtime::{HostCall, Routine, SLOT_SIZE};
use crate::shank::tree::Argument;
use crate::shank::types::TypeId;

impl Lowerer<'_> {
    /// A scalar's place in a block of slots.
    pub fn slot_for(&self, slots: Value, position: usize, ty: TypeId) -> Location {
        Location::Memory(Memory::at(slots).part((position * SLOT_SIZE) as i64, Cell::Element(ty)))
    }

    pub fn call_host(&mut self, host: usize, arguments: &[Argument]) {
        let size = arguments.len().max(1) * SLOT_SIZE;
        let slots = Value::Slot(self.code.names.slots.push(size as u32));
        // For each argument, its shape if it is a scalar.
        let mut scalars = Vec::new();
        // The read-only scalars, the read-only arrays and records, and the `var` arguments.
        let mut lent = Vec::new();
        let mut parcels = Vec::new();
        let mut outputs = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let ty = self.types.unlimited(argument.ty());
            let is_scalar = self.types.is_scalar(ty);
            scalars.push(is_scalar.then(|| self.storage.shape(self.types, ty)));
            let slot = self.slot_for(slots, position, ty);
            match argument {
                Argument::Var(place) => outputs.push((place, self.locate(place), slot)),
                Argument::Value(value) if is_scalar => {
                    let held = self.value(value);
                    self.overwrite(slot, held.value);
                    lent.push(held);
                }
                Argument::Value(value) => parcels.push((self.locate_aggregate(value), ty)),
            }
        }
        self.at(self.line);
        for (memory, ty) in parcels {
            let described = self.described(memory, ty, NOT_AN_ARRAY);
            self.code.run(Routine::Lend, &described);
        }
        let call = self.module.host_calls.push(Arc::new(HostCall {
            function: self.program.hosts[host].clone(),
            scalars,
        }));
        self.code
            .run(Routine::CallHost, &[slots, Value::HostCall(call)]);
        for held in lent {
            self.discard(held);
        }
        for (place, location, slot) in outputs {
            self.take_from_host(place.ty, location, slot);
        }
    }

    /// Stores what the host has left for a `var` argument.
    fn take_from_host(&mut self, ty: TypeId, location: Location, slot: Location) {
        if self.types.is_scalar(ty) {
            let result = self.load(slot);
            self.check_limits(result, ty);
            self.store(location, Held::owned(result));
        } else {
            let described = self.described(location.memory(), ty, NOT_AN_ARRAY);
            self.code.run(Routine::Collect, &described);
        }
    }
}
