//! Offers a C function of this process as a host function.

use std::ffi::{CStr, c_char, c_int};

use super::{Exchange, ForeignPermit, HostFunction, Supply};
use crate::platform::foreign::{Argument, CFunction, MOST_REALS, MOST_WORDS};
use crate::runtime::text::character;
use crate::runtime::values::{Type, Value};

impl ForeignPermit {
    /// The parameters and the result must be scalars. An error says what is in the way.
    pub fn find(
        self,
        name: &str,
        parameters: Vec<Type>,
        result: Option<Type>,
    ) -> Result<HostFunction, String> {
        let reals = parameters.iter().filter(|&ty| *ty == Type::Real).count();
        if reals > MOST_REALS || parameters.len() - reals > MOST_WORDS {
            return Err(format!(
                "a C function can take at most {MOST_REALS} reals and {MOST_WORDS} other values"
            ));
        }
        let Some(function) = CFunction::find(name) else {
            return Err("this process has no C function of that name".into());
        };
        let count = parameters.len();
        let results = Vec::from_iter(result.clone());
        let body = Box::new(move |exchange: &mut Exchange| {
            let mut values = Vec::new();
            for _ in 0..count {
                values.push(exchange.value().ok_or("an argument could not be copied")?);
            }
            // SAFETY: as the permit's maker promises.
            let value = unsafe { call(function, &values, result.as_ref()) };
            if result.is_some() {
                exchange.give(value);
            }
            Ok(())
        });
        Ok(HostFunction {
            name: name.into(),
            parameters,
            results,
            body,
        })
    }
}

/// Without a type for the result, the value that this gives means nothing.
unsafe fn call(function: CFunction, values: &[Value], result: Option<&Type>) -> Value {
    let mut arguments = Vec::new();
    // Keeps the C strings alive until the result, which may point into one, has been copied.
    let mut strings = Vec::new();
    for value in values {
        match value {
            Value::Real(real) => arguments.push(Argument::Real(*real)),
            Value::Integer(integer) => arguments.push(Argument::Word(*integer)),
            Value::Boolean(truth) => arguments.push(Argument::Word((*truth).into())),
            Value::Character(code) => arguments.push(Argument::Word(*code as i64)),
            Value::String(text) => {
                let mut bytes = [text.as_bytes(), b"\0"].concat();
                arguments.push(Argument::Word(bytes.as_mut_ptr() as i64));
                strings.push(bytes);
            }
            _ => {}
        }
    }
    // SAFETY: as the caller promises.
    unsafe {
        match result {
            Some(Type::Real) => Value::Real(function.call(&arguments)),
            Some(Type::Boolean) => Value::Boolean(function.call::<c_int>(&arguments) != 0),
            Some(Type::Character) => Value::Character(character(function.call(&arguments))),
            Some(Type::String) => Value::String(copy_string(function.call(&arguments))),
            _ => Value::Integer(function.call::<c_int>(&arguments).into()),
        }
    }
}

/// A null pointer gives the empty string.
unsafe fn copy_string(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller gives a C string.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into()
}
