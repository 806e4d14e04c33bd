//! A function's parameters and locals: where they live, and how they start and end.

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

impl Lowerer<'_> {
    pub fn function(&mut self, id: FunctionId) -> ir::Function {
        let function = &self.program.functions[id];
        self.begin_function(id);
        let (mut params, mut promises) = (Vec::new(), Vec::new());
        for parameter in function.parameters() {
            let home = self.receive(parameter, &mut params);
            if let Location::Memory(Memory {
                base: Value::Temp(param),
                bounds,
                ..
            }) = home
            {
                let extent = if bounds.is_some() {
                    0
                } else {
                    self.types.size(parameter.ty)
                };
                promises.push(ir::Promise {
                    param,
                    extent,
                    is_exclusive: parameter.mode == Mode::In,
                });
            }
            self.homes.push(home);
        }
        let (mut in_frame, surplus) = (0, self.surplus_scalars(function));
        let size = Value::Int(SURPLUS_SIZE * surplus.len() as i64);
        let block = (!surplus.is_empty())
            .then(|| self.code.runtime(Routine::Reserve, &[size, Value::Int(1)]));
        for (position, local) in function
            .locals
            .iter()
            .enumerate()
            .skip(function.parameter_count)
        {
            let home = match block.zip(surplus.binary_search(&position).ok()) {
                Some((block, rank)) => self.make_surplus(
                    local,
                    Memory::at(block).part(SURPLUS_SIZE * rank as i64, Cell::Element(local.ty)),
                ),
                None => self.make_local(local, &mut in_frame),
            };
            self.homes.push(home);
        }
        self.statements(&function.body);
        let results = self.end_locals(&function.locals);
        block
            .into_iter()
            .for_each(|block| self.code.run(Routine::Unreserve, &[block]));
        ir::Function {
            promises,
            ..self.finish_function(function.name.to_string(), params, results)
        }
    }

    pub fn begin_function(&mut self, id: FunctionId) {
        (self.code, self.current) = (Builder::default(), id);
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

    fn receive(&mut self, parameter: &Variable, params: &mut Vec<Temp>) -> Location {
        let mut next = |lowerer: &mut Self, ty: ir::Type| {
            params.push(lowerer.code.names.temp(ty));
            Value::from(params[params.len() - 1])
        };
        let value = next(self, self.ir_type(parameter.ty));
        if self.types.is_scalar(parameter.ty) {
            self.assume_range(value, parameter.ty);
            if parameter.mode == Mode::Copied && value.ty() == ir::Type::Text {
                self.code.effect(Op::Retain, &[value]);
            }
            return Location::Variable(self.code.variable(value));
        }
        let mut memory = Memory::at(value);
        if self.types.is_open_array(parameter.ty) {
            memory.bounds = Some([next(self, ir::Type::Int), next(self, ir::Type::Int)]);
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
                inner
                    .targets()
                    .filter_map(Place::whole_local)
                    .for_each(|local| stores[local] += 1)
            });
        }
        scalars.sort_by_key(|&position| std::cmp::Reverse(stores[position]));
        scalars.drain(..MOST_VARIABLES);
        scalars.sort_unstable();
        scalars
    }

    fn make_surplus(&mut self, local: &Variable, memory: Memory) -> Location {
        if self.types.start(local.ty) != 0 {
            self.overwrite(Location::Memory(memory), self.starting_value(local.ty));
        }
        Location::Memory(memory)
    }

    fn make_local(&mut self, local: &Variable, in_frame: &mut u64) -> Location {
        if self.types.is_scalar(local.ty) {
            return Location::Variable(self.code.variable(self.starting_value(local.ty)));
        }
        let size = self.types.size(local.ty);
        let fits = size <= SMALL_VALUE || *in_frame + size <= FRAME_SIZE;
        *in_frame += if fits { size } else { 0 };
        self.begin_line(local.name.span);
        let memory = match fits {
            true => self.frame_memory(local.ty),
            false => Memory::at(
                self.code
                    .runtime(Routine::Reserve, &[Value::Int(size as i64), Value::Int(1)]),
            ),
        };
        self.initialise(memory, local.ty, !fits);
        Location::Memory(memory)
    }

    pub fn frame_memory(&mut self, ty: TypeId) -> Memory {
        Memory::at(Value::Slot(
            self.code.names.slots.push(self.types.size(ty) as u32),
        ))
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
                    self.each_string(memory, local.ty, Op::Release)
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
