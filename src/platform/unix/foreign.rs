//! Finds and calls the C functions of this process.

use std::ffi::{CString, c_void};

use crate::platform::foreign::{Argument, MOST_REALS, MOST_WORDS};

#[derive(Clone, Copy)]
pub struct CFunction {
    address: usize,
}

impl CFunction {
    pub fn find(name: &str) -> Option<Self> {
        let symbol = CString::new(name).ok()?;
        // SAFETY: the name is a C string.
        let address: *mut c_void = unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr()) };
        if address.is_null() {
            return None;
        }
        Some(Self {
            address: address as usize,
        })
    }

    /// Also writes out what the function has printed.
    ///
    /// # Safety
    /// The function must be safe to call with these arguments, and its result must be an `R`.
    pub unsafe fn call<R>(self, arguments: &[Argument]) -> R {
        let mut words = Vec::new();
        let mut reals = Vec::new();
        for &argument in arguments {
            match argument {
                Argument::Word(word) => words.push(word),
                Argument::Real(real) => reals.push(real),
            }
        }
        words.resize(MOST_WORDS, 0);
        reals.resize(MOST_REALS, 0.0);
        // SAFETY: as the caller promises. A function ignores the registers that it has no parameter
        // for.
        let result = unsafe {
            let function: unsafe extern "C" fn(i64, ...) -> R = std::mem::transmute(self.address);
            function(
                words[0], words[1], words[2], words[3], words[4], words[5], reals[0], reals[1],
                reals[2], reals[3], reals[4], reals[5], reals[6], reals[7],
            )
        };
        flush_output();
        result
    }
}

/// Writes out what C functions have printed.
fn flush_output() {
    // SAFETY: a null stream stands for all of them.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}
