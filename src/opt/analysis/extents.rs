//! Which accesses are harmless wherever they are made.

use crate::ir::{Function, Inst, Op, TempMap, Value};
use crate::opt::Context;
use crate::runtime::Routine;

/// The sizes of a function's objects.
pub struct Extents {
    temps: TempMap<u64>,
    slots: Vec<u32>,
}

impl Extents {
    pub fn of(function: &Function) -> Self {
        let mut temps = TempMap::default();
        for promise in &function.promises {
            temps.insert(promise.param, promise.extent);
        }
        function.body.walk(&mut |inst| {
            if let (Op::Runtime(Routine::Reserve), Some(&Value::Int(size))) =
                (inst.op, inst.args.first())
            {
                temps.insert(inst.results[0], size as u64);
            }
        });
        Self {
            temps,
            slots: function.names.slots.values().copied().collect(),
        }
    }

    /// The size of the object that starts at an address.
    pub fn size_at(&self, address: Value, context: &Context) -> Option<u64> {
        match address {
            Value::Global(offset) => context.global_sizes.get(&offset).copied(),
            Value::Slot(slot) => self
                .slots
                .get(slot.as_u32() as usize)
                .map(|&size| size.into()),
            Value::FreeList(_) => Some(8),
            _ => self.temps.of(address).copied(),
        }
    }

    /// Whether a load or a store has a constant place within its object, so that no check stands
    /// guard over it.
    pub fn is_in_bounds(&self, inst: &Inst, context: &Context) -> bool {
        let Some(access) = inst.access() else {
            return false;
        };
        let Some(extent) = self.size_at(inst.args[0], context) else {
            return false;
        };
        let Ok(start) = u64::try_from(access.offset) else {
            return false;
        };
        let end = start + u64::from(context.classes[access.class].size);
        end <= extent && !inst.moves_vector()
    }
}
