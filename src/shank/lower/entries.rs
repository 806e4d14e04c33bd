//! The functions that the host calls. Each fetches the arguments of one Shank function, and calls
//! it.

use super::expressions::Held;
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

impl Lowerer<'_> {
    pub fn entry(&mut self, entry: &Entry) -> ir::Function {
        let id = entry.function();
        let function = &self.program.functions[id];
        self.begin_function(id);
        let slots = self.code.names.temp(ir::Type::Address);
        match function.parameters() {
            parameters if *entry == Entry::Call(id) => {
                self.call_with_slots(id, parameters, slots.into())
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
        let (mut args, mut results) = (Vec::new(), Vec::new());
        for (position, parameter) in parameters.iter().enumerate() {
            let slot = self.slot_for(slots, position, parameter.ty);
            if self.types.is_scalar(parameter.ty) {
                args.push(self.load(slot));
                results.extend((parameter.mode == Mode::Var).then_some(slot));
                continue;
            }
            let bounds = [8, 16]
                .map(|offset| (offset, Cell::Element(TypeId::INTEGER)))
                .into_iter()
                .filter(|_| self.types.is_open_array(parameter.ty));
            let words: Vec<Memory> = [(0, Cell::Address)]
                .into_iter()
                .chain(bounds)
                .map(|(offset, cell)| slot.memory().part(offset, cell))
                .collect();
            args.extend(
                words
                    .into_iter()
                    .map(|word| self.load(Location::Memory(word))),
            );
        }
        for (slot, value) in results.into_iter().zip(self.call_from_host(id, &args)) {
            self.overwrite(slot, value);
        }
    }

    fn run_with_all_arguments(&mut self, id: FunctionId, parameter: &Variable) {
        self.begin_line(parameter.name.span);
        let (count, width) = (
            self.code.runtime(Routine::ArgumentCount, &[]),
            Value::Int(size_of::<Text>() as i64),
        );
        let (size, last) = (
            self.code.multiply(count, width),
            self.code.subtract(count, Value::Int(1)),
        );
        let base = self.code.runtime(Routine::Reserve, &[size, Value::Int(1)]);
        self.count_up(Value::Int(0), last, |lowerer, position| {
            let (text, distance) = (
                lowerer.code.runtime(Routine::ArgumentText, &[position]),
                lowerer.code.multiply(position, width),
            );
            let element = Memory::at(lowerer.code.offset(base, distance))
                .part(0, Cell::Element(TypeId::STRING));
            lowerer.overwrite(Location::Memory(element), text);
        });
        self.call_from_host(id, &[base, Value::Int(0), last]);
        self.end_value(
            Memory {
                bounds: Some([Value::Int(0), last]),
                ..Memory::at(base)
            },
            parameter.ty,
        );
    }

    fn run_with_scalars(&mut self, id: FunctionId, parameters: &[Variable]) {
        let parse = |(position, parameter): (usize, &Variable)| {
            self.scalar_argument(Value::Int(position as i64), parameter)
        };
        let args: Vec<Value> = parameters.iter().enumerate().map(parse).collect();
        let results = self.call_from_host(id, &args);
        let lent = args
            .iter()
            .zip(parameters)
            .filter(|(_, parameter)| parameter.mode != Mode::Var)
            .map(|(&value, _)| value);
        lent.chain(results)
            .for_each(|value| self.discard(Held::owned(value)));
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
        let default = parameter
            .default
            .as_ref()
            .map(|default| self.constant(default));
        let otherwise =
            ir::Block::yielding(&[default.unwrap_or(self.starting_value(parameter.ty))]);
        self.code.branch(is_given, given, otherwise)[0]
    }
}
