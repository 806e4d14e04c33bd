//! Finds and calls the C functions of this process.

use std::ffi::{CString, c_void};

/// Both supported processors pass at least this many of each in registers, so one call suits every
/// signature.
pub const MOST_WORDS: usize = 6;
pub const MOST_REALS: usize = 8;

/// The arguments of a call, each kind in the order of its parameters.
#[derive(Default)]
pub struct Arguments {
    pub words: Vec<i64>,
    pub reals: Vec<f64>,
}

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

    /// # Safety
    /// The function must be safe to call with these arguments, and its result must be an `R`.
    pub unsafe fn call<R>(self, arguments: Arguments) -> R {
        let Arguments {
            mut words,
            mut reals,
        } = arguments;
        words.resize(MOST_WORDS, 0);
        reals.resize(MOST_REALS, 0.0);
        // SAFETY: as the caller promises. A function ignores the registers that it has no parameter
        // for.
        unsafe {
            let function: unsafe extern "C" fn(i64, ...) -> R = std::mem::transmute(self.address);
            function(
                words[0], words[1], words[2], words[3], words[4], words[5], reals[0], reals[1],
                reals[2], reals[3], reals[4], reals[5], reals[6], reals[7],
            )
        }
    }
}

/// Writes out what C functions have printed.
pub fn flush_output() {
    // SAFETY: a null stream stands for all of them.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}
