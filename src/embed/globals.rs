//! Reads and sets an instance's global variables.

use super::{Convert, Error, Fault, Instance};
use crate::pipeline::InstanceAge;
use crate::runtime::nesting;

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
        let program = self.program();
        let global = program.compiler().global(name, &T::shank_type())?;
        // SAFETY: a global of this shape lies there.
        let read = unsafe { self.machine.read_global(&global.shape, global.offset) };
        let value = read.map_err(|fault| {
            Error::Fault(Fault::at(*fault, Some(global.declared), program.sources()))
        })?;
        T::from_value(value).ok_or_else(|| {
            Error::Mismatch(format!("the value of `{name}` does not fit its Rust type"))
        })
    }

    /// Changes a global variable. A value outside its limits is a fault, and changes nothing.
    pub fn set_global<T: Convert>(&mut self, name: &str, value: T) -> Result<(), Error> {
        let global = self.program().compiler().global(name, &T::shank_type())?;
        self.age = InstanceAge::Used;
        let value = value.into_value();
        // SAFETY: a global of this shape lies there.
        let written = unsafe {
            self.machine
                .write_global(&global.shape, global.offset, &value)
        };
        nesting::with_room_for(global.shape.depth, || drop(value));
        written.map_err(|fault| self.fail_at(*fault, Some(global.declared)))
    }
}
