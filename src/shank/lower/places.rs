//! Finds where a place lies, with the checks on the way, and loads and stores scalars there.

use super::expressions::Held;
use super::{Cell, Lowerer};
use crate::ir::{self, Access, Condition, Op, Unary, Value, Variable};
use crate::runtime::Check;
use crate::shank::tree::{Expression, Place, Root, StepKind};
use crate::shank::types::{Type, TypeId};

#[derive(Clone, Copy)]
pub enum Location {
    Variable(Variable),
    Memory(Memory),
}

#[derive(Clone, Copy)]
pub struct Memory {
    pub base: Value,
    pub offset: i64,
    /// What is there, if it is a scalar.
    pub cell: Option<Cell>,
    /// Of an array that was passed without bounds.
    pub bounds: Option<[Value; 2]>,
    /// The reference to the allocated value that this lies in, and the type of that value.
    pub holder: Option<(Value, TypeId)>,
}

impl Memory {
    pub fn at(base: Value) -> Self {
        Self {
            base,
            offset: 0,
            cell: None,
            bounds: None,
            holder: None,
        }
    }

    /// What lies `offset` bytes further on.
    pub fn part(self, offset: i64, cell: Cell) -> Self {
        Self {
            offset: self.offset + offset,
            cell: Some(cell),
            bounds: None,
            ..self
        }
    }
}

impl Location {
    pub fn memory(self) -> Memory {
        match self {
            Self::Memory(memory) => memory,
            Self::Variable(_) => unreachable!("arrays and records live in memory"),
        }
    }
}

impl Lowerer<'_> {
    pub fn locate(&mut self, place: &Place) -> Location {
        let mut location = match place.root {
            Root::Local(position) => self.homes[position],
            Root::Global(position) => {
                let start = Memory::at(Value::Global(self.storage.global_offsets[position]));
                Location::Memory(start.part(0, Cell::Global(position)))
            }
        };
        for step in &place.path {
            location = Location::Memory(match &step.kind {
                StepKind::Field(position) => self.field(location.memory(), step.from, *position),
                StepKind::Follow => {
                    let reference = self.load(location);
                    self.at(step.span);
                    self.follow(reference, self.types.target_of(step.from))
                }
                StepKind::Index(index) => {
                    let index = self.value(index).value;
                    self.at(step.span);
                    self.element(location.memory(), step.from, index)
                }
            });
        }
        location
    }

    /// An expression of an array or record type is always a place.
    pub fn locate_aggregate(&mut self, expression: &Expression) -> Memory {
        let place = expression
            .place()
            .expect("only places have arrays and records as values");
        self.locate(place).memory()
    }

    pub fn field(&self, record: Memory, ty: TypeId, position: usize) -> Memory {
        let offset = self.storage.layouts.offset(ty, position);
        record.part(offset as i64, Cell::Field(ty, position))
    }

    pub fn element(&mut self, array: Memory, ty: TypeId, index: Value) -> Memory {
        let [low, high] = self.bounds(array, ty);
        let element = self.types.target_of(ty);
        let is_within = self.code.value(Op::Within, &[index, low, high]);
        self.code
            .check(Check::Index, is_within, &[index, low, high]);
        let position = if low == Value::Int(0) {
            index
        } else {
            self.code.subtract(index, low)
        };
        let distance = self
            .code
            .multiply(position, Value::Int(self.bytes(element) as i64));
        Memory {
            base: self.code.offset(array.base, distance),
            ..array.part(0, Cell::Element(element))
        }
    }

    pub fn bounds(&self, array: Memory, ty: TypeId) -> [Value; 2] {
        match self.types[ty] {
            Type::Array {
                bounds: Some((low, high)),
                ..
            } => [Value::Int(low), Value::Int(high)],
            _ => array
                .bounds
                .expect("an array without bounds is a parameter, which brings them"),
        }
    }

    pub fn address(&mut self, memory: Memory) -> Value {
        self.code.offset(memory.base, Value::Int(memory.offset))
    }

    /// The address and the access for a load or a store.
    fn access(&mut self, memory: Memory) -> (Value, Access) {
        let cell = memory
            .cell
            .expect("a scalar in memory is a global, a field or an element");
        let class = self.class(cell);
        match i32::try_from(memory.offset) {
            Ok(offset) => (memory.base, Access { class, offset }),
            Err(_) => (self.address(memory), Access { class, offset: 0 }),
        }
    }

    /// A string is only borrowed.
    pub fn load(&mut self, location: Location) -> Value {
        match location {
            Location::Variable(variable) => self.code.get(variable),
            Location::Memory(memory) => {
                let (address, access) = self.access(memory);
                let ty = self.module.classes[access.class].ty;
                self.code.typed(Op::Load(access), &[address], ty)
            }
        }
    }

    /// Stores without regard to what was there.
    pub fn overwrite(&mut self, location: Location, value: Value) {
        match location {
            Location::Variable(variable) => self.code.set(variable, value),
            Location::Memory(memory) => {
                let (address, access) = self.access(memory);
                self.code.effect(Op::Store(access), &[address, value]);
            }
        }
    }

    /// Stores, and gives up the string that was there.
    pub fn store(&mut self, location: Location, held: Held) {
        let value = self.own(held);
        if value.ty() != ir::Type::Text {
            return self.overwrite(location, value);
        }
        let old = self.load(location);
        self.overwrite(location, value);
        self.code.effect(Op::Release, &[old]);
    }

    /// Real limits are given as their bits.
    fn check_real_limits(&mut self, value: Value, low: i64, high: i64) {
        let not_below =
            self.code
                .compare(Condition::GreaterOrEqual, value, Value::Real(low as u64));
        let not_above = self
            .code
            .compare(Condition::LessOrEqual, value, Value::Real(high as u64));
        let is_within = self.code.and(not_below, not_above);
        let bits = self.code.unary(Unary::RealToBits, value);
        let details = [bits, Value::Int(low), Value::Int(high)];
        self.code.check(Check::RealLimit, is_within, &details);
    }

    /// Checks a value against the `from … to …` of a type, if it has one.
    pub fn check_limits(&mut self, value: Value, ty: TypeId) {
        let Some((low, high)) = self.types[ty].limits() else {
            return;
        };
        if (low, high) == (i64::MIN, i64::MAX) && value.ty() != ir::Type::Real {
            return;
        }
        let (check, measure) = match self.types[ty] {
            Type::Real(_) => return self.check_real_limits(value, low, high),
            Type::String(_) => (
                Check::LengthLimit,
                self.code.unary(Unary::TextLength, value),
            ),
            Type::Character(_) => (Check::CharacterLimit, value),
            _ => (Check::IntegerLimit, value),
        };
        let details = [measure, Value::Int(low), Value::Int(high)];
        let is_within = self.code.value(Op::Within, &details);
        self.code.check(check, is_within, &details);
    }

    /// Tells the optimiser what the type of a value from another function guarantees.
    pub fn assume_range(&mut self, value: Value, ty: TypeId) {
        if let Some((low, high)) = self.types.range(ty) {
            let is_within = self
                .code
                .value(Op::Within, &[value, Value::Int(low), Value::Int(high)]);
            self.code.effect(Op::Assume, &[is_within]);
        }
    }
}
