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
const IS_ASSIGNED_OFFSET: usize = 16;

#[derive(Clone, Copy)]
pub enum Storage {
    Plain(Home),
    /// Memory that a parameter may have the address of. All such cells of one type share a class.
    Cell(Value, Type),
}

/// The alias class of a type's cells. A truth value takes one byte, for its three numbers.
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

    /// The type of what a place holds. For a whole array, that of its elements.
    pub fn type_of(&self, place: &Place) -> Type {
        let variable = &self.program.variables[place.variable];
        if place.index.is_some() && !variable.is_array {
            Type::Character
        } else {
            variable.ty
        }
    }

    /// Gives a variable its first value, in the cheapest storage that its uses allow.
    pub fn declare(&mut self, position: usize, value: Value) {
        let variable = &self.program.variables[position];
        let never_changes = variable.is_array || (!variable.is_written && !variable.is_in_memory);
        // Another bar can use a constant, but no temporary of this one.
        let is_in_reach = !variable.is_shared || value.temp().is_none();
        if never_changes && is_in_reach {
            self.storage[position] = Some(Storage::Plain(Home::Value(value)));
            return;
        }
        let storage = if variable.is_array {
            let address = self.out.global();
            let class = ClassInfo::plain("funduš".into(), ir::Type::Int);
            Storage::Plain(Home::Memory(address, self.out.access(class, 0)))
        } else if variable.is_shared {
            Storage::Cell(self.out.global(), variable.ty)
        } else if variable.is_in_memory {
            Storage::Cell(self.new_cell(variable.ty), variable.ty)
        } else {
            Storage::Plain(self.out.local(value))
        };
        self.store(storage, value);
        self.storage[position] = Some(storage);
    }

    /// The address of a new cell in the current frame.
    pub fn new_cell(&mut self, ty: Type) -> Value {
        self.out.slot(cell_size(ty))
    }

    /// Makes a parameter of the current function.
    pub fn receive(&mut self, position: usize) -> Temp {
        let variable = &self.program.variables[position];
        if variable.has_address {
            let address = self.out.parameter(ir::Type::Address);
            self.storage[position] = Some(Storage::Cell(address.into(), variable.ty));
            return address;
        }
        let ty = if variable.is_array {
            ir::Type::Int
        } else {
            ir_type(variable.ty)
        };
        let value = self.out.parameter(ty);
        self.declare(position, value.into());
        value
    }

    fn home(&mut self, storage: Storage) -> Home {
        match storage {
            Storage::Plain(home) => home,
            Storage::Cell(address, ty) => Home::Memory(address, self.out.access(cell_class(ty), 0)),
        }
    }

    /// Where the cell of a string notes that it has been assigned.
    pub fn assigned_flag(&mut self, string_cell: Value) -> Home {
        let class = ClassInfo::plain("is assigned".into(), ir::Type::Bool);
        Home::Memory(string_cell, self.out.access(class, IS_ASSIGNED_OFFSET))
    }

    pub fn load(&mut self, storage: Storage) -> Value {
        let home = self.home(storage);
        self.out.load(home)
    }

    pub fn store(&mut self, storage: Storage, value: Value) {
        let home = self.home(storage);
        self.out.store(home, value);
        // Only the flags of elements are ever read, and a constant address is that of no element.
        if let Storage::Cell(address @ Value::Temp(_), Type::String) = storage {
            let flag = self.assigned_flag(address);
            self.out.store(flag, Value::Bool(true));
        }
    }

    pub fn new_array(&mut self, size: &'a Expression, element: Type, span: Span) -> Value {
        let length = self.value(size);
        self.out.at(span);
        let holds_references = element == Type::String;
        self.out
            .new_array(length, cell_size(element), holds_references)
    }

    /// Evaluates the index, if the place has one.
    pub fn index_of(&mut self, place: &'a Place) -> Option<Value> {
        let index = place.index.as_ref()?;
        Some(self.value(index))
    }

    /// Where a place lies. Nothing for a character of a string.
    pub fn locate(&mut self, place: &Place, index: Option<Value>) -> Option<Storage> {
        let variable = &self.program.variables[place.variable];
        let whole = self.storage_of(place.variable);
        self.out.at(place.span);
        let Some(index) = index else {
            return Some(whole);
        };
        if !variable.is_array {
            return None;
        }
        let array = self.load(whole);
        let address = self.out.element(array, index, cell_size(variable.ty));
        Some(Storage::Cell(address, variable.ty))
    }

    /// The value in a place. A string is only borrowed.
    pub fn fetch(&mut self, place: &Place, index: Option<Value>) -> Value {
        if let Some(storage) = self.locate(place, index) {
            return self.load(storage);
        }
        let position = index.expect("only a character has no storage");
        let text = self.load(self.storage_of(place.variable));
        self.character_at(text, position)
    }

    /// The character at a position: 0 beyond the end of the string, and a fault before its start.
    fn character_at(&mut self, text: Value, position: Value) -> Value {
        let length = self.out.unary(Unary::TextLength, text);
        let is_natural = self
            .out
            .compare(Condition::GreaterOrEqual, position, Value::Int(0));
        self.out
            .check(Check::Position, is_natural, &[position, length]);
        let exists = self.out.compare(Condition::Less, position, length);
        let character = self.nested(|lowerer| [lowerer.out.value(Op::TextAt, &[text, position])]);
        let beyond = Block::yielding(&[Value::Int(0)]);
        self.out.branch(exists, character, beyond)[0]
    }

    pub fn assign(&mut self, place: &Place, index: Option<Value>, value: Value) {
        if let Some(storage) = self.locate(place, index) {
            self.store(storage, value);
            return;
        }
        let position = index.expect("only a character has no storage");
        self.replace_character(self.storage_of(place.variable), position, value);
    }

    fn replace_character(&mut self, string: Storage, position: Value, character: Value) {
        let text = self.load(string);
        let length = self.out.unary(Unary::TextLength, text);
        let last = self.out.add(length, Value::Int(-1));
        let exists = self.out.value(Op::Within, &[position, Value::Int(0), last]);
        self.out.check(Check::Position, exists, &[position, length]);
        let piece = self.text_of(character, Type::Character);
        let changed = self
            .out
            .allocating(Routine::Splice, &[text, position, piece]);
        self.store(string, changed);
    }
}
