//! The values of functions. One that captures nothing is its number. Any other is an object with
//! that number, and then each capture: its value, or its box if it is ever assigned.

use super::storage::{Layout, class};
use super::{Lowerer, Waiting, id_of};
use crate::front::{Emitter, Home};
use crate::ir::{FunctionId, Value};
use crate::shoo::tree::Function;
use crate::shoo::types::TypeId;

/// The captures come after the function's number.
const FIRST_CAPTURE: usize = 8;

impl Lowerer<'_> {
    /// Makes the value of a function, and has its body lowered later.
    pub fn closure(&mut self, position: usize) -> Value {
        let function = &self.program.functions[position];
        let id = id_of(position);
        let captures = self.carried_by(function);
        let closure = if captures.is_empty() {
            Emitter::function_number(id)
        } else {
            self.pack_captures(id, &captures)
        };
        let escapes = self.escapes(function);
        let escaping = self.escaping.entry(function.ty).or_default();
        // Only a built-in's value is made in more than one place.
        if function.builtin.is_some() && escaping.contains(&id) {
            return closure;
        }
        if escapes {
            escaping.push(id);
        }
        self.waiting.push(Waiting {
            function: position,
            captures,
        });
        closure
    }

    /// The captures that must be in the function's object, since it has no other way to them.
    fn carried_by(&self, function: &Function) -> Vec<usize> {
        let mut carried = Vec::new();
        for &variable in &function.captures {
            let is_itself = function.variable == Some(variable)
                && !self.program.variables[variable].is_assigned;
            if !is_itself && !self.shared.contains_key(&variable) {
                carried.push(variable);
            }
        }
        carried
    }

    /// Whether an indirect call may reach the function.
    fn escapes(&self, function: &Function) -> bool {
        let Some(variable) = function.variable else {
            return true;
        };
        let variable = &self.program.variables[variable];
        variable.escapes || variable.is_assigned
    }

    fn pack_captures(&mut self, id: FunctionId, captures: &[usize]) -> Value {
        let layout = self.lay_out_captures(captures);
        let closure = self.out.new_closure(id, layout.size);
        for (&variable, offset) in captures.iter().zip(layout.offsets) {
            let value = match self.boxes.get(&variable) {
                Some(&reference) => reference,
                None => self.out.load(self.homes[&variable]),
            };
            let place = self.capture_place(closure, variable, offset);
            self.out.store(place, value);
        }
        closure
    }

    /// At the start of a function, gives a home to its own variable and to what it has captured.
    pub fn unpack_captures(&mut self, function: &Function, captures: &[usize], closure: Value) {
        if let Some(own) = function.variable {
            self.homes.insert(own, Home::Value(closure));
        }
        let layout = self.lay_out_captures(captures);
        for (&variable, offset) in captures.iter().zip(layout.offsets) {
            let place = self.capture_place(closure, variable, offset);
            let value = self.out.load(place);
            if self.program.variables[variable].is_assigned {
                self.adopt_box(variable, value);
            } else {
                self.homes.insert(variable, Home::Value(value));
            }
        }
    }

    fn lay_out_captures(&self, captures: &[usize]) -> Layout {
        let types = captures
            .iter()
            .map(|&variable| self.captured_type(variable));
        Layout::new(FIRST_CAPTURE, types)
    }

    /// The type of what a function's object holds for this variable.
    fn captured_type(&self, variable: usize) -> TypeId {
        let declared = &self.program.variables[variable];
        if declared.is_assigned {
            // Any type of reference can stand for that of a box.
            TypeId::UNKNOWN
        } else {
            declared.ty
        }
    }

    fn capture_place(&mut self, closure: Value, variable: usize, offset: usize) -> Home {
        let name = format!("captured {}", self.variable_class(variable).name);
        let class = class(name, self.captured_type(variable));
        self.out.field(closure, class, offset)
    }
}
