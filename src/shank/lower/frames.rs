//! A function's parameters and locals: where they live, and how they start and end.

use super::aggregates::Contents;
use super::places::{Location, Memory};
use super::{Cell, Lowerer};
use crate::ir::{self, Block, Builder, Op, Temp, Value};
use crate::runtime::Routine;
use crate::shank::limits;
use crate::shank::tree::{Function, FunctionId, Mode, Place, Variable};
use crate::shank::types::TypeId;

/// Bytes of arrays and records that a frame holds. Deep recursion must fit on the stack, so the
/// rest go beside it.
const FRAME_SIZE: u64 = 2 << 10;
/// Each variable is carried through every region that assigns it, so a function's further scalars
/// live in memory.
const MOST_VARIABLES: usize = 128;
/// Bytes for each of those.
const SURPLUS_SIZE: i64 = 16;
/// A value this small is cheaper to copy than to reason about.
pub const SMALL_VALUE: u64 = 64;

/// What `Routine::Reserve` is to leave in the memory.
pub const UNFILLED: Value = Value::Int(0);
pub const ZEROED: Value = Value::Int(1);

impl Lowerer<'_> {
    pub fn function(&mut self, id: FunctionId) -> ir::Function {
        let function = &self.program.functions[id];
        self.begin_function(id);
        let mut params = Vec::new();
        let mut promises = Vec::new();
        for parameter in function.parameters() {
            let home = self.receive(parameter, &mut params);
            promises.extend(self.promise(parameter, home));
            self.homes.push(home);
        }
        let surplus_block = self.make_locals(function);
        self.statements(&function.body);
        let results = self.end_locals(&function.locals);
        if let Some(block) = surplus_block {
            self.code.run(Routine::Unreserve, &[block]);
        }
        ir::Function {
            promises,
            ..self.finish_function(function.name.to_string(), params, results)
        }
    }

    /// What every caller guarantees about an array or record parameter.
    fn promise(&self, parameter: &Variable, home: Location) -> Option<ir::Promise> {
        let Location::Memory(memory) = home else {
            return None;
        };
        let param = memory.base.temp()?;
        let extent = if memory.bounds.is_some() {
            0
        } else {
            self.bytes(parameter.ty)
        };
        Some(ir::Promise {
            param,
            extent,
            is_exclusive: parameter.mode == Mode::In,
        })
    }

    /// Gives each local a home. Returns the block of the surplus scalars, if there are any.
    fn make_locals(&mut self, function: &Function) -> Option<Value> {
        let surplus = self.surplus_scalars(function);
        let mut block = None;
        if !surplus.is_empty() {
            let size = Value::Int(SURPLUS_SIZE * surplus.len() as i64);
            block = Some(self.code.runtime(Routine::Reserve, &[size, ZEROED]));
        }
        let mut in_frame = 0;
        for position in function.parameter_count..function.locals.len() {
            let local = &function.locals[position];
            let home = if let Some(block) = block
                && let Ok(rank) = surplus.binary_search(&position)
            {
                let offset = SURPLUS_SIZE * rank as i64;
                self.make_surplus(
                    local,
                    Memory::at(block).part(offset, Cell::Element(local.ty)),
                )
            } else {
                self.make_local(local, &mut in_frame)
            };
            self.homes.push(home);
        }
        block
    }

    fn add_param(&mut self, ty: ir::Type, params: &mut Vec<Temp>) -> Value {
        let param = self.code.names.temp(ty);
        params.push(param);
        param.into()
    }

    pub fn begin_function(&mut self, id: FunctionId) {
        self.code = Builder::default();
        self.current = id;
        self.homes.clear();
        self.begin_line(self.program.functions[id].name.span);
    }

    pub fn finish_function(
        &mut self,
        name: String,
        params: Vec<Temp>,
        yields: Vec<Value>,
    ) -> ir::Function {
        let Builder { names, insts, .. } = std::mem::take(&mut self.code);
        let mut function = ir::Function {
            name,
            body: Block {
                params,
                insts,
                yields,
            },
            names,
            ..Default::default()
        };
        ir::variables_to_values(&mut function);
        function
    }

    /// Adds the IR parameters that stand for a parameter, and gives its home.
    fn receive(&mut self, parameter: &Variable, params: &mut Vec<Temp>) -> Location {
        let value = self.add_param(self.ir_type(parameter.ty), params);
        if self.types.is_scalar(parameter.ty) {
            self.assume_range(value, parameter.ty);
            if parameter.mode == Mode::Copied && value.ty() == ir::Type::Text {
                self.code.effect(Op::Retain, &[value]);
            }
            return Location::Variable(self.code.variable(value));
        }
        let mut memory = Memory::at(value);
        if self.types.is_open_array(parameter.ty) {
            let low = self.add_param(ir::Type::Int, params);
            let high = self.add_param(ir::Type::Int, params);
            memory.bounds = Some([low, high]);
            let count = self.count(memory, parameter.ty);
            let is_sane = self.code.value(
                Op::Within,
                &[count, Value::Int(0), Value::Int(limits::VALUE_SIZE as i64)],
            );
            self.code.effect(Op::Assume, &[is_sane]);
        }
        Location::Memory(memory)
    }

    /// The positions, in order, of the scalar locals beyond those that the function uses most.
    fn surplus_scalars(&self, function: &Function) -> Vec<usize> {
        let is_scalar = |position: &usize| self.types.is_scalar(function.locals[*position].ty);
        let mut scalars: Vec<usize> = (function.parameter_count..function.locals.len())
            .filter(is_scalar)
            .collect();
        if scalars.len() <= MOST_VARIABLES {
            return Vec::new();
        }
        let mut stores = vec![0_usize; function.locals.len()];
        for statement in &function.body {
            statement.walk(&mut |inner| {
                for local in inner.targets().filter_map(Place::whole_local) {
                    stores[local] += 1;
                }
            });
        }
        scalars.sort_by_key(|&position| std::cmp::Reverse(stores[position]));
        scalars.drain(..MOST_VARIABLES);
        scalars.sort_unstable();
        scalars
    }

    /// What a scalar local holds at each call.
    fn start_of(&mut self, local: &Variable) -> Value {
        match &local.start {
            Some(start) => self.constant(start),
            None => self.starting_value(local.ty),
        }
    }

    fn make_surplus(&mut self, local: &Variable, memory: Memory) -> Location {
        if local.start.is_some() || self.types.start(local.ty) != 0 {
            let start = self.start_of(local);
            self.overwrite(Location::Memory(memory), start);
        }
        Location::Memory(memory)
    }

    /// `in_frame` counts the bytes of arrays and records that the frame holds so far.
    fn make_local(&mut self, local: &Variable, in_frame: &mut u64) -> Location {
        if self.types.is_scalar(local.ty) {
            let start = self.start_of(local);
            return Location::Variable(self.code.variable(start));
        }
        let size = self.bytes(local.ty);
        let fits = size <= SMALL_VALUE || *in_frame + size <= FRAME_SIZE;
        self.begin_line(local.name.span);
        if fits {
            *in_frame += size;
            let memory = self.frame_memory(local.ty);
            self.initialise(memory, local.ty, Contents::Unknown);
            return Location::Memory(memory);
        }
        let base = self
            .code
            .runtime(Routine::Reserve, &[Value::Int(size as i64), ZEROED]);
        let memory = Memory::at(base);
        self.initialise(memory, local.ty, Contents::Zeroed);
        Location::Memory(memory)
    }

    pub fn frame_memory(&mut self, ty: TypeId) -> Memory {
        let slot = self.code.names.slots.push(self.bytes(ty) as u32);
        Memory::at(Value::Slot(slot))
    }

    /// Gives back what the locals hold, and gives the values of the `var` scalars.
    fn end_locals(&mut self, locals: &[Variable]) -> Vec<Value> {
        let mut results = Vec::new();
        for (local, home) in locals.iter().zip(std::mem::take(&mut self.homes)).rev() {
            match (home, local.mode) {
                (Location::Variable(variable), Mode::Var) => results.push(self.code.get(variable)),
                (Location::Variable(variable), Mode::Plain | Mode::Copied)
                    if self.ir_type(local.ty) == ir::Type::Text =>
                {
                    let text = self.code.get(variable);
                    self.code.effect(Op::Release, &[text]);
                }
                (Location::Memory(memory), Mode::Plain) if self.types.is_scalar(local.ty) => {
                    self.each_string(memory, local.ty, Op::Release);
                }
                (Location::Memory(memory), Mode::Plain) => self.end_value(memory, local.ty),
                _ => {}
            }
        }
        results.reverse();
        results
    }

    /// Ends an array or record in the frame or on the side stack.
    pub fn end_value(&mut self, memory: Memory, ty: TypeId) {
        self.each_string(memory, ty, Op::Release);
        if !matches!(memory.base, Value::Slot(_)) {
            self.code.run(Routine::Unreserve, &[memory.base]);
        }
    }
}
