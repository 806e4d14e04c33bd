//! Where variables, fields and elements lie.

use super::{Lowerer, ir_type};
use crate::front::Home;
use crate::ir::{ClassInfo, Value};
use crate::shoo::types::{Field, TypeId};

const LARGEST_ALIGNMENT: usize = 8;

/// The class of memory that holds this type. It starts out as zeros, and only generated code
/// writes it.
pub fn class(name: String, ty: TypeId) -> ClassInfo {
    let plain = ClassInfo {
        start: Some(0),
        ..ClassInfo::plain(name, ir_type(ty))
    };
    if ty == TypeId::INT {
        ClassInfo {
            size: 4,
            range: (i32::MIN.into(), i32::MAX.into()),
            ..plain
        }
    } else {
        plain
    }
}

pub fn size_of(ty: TypeId) -> usize {
    class(String::new(), ty).size.into()
}

/// Where the parts of an object lie.
pub struct Layout {
    pub offsets: Vec<usize>,
    pub size: usize,
}

impl Layout {
    /// Places values of these types one after another, from `start` on.
    pub fn new(start: usize, types: impl Iterator<Item = TypeId>) -> Self {
        let mut offsets = Vec::new();
        let mut end = start;
        for size in types.map(size_of) {
            let offset = end.next_multiple_of(size.min(LARGEST_ALIGNMENT));
            offsets.push(offset);
            end = offset + size;
        }
        Self { offsets, size: end }
    }
}

impl<'a> Lowerer<'a> {
    pub fn home(&self, variable: usize) -> Home {
        match self.shared.get(&variable) {
            Some(&home) => home,
            None => self.homes[&variable],
        }
    }

    pub fn variable_class(&self, variable: usize) -> ClassInfo {
        let declared = &self.program.variables[variable];
        class(format!("{}#{variable}", declared.name), declared.ty)
    }

    /// Gives a variable its first value, in the cheapest home that its uses allow.
    pub fn declare(&mut self, variable: usize, value: Value) {
        let declared = &self.program.variables[variable];
        let is_constant = !declared.is_assigned && value.temp().is_none();
        if is_constant {
            self.shared.insert(variable, Home::Value(value));
        } else if declared.is_captured && declared.is_unique {
            let address = self.out.global();
            let access = self.out.access(self.variable_class(variable), 0);
            let home = Home::Memory(address, access);
            self.out.store(home, value);
            self.shared.insert(variable, home);
        } else if declared.is_captured && declared.is_assigned {
            let new_box = self.out.new_object(size_of(declared.ty));
            self.adopt_box(variable, new_box);
            self.out.store(self.homes[&variable], value);
        } else if declared.is_assigned {
            let home = self.out.local(value);
            self.homes.insert(variable, home);
        } else {
            self.homes.insert(variable, Home::Value(value));
        }
    }

    /// Makes this box the variable's home in the current function.
    pub fn adopt_box(&mut self, variable: usize, reference: Value) {
        self.boxes.insert(variable, reference);
        let home = self.out.field(reference, self.variable_class(variable), 0);
        self.homes.insert(variable, home);
    }

    fn fields_of(&self, owner: TypeId) -> &'a [Field] {
        let definition = self.program.types.structure(owner);
        &definition.expect("only a struct has fields").fields
    }

    /// Of a struct.
    pub fn layout(&mut self, owner: TypeId) -> &Layout {
        let types = self.fields_of(owner).iter().map(|field| field.ty);
        self.layouts
            .entry(owner)
            .or_insert_with(|| Layout::new(0, types))
    }

    pub fn field(&mut self, object: Value, owner: TypeId, position: usize) -> Home {
        let offset = self.layout(owner).offsets[position];
        let ty = self.fields_of(owner)[position].ty;
        let name = format!("struct#{}.{position}", owner.0);
        self.out.field(object, class(name, ty), offset)
    }

    /// `ty` is the type of the element.
    pub fn element(&mut self, array: Value, index: Value, ty: TypeId) -> Home {
        let address = self.out.element(array, index, size_of(ty));
        let name = format!("{}#{}[]", self.program.types.show(ty), ty.0);
        let access = self.out.access(class(name, ty), 0);
        Home::Memory(address, access)
    }

    pub fn new_array(&mut self, length: Value, element: TypeId) -> Value {
        let holds_references = !matches!(element, TypeId::INT | TypeId::FLOAT | TypeId::BOOL);
        self.out
            .new_array(length, size_of(element), holds_references)
    }
}
