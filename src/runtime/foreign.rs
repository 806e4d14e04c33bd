//! Offers a C function of this process as a host function.

use std::ffi::{CStr, CString, c_char, c_int};
use std::mem::transmute;

use super::format::character;
use super::{Exchange, HostFunction, Supply, Type, Value};

/// Both supported processors pass at least this many of each in registers, so one call suits every
/// signature.
const WORDS: usize = 6;
const REALS: usize = 8;

/// Shows that the host has taken on what a program's C calls may do.
#[derive(Clone, Copy, Debug)]
pub struct ForeignPermit(());

impl ForeignPermit {
    /// # Safety
    /// Every C function that a program declares must be safe to call as it does.
    pub unsafe fn new() -> Self {
        Self(())
    }

    /// The parameters and the result must be scalars. An error says what is in the way.
    pub fn find(
        self,
        name: &str,
        parameters: Vec<Type>,
        result: Option<Type>,
    ) -> Result<HostFunction, String> {
        let reals = parameters.iter().filter(|&ty| *ty == Type::Real).count();
        if reals > REALS || parameters.len() - reals > WORDS {
            return Err(format!(
                "a C function can take at most {REALS} reals and {WORDS} other values"
            ));
        }
        let symbol = CString::new(name).unwrap_or_default();
        // SAFETY: the name is a C string.
        let address = unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr()) } as usize;
        if address == 0 {
            return Err("this process has no C function of that name".into());
        }
        let (count, results) = (parameters.len(), Vec::from_iter(result.clone()));
        let body = Box::new(move |exchange: &mut Exchange| {
            let arguments: Option<Vec<Value>> = (0..count).map(|_| exchange.value()).collect();
            let arguments = arguments.ok_or("an argument could not be copied")?;
            // SAFETY: as the permit's maker promises.
            unsafe { call(address, &arguments, result.as_ref()) }
                .into_iter()
                .for_each(|value| exchange.give(value));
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

unsafe fn call(address: usize, arguments: &[Value], result: Option<&Type>) -> Option<Value> {
    let (mut words, mut reals, mut strings): (Vec<i64>, Vec<f64>, Vec<Vec<u8>>) =
        Default::default();
    for argument in arguments {
        match argument {
            Value::Real(real) => reals.push(*real),
            Value::Integer(integer) => words.push(*integer),
            Value::Boolean(truth) => words.push((*truth).into()),
            Value::Character(code) => words.push(*code as i64),
            Value::String(text) => {
                strings.push([text.as_bytes(), &[0]].concat());
                words.extend(strings.last_mut().map(|bytes| bytes.as_mut_ptr() as i64));
            }
            _ => {}
        }
    }
    words.resize(WORDS, 0);
    reals.resize(REALS, 0.0);
    macro_rules! giving {
        ($result:ty) => {
            transmute::<usize, unsafe extern "C" fn(i64, ...) -> $result>(address)(
                words[0], words[1], words[2], words[3], words[4], words[5], reals[0], reals[1],
                reals[2], reals[3], reals[4], reals[5], reals[6], reals[7],
            )
        };
    }
    // SAFETY: as the caller promises. A function ignores the registers that it has no parameter
    // for.
    unsafe {
        let value = match result {
            Some(Type::Real) => Value::Real(giving!(f64)),
            Some(Type::Boolean) => Value::Boolean(giving!(c_int) != 0),
            Some(Type::Character) => Value::Character(character(giving!(c_int) as u32)),
            Some(Type::String) => {
                let text = giving!(*const c_char);
                Value::String(if text.is_null() {
                    String::new()
                } else {
                    CStr::from_ptr(text).to_string_lossy().into()
                })
            }
            _ => Value::Integer(giving!(c_int).into()),
        };
        // What it has printed must come before what the program prints next.
        libc::fflush(std::ptr::null_mut());
        result.map(|_| value)
    }
}
