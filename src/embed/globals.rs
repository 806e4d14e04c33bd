//! Reads and sets an instance's global variables.

use std::sync::Arc;

use super::{Convert, Error, Fault, Instance, Program};
use crate::runtime::{Shape, Type, nesting};
use crate::source::Span;

impl Program {
    /// The offset, shape and declaration of a global that has the given type.
    fn global(&self, name: &str, ty: &Type) -> Result<(usize, Arc<Shape>, Span), Error> {
        self.ensure_shank()?;
        let compiler = &mut *self.compiler();
        let position = nesting::with_room(|| compiler.checked.find_global(name, ty))
            .map_err(|problem| self.not_found(problem))?;
        let (program, offset) = (
            &compiler.checked.program,
            compiler.storage.global_offsets[position] as usize,
        );
        let global = &program.globals[position];
        Ok((
            offset,
            compiler.storage.shape(&program.types, global.ty),
            global.name.span,
        ))
    }
}

impl Instance {
    /// The value of a global variable. As a [`Value`](crate::Value), it can have any type. The copy
    /// must fit below the memory limit.
    ///
    /// ```
    /// let program = shank_jit::Engine::new().compile("variables level : integer from 1 to 9")?;
    /// let mut instance = program.instance()?;
    /// instance.set_global("level", 3)?;
    /// assert!(instance.set_global("level", 10).is_err());
    /// assert_eq!(instance.global::<i64>("level")?, 3);
    /// # Ok::<(), shank_jit::Error>(())
    /// ```
    pub fn global<T: Convert>(&self, name: &str) -> Result<T, Error> {
        let (offset, shape, declared) = self.program().global(name, &T::shank_type())?;
        // SAFETY: a global of this shape lies there.
        let value = unsafe { self.machine.read_global(&shape, offset) }.map_err(|fault| {
            Error::Fault(Fault::at(*fault, Some(declared), &self.program().0.sources))
        })?;
        T::from_value(value).ok_or_else(|| {
            Error::Mismatch(format!("the value of `{name}` does not fit its Rust type"))
        })
    }

    /// Changes a global variable. A value outside its limits is a fault, and changes nothing.
    pub fn set_global<T: Convert>(&mut self, name: &str, value: T) -> Result<(), Error> {
        let (offset, shape, declared) = self.program().global(name, &T::shank_type())?;
        self.is_fresh = false;
        let value = value.into_value();
        // SAFETY: a global of this shape lies there.
        let written = unsafe { self.machine.write_global(&shape, offset, &value) };
        nesting::with_room_for(shape.depth, || drop(value));
        written.map_err(|fault| self.fail_at(*fault, Some(declared)))
    }
}
