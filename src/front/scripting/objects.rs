//! Code for objects with fields, on the collected heap.

use super::{Emitter, Home};
use crate::ir::{ClassInfo, Unary, Value};
use crate::runtime::Routine;

impl Emitter<'_> {
    /// A reference to zeroed memory.
    pub fn new_object(&mut self, size: usize) -> Value {
        let object = self.runtime(Routine::NewObject, &[Value::Int(size as i64)]);
        self.assume_set(object)
    }

    /// Ends the run with a fault unless the reference is set.
    #[cfg(feature = "shoo")]
    pub fn check_set(&mut self, reference: Value) {
        let is_set = self.compare(crate::ir::Condition::NotEqual, reference, Value::Int(0));
        self.check(crate::runtime::Check::Object, is_set, &[]);
    }

    /// The reference must be set.
    pub fn field(&mut self, object: Value, class: ClassInfo, offset: usize) -> Home {
        let address = self.unary(Unary::Pointee, object);
        Home::Memory(address, self.access(class, offset))
    }
}
