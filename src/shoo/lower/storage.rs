//! Where variables, fields, elements and captures lie.

use super::{Lowerer, id_of, ir_type};
use crate::front::{Emitter, Home};
use crate::ir::{ClassInfo, Value};
use crate::shoo::tree::{Declaration, Expression, Function, Kind};
use crate::shoo::types::TypeId;

/// Memory starts out as zeros, and only generated code writes it.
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

/// The offsets of values of these types from `start` on, and then the end.
fn lay_out(start: usize, types: impl Iterator<Item = TypeId>) -> Vec<usize> {
    let (mut offsets, mut end) = (Vec::new(), start);
    for size in types.map(size_of) {
        offsets.push(end.next_multiple_of(size.min(8)));
        end = end.next_multiple_of(size.min(8)) + size;
    }
    offsets.into_iter().chain([end]).collect()
}

impl<'a> Lowerer<'a> {
    pub fn home(&self, variable: usize) -> Home {
        *self
            .shared
            .get(&variable)
            .unwrap_or_else(|| &self.homes[&variable])
    }

    fn variable_class(&self, variable: usize) -> ClassInfo {
        let declared = &self.program.variables[variable];
        class(format!("{}#{variable}", declared.name), declared.ty)
    }

    pub fn declaration(
        &mut self,
        Declaration {
            value, variable, ..
        }: &'a Declaration,
    ) {
        let (declared, unset) = (
            &self.program.variables[*variable],
            ir_type(self.program.variables[*variable].ty).zero(),
        );
        match value {
            // A function that names itself, and can be replaced, must capture its variable.
            Some(
                value @ Expression {
                    kind: Kind::Closure(_),
                    ..
                },
            ) if declared.is_assigned => {
                self.declare(*variable, unset);
                let function = self.value(value);
                self.out.store(self.home(*variable), function);
            }
            _ => {
                let value = value.as_ref().map_or(unset, |value| self.value(value));
                self.declare(*variable, value);
            }
        }
    }

    pub fn declare(&mut self, variable: usize, value: Value) {
        let declared = &self.program.variables[variable];
        if !declared.is_assigned && value.temp().is_none() {
            self.shared.insert(variable, Home::Value(value));
        } else if declared.is_captured && declared.is_unique {
            let home = Home::Memory(
                self.out.global(),
                self.out.access(self.variable_class(variable), 0),
            );
            self.out.store(home, value);
            self.shared.insert(variable, home);
        } else if declared.is_captured && declared.is_assigned {
            let new_box = self.out.new_object(size_of(declared.ty));
            self.adopt_box(variable, new_box);
            self.out.store(self.homes[&variable], value);
        } else {
            let home = if declared.is_assigned {
                self.out.local(value)
            } else {
                Home::Value(value)
            };
            self.homes.insert(variable, home);
        }
    }

    fn adopt_box(&mut self, variable: usize, reference: Value) {
        self.boxes.insert(variable, reference);
        let home = self.out.field(reference, self.variable_class(variable), 0);
        self.homes.insert(variable, home);
    }

    /// The place of each capture in a function's object, and the object's size.
    fn capture_places(&self, captures: &[usize]) -> (Vec<(ClassInfo, usize)>, usize) {
        // Any type of reference can stand for that of a box.
        let stored = |&variable: &usize| {
            if self.program.variables[variable].is_assigned {
                TypeId::UNKNOWN
            } else {
                self.program.variables[variable].ty
            }
        };
        let offsets = lay_out(8, captures.iter().map(stored));
        let classes = captures.iter().map(|variable| {
            class(
                format!("captured {}", self.variable_class(*variable).name),
                stored(variable),
            )
        });
        (
            classes.zip(offsets.iter().copied()).collect(),
            offsets[captures.len()],
        )
    }

    pub fn closure(&mut self, position: usize) -> Value {
        let (function, variables, id) = (
            &self.program.functions[position],
            &self.program.variables,
            id_of(position),
        );
        let is_itself = |variable: usize| {
            function.variable == Some(variable) && !variables[variable].is_assigned
        };
        let captures: Vec<usize> = function
            .captures
            .iter()
            .copied()
            .filter(|&variable| !self.shared.contains_key(&variable) && !is_itself(variable))
            .collect();
        let closure = if captures.is_empty() {
            Emitter::function_number(id)
        } else {
            let (places, size) = self.capture_places(&captures);
            let closure = self.out.new_closure(id, size);
            for (variable, (class, offset)) in captures.iter().zip(places) {
                let value = self
                    .boxes
                    .get(variable)
                    .copied()
                    .unwrap_or_else(|| self.out.load(self.homes[variable]));
                let place = self.out.field(closure, class, offset);
                self.out.store(place, value);
            }
            closure
        };
        // Only a built-in's value is made in more than one place.
        if function.builtin.is_none()
            || self
                .values
                .get(&function.ty)
                .is_none_or(|known| !known.contains(&id))
        {
            let escapes = function.variable.is_none_or(|variable| {
                variables[variable].escapes || variables[variable].is_assigned
            });
            self.values
                .entry(function.ty)
                .or_default()
                .extend(escapes.then_some(id));
            self.waiting.push((position, captures));
        }
        closure
    }

    pub fn unpack_captures(&mut self, function: &Function, captures: &[usize], closure: Value) {
        self.homes
            .extend(function.variable.map(|own| (own, Home::Value(closure))));
        for (&variable, (class, offset)) in captures.iter().zip(self.capture_places(captures).0) {
            let place = self.out.field(closure, class, offset);
            match (
                self.out.load(place),
                self.program.variables[variable].is_assigned,
            ) {
                (reference, true) => self.adopt_box(variable, reference),
                (value, false) => _ = self.homes.insert(variable, Home::Value(value)),
            }
        }
    }

    /// The offset of the field at a position, or for one beyond the last the struct's size.
    pub fn offset_in(&mut self, owner: TypeId, position: usize) -> usize {
        let fields = self
            .program
            .types
            .structure(owner)
            .into_iter()
            .flat_map(|found| &found.fields);
        let offsets = self
            .layouts
            .entry(owner)
            .or_insert_with(|| lay_out(0, fields.map(|&(_, ty)| ty)));
        offsets[position.min(offsets.len() - 1)]
    }

    pub fn field(&mut self, object: Value, owner: TypeId, position: usize) -> Home {
        let found = self
            .program
            .types
            .structure(owner)
            .expect("only a struct has fields");
        let (offset, ty) = (self.offset_in(owner, position), found.fields[position].1);
        self.out.field(
            object,
            class(format!("struct#{}.{position}", owner.0), ty),
            offset,
        )
    }

    pub fn element(&mut self, array: Value, index: Value, ty: TypeId) -> Home {
        let address = self.out.element(array, index, size_of(ty));
        Home::Memory(
            address,
            self.out.access(
                class(format!("{}#{}[]", self.program.types.show(ty), ty.0), ty),
                0,
            ),
        )
    }

    pub fn new_array(&mut self, length: Value, element: TypeId) -> Value {
        self.out.new_array(
            length,
            size_of(element),
            !matches!(element, TypeId::INT | TypeId::FLOAT | TypeId::BOOL),
        )
    }
}
