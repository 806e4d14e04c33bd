//! Code for arrays that are sized at run time, and for strings.

use super::Emitter;
use crate::ir::{Condition, Op, Unary, Value};
use crate::runtime::{ARRAY_HEADER, Check, Routine};

impl Emitter<'_> {
    /// A reference to an array of zeroed elements.
    pub fn new_array(
        &mut self,
        length: Value,
        element_size: usize,
        holds_references: bool,
    ) -> Value {
        let element_size = Value::Int(element_size as i64);
        let holds_references = Value::Int(holds_references.into());
        let array = self.runtime(Routine::NewArray, &[length, element_size, holds_references]);
        let stored = self.unary(Unary::Length, array);
        let is_as_asked = self.compare(Condition::Equal, stored, length);
        self.effect(Op::Assume, &[is_as_asked]);
        self.assume_set(array)
    }

    /// The address of an element, after the check that there is one. An unset array has none.
    pub fn element(&mut self, array: Value, index: Value, element_size: usize) -> Value {
        let length = self.unary(Unary::Length, array);
        let last = self.add(length, Value::Int(-1));
        let exists = self.value(Op::Within, &[index, Value::Int(0), last]);
        self.check(Check::Element, exists, &[index, length, array]);
        let start = self.unary(Unary::Pointee, array);
        let bytes = self.multiply(index, Value::Int(element_size as i64));
        let without_header = self.offset(start, bytes);
        self.offset(without_header, Value::Int(ARRAY_HEADER as i64))
    }

    /// Two strings as one.
    #[cfg(feature = "shoo")]
    pub fn join(&mut self, left: Value, right: Value) -> Value {
        // The count keeps `left` as it is for its other users.
        self.effect(Op::Retain, &[left]);
        self.allocating(Routine::Append, &[left, right])
    }
}
