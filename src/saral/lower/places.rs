//! Where variables and elements lie, and how they are loaded and stored.

use super::{Lowerer, ir_type};
use crate::front::Home;
use crate::ir::{self, Block, ClassInfo, Condition, Nest, Op, Temp, Unary, Value};
use crate::runtime::{Check, Routine};
use crate::saral::tree::{Expression, Place, Type};
use crate::source::Span;

/// In memory, a string is followed by whether it has been assigned, since an element that has not
/// prints differently.
const STRING_CELL_SIZE: usize = 24;

#[derive(Clone, Copy)]
pub enum Storage {
    Plain(Home),
    /// Memory that a parameter may have the address of. All such cells of one type share a class.
    Cell(Value, Type),
}

fn cell_class(ty: Type) -> ClassInfo {
    let plain = ClassInfo {
        start: Some(0),
        ..ClassInfo::plain(ty.to_string(), ir_type(ty))
    };
    if ty == Type::Logic {
        ClassInfo {
            size: 1,
            range: (0, 2),
            ..plain
        }
    } else {
        plain
    }
}

fn cell_size(ty: Type) -> usize {
    if ty == Type::String {
        STRING_CELL_SIZE
    } else {
        cell_class(ty).size.into()
    }
}

impl<'a> Lowerer<'a> {
    pub fn storage_of(&self, variable: usize) -> Storage {
        self.storage[variable].expect("a variable is declared before it is used")
    }

    pub fn type_of(&self, place: &Place) -> Type {
        let variable = &self.program.variables[place.variable];
        if place.index.is_some() && !variable.is_array {
            Type::Character
        } else {
            variable.ty
        }
    }

    pub fn declare(&mut self, position: usize, value: Value) {
        let variable = &self.program.variables[position];
        let never_changes = variable.is_array || !variable.is_written && !variable.is_in_memory;
        let storage = if never_changes && (!variable.is_shared || value.temp().is_none()) {
            return self.storage[position] = Some(Storage::Plain(Home::Value(value)));
        } else if variable.is_array {
            Storage::Plain(Home::Memory(
                self.out.global(),
                self.out
                    .access(ClassInfo::plain("funduš".into(), ir::Type::Int), 0),
            ))
        } else if variable.is_shared {
            Storage::Cell(self.out.global(), variable.ty)
        } else if variable.is_in_memory {
            self.new_cell(variable.ty)
        } else {
            Storage::Plain(self.out.local(value))
        };
        self.store(storage, value);
        self.storage[position] = Some(storage);
    }

    pub fn new_cell(&mut self, ty: Type) -> Storage {
        Storage::Cell(self.out.slot(cell_size(ty)), ty)
    }

    /// Makes a parameter of the current function.
    pub fn receive(&mut self, position: usize) -> Temp {
        let variable = &self.program.variables[position];
        if variable.has_address {
            let address = self.out.parameter(ir::Type::Address);
            self.storage[position] = Some(Storage::Cell(address.into(), variable.ty));
            return address;
        }
        let value = self.out.parameter(if variable.is_array {
            ir::Type::Int
        } else {
            ir_type(variable.ty)
        });
        self.declare(position, value.into());
        value
    }

    fn home(&mut self, storage: Storage) -> Home {
        match storage {
            Storage::Plain(home) => home,
            Storage::Cell(address, ty) => Home::Memory(address, self.out.access(cell_class(ty), 0)),
        }
    }

    pub fn is_assigned(&mut self, string_cell: Value) -> Home {
        Home::Memory(
            string_cell,
            self.out
                .access(ClassInfo::plain("is assigned".into(), ir::Type::Bool), 16),
        )
    }

    pub fn load(&mut self, storage: Storage) -> Value {
        let home = self.home(storage);
        self.out.load(home)
    }

    pub fn store(&mut self, storage: Storage, value: Value) {
        let home = self.home(storage);
        self.out.store(home, value);
        if let Storage::Cell(address @ Value::Temp(_), Type::String) = storage {
            let is_assigned = self.is_assigned(address);
            self.out.store(is_assigned, Value::Bool(true));
        }
    }

    pub fn new_array(&mut self, size: &'a Expression, element: Type, span: Span) -> Value {
        let length = self.value(size);
        self.out.at(span);
        self.out
            .new_array(length, cell_size(element), element == Type::String)
    }

    pub fn index_of(&mut self, place: &'a Place) -> Option<Value> {
        place.index.as_ref().map(|index| self.value(index))
    }

    /// Nothing for a character of a string.
    pub fn locate(&mut self, place: &Place, index: Option<Value>) -> Option<Storage> {
        let (whole, variable) = (
            self.storage_of(place.variable),
            &self.program.variables[place.variable],
        );
        self.out.at(place.span);
        let Some(index) = index else {
            return Some(whole);
        };
        let array = variable.is_array.then(|| self.load(whole))?;
        Some(Storage::Cell(
            self.out.element(array, index, cell_size(variable.ty)),
            variable.ty,
        ))
    }

    /// A string is only borrowed.
    pub fn fetch(&mut self, place: &Place, index: Option<Value>) -> Value {
        if let Some(storage) = self.locate(place, index) {
            return self.load(storage);
        }
        let (text, position) = (
            self.load(self.storage_of(place.variable)),
            index.unwrap_or(Value::Int(0)),
        );
        let length = self.out.unary(Unary::TextLength, text);
        let is_natural = self
            .out
            .compare(Condition::GreaterOrEqual, position, Value::Int(0));
        self.out
            .check(Check::Position, is_natural, &[position, length]);
        let (exists, character) = (
            self.out.compare(Condition::Less, position, length),
            self.nested(|lowerer| [lowerer.out.value(Op::TextAt, &[text, position])]),
        );
        self.out
            .branch(exists, character, Block::yielding(&[Value::Int(0)]))[0]
    }

    pub fn assign(&mut self, place: &Place, index: Option<Value>, value: Value) {
        if let Some(storage) = self.locate(place, index) {
            return self.store(storage, value);
        }
        let (whole, position) = (
            self.storage_of(place.variable),
            index.unwrap_or(Value::Int(0)),
        );
        let text = self.load(whole);
        let length = self.out.unary(Unary::TextLength, text);
        let last = self.out.add(length, Value::Int(-1));
        let exists = self.out.value(Op::Within, &[position, Value::Int(0), last]);
        self.out.check(Check::Position, exists, &[position, length]);
        let piece = self.text_of(value, Type::Character);
        let changed = self
            .out
            .allocating(Routine::Splice, &[text, position, piece]);
        self.store(whole, changed);
    }
}
