//! The functions that the host calls. Each fetches the arguments of one Shank function, and calls
//! it.

use super::expressions::Held;
use super::frames::ZEROED;
use super::places::{Location, Memory};
use super::{Cell, Lowerer};
use crate::ir::{self, Condition, Nest, Site, Value};
use crate::runtime::{Routine, Text};
use crate::shank::tree::{FunctionId, Mode, Variable};
use crate::shank::types::TypeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    /// `start` with the command line's arguments, or a test.
    Run(FunctionId),
    /// The same, on an instance that nothing has touched, of whose memory more is known. So are the
    /// next two.
    RunFirst(FunctionId),
    /// The same, for timing it: none of its work may be dropped.
    Measure(FunctionId),
    /// The same, with its loops counted and its code ready to be sampled.
    Profile(FunctionId),
    /// Any function, with a slot for each parameter.
    Call(FunctionId),
}

impl Entry {
    pub fn function(&self) -> FunctionId {
        match *self {
            Self::Run(function)
            | Self::RunFirst(function)
            | Self::Measure(function)
            | Self::Profile(function)
            | Self::Call(function) => function,
        }
    }
}

/// Where in an open array's slot its bounds lie, after its address.
const BOUND_OFFSETS: [i64; 2] = [8, 16];

impl Lowerer<'_> {
    pub fn entry(&mut self, entry: &Entry) -> ir::Function {
        let id = entry.function();
        let function = &self.program.functions[id];
        self.begin_function(id);
        let slots = self.code.names.temp(ir::Type::Address);
        match function.parameters() {
            parameters if *entry == Entry::Call(id) => {
                self.call_with_slots(id, parameters, slots.into());
            }
            [only] if !self.types.is_scalar(only.ty) => self.run_with_all_arguments(id, only),
            parameters => self.run_with_scalars(id, parameters),
        }
        self.finish_function(
            format!("{} (entry)", function.name),
            vec![slots],
            Vec::new(),
        )
    }

    /// The call itself has no place, so that it does not show in a fault's chain of calls.
    fn call_from_host(&mut self, id: FunctionId, args: &[Value]) -> ir::Args {
        self.code.site = Site::default();
        self.call_with(id, args)
    }

    fn call_with_slots(&mut self, id: FunctionId, parameters: &[Variable], slots: Value) {
        let mut args = Vec::new();
        let mut result_slots = Vec::new();
        for (position, parameter) in parameters.iter().enumerate() {
            let slot = self.slot_for(slots, position, parameter.ty);
            if self.types.is_scalar(parameter.ty) {
                args.push(self.load(slot));
                if parameter.mode == Mode::Var {
                    result_slots.push(slot);
                }
                continue;
            }
            let address = slot.memory().part(0, Cell::Address);
            args.push(self.load(Location::Memory(address)));
            if self.types.is_open_array(parameter.ty) {
                for offset in BOUND_OFFSETS {
                    let bound = slot.memory().part(offset, Cell::Element(TypeId::INTEGER));
                    args.push(self.load(Location::Memory(bound)));
                }
            }
        }
        let results = self.call_from_host(id, &args);
        for (slot, value) in result_slots.into_iter().zip(results) {
            self.overwrite(slot, value);
        }
    }

    /// Passes the command line's arguments as one array of strings.
    fn run_with_all_arguments(&mut self, id: FunctionId, parameter: &Variable) {
        self.begin_line(parameter.name.span);
        let count = self.code.runtime(Routine::ArgumentCount, &[]);
        let width = Value::Int(size_of::<Text>() as i64);
        let size = self.code.multiply(count, width);
        let last = self.code.subtract(count, Value::Int(1));
        let base = self.code.runtime(Routine::Reserve, &[size, ZEROED]);
        self.count_up(Value::Int(0), last, |lowerer, position| {
            let text = lowerer.code.runtime(Routine::ArgumentText, &[position]);
            let distance = lowerer.code.multiply(position, width);
            let address = lowerer.code.offset(base, distance);
            let element = Memory::at(address).part(0, Cell::Element(TypeId::STRING));
            lowerer.overwrite(Location::Memory(element), text);
        });
        self.call_from_host(id, &[base, Value::Int(0), last]);
        let array = Memory {
            bounds: Some([Value::Int(0), last]),
            ..Memory::at(base)
        };
        self.end_value(array, parameter.ty);
    }

    /// Passes one of the command line's arguments for each parameter.
    fn run_with_scalars(&mut self, id: FunctionId, parameters: &[Variable]) {
        let mut args = Vec::new();
        for (position, parameter) in parameters.iter().enumerate() {
            args.push(self.scalar_argument(Value::Int(position as i64), parameter));
        }
        let results = self.call_from_host(id, &args);
        for (&value, parameter) in args.iter().zip(parameters) {
            if parameter.mode != Mode::Var {
                self.discard(Held::owned(value));
            }
        }
        for value in results {
            self.discard(Held::owned(value));
        }
    }

    fn scalar_argument(&mut self, position: Value, parameter: &Variable) -> Value {
        self.begin_line(parameter.name.span);
        let count = self.code.runtime(Routine::ArgumentCount, &[]);
        let is_given = self.code.compare(Condition::Less, position, count);
        let given = self.nested(|lowerer| {
            let value = match lowerer.ir_type(parameter.ty) {
                ir::Type::Text => lowerer.code.runtime(Routine::ArgumentText, &[position]),
                _ => lowerer.parsed(Routine::ArgumentScalar, &[position], parameter.ty),
            };
            lowerer.check_limits(value, parameter.ty);
            [value]
        });
        let default = match &parameter.default {
            Some(default) => self.constant(default),
            None => self.starting_value(parameter.ty),
        };
        let otherwise = ir::Block::yielding(&[default]);
        self.code.branch(is_given, given, otherwise)[0]
    }
}
