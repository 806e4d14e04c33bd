//! Calls of the host's functions. `runtime::host` describes how values travel.

use std::sync::Arc;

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
        let slots = Value::Slot(
            self.code
                .names
                .slots
                .push((arguments.len().max(1) * SLOT_SIZE) as u32),
        );
        let (mut scalars, mut lent, mut parcels, mut outputs) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            let ty = self.types.unlimited(argument.ty());
            scalars.push(
                self.types
                    .is_scalar(ty)
                    .then(|| self.storage.shape(self.types, ty)),
            );
            match argument {
                Argument::Var(place) => outputs.push((
                    place,
                    self.locate(place),
                    self.slot_for(slots, position, ty),
                )),
                Argument::Value(value) if self.types.is_scalar(ty) => {
                    let held = self.value(value);
                    self.overwrite(self.slot_for(slots, position, ty), held.value);
                    lent.push(held);
                }
                Argument::Value(value) => parcels.push((self.locate_aggregate(value), ty)),
            }
        }
        self.at(self.line);
        for (memory, ty) in parcels {
            let described = self.described(memory, ty, -1);
            self.code.run(Routine::Lend, &described);
        }
        let call = self.module.host_calls.push(Arc::new(HostCall {
            function: self.program.hosts[host].clone(),
            scalars,
        }));
        self.code
            .run(Routine::CallHost, &[slots, Value::HostCall(call)]);
        lent.into_iter().for_each(|held| self.discard(held));
        for (place, location, slot) in outputs {
            if self.types.is_scalar(place.ty) {
                let result = self.load(slot);
                self.check_limits(result, place.ty);
                self.store(location, Held::owned(result));
            } else {
                let described = self.described(location.memory(), place.ty, -1);
                self.code.run(Routine::Collect, &described);
            }
        }
    }
}
