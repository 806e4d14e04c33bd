//! Finds and calls the C functions of this process.

use std::ffi::{CString, c_void};

use crate::platform::foreign::{Argument, MOST_REALS, MOST_WORDS};

/// Apple Silicon passes the arguments for a `...` on the stack, 8 bytes each. The other systems
/// pass them like any other.
const EXTRAS_GO_ON_STACK: bool = cfg!(all(target_os = "macos", target_arch = "aarch64"));

#[derive(Clone, Copy)]
pub struct CFunction {
    address: usize,
    /// How many parameters precede its `...`, if the arguments for that go on the stack.
    named_count: Option<usize>,
}

impl CFunction {
    pub fn find(name: &str) -> Option<Self> {
        let symbol = CString::new(name).ok()?;
        // SAFETY: the name is a C string. On macOS, `dlsym` itself adds the leading underscore.
        let address: *mut c_void = unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr()) };
        if address.is_null() {
            return None;
        }
        Some(Self {
            address: address as usize,
            named_count: named_count(name).filter(|_| EXTRAS_GO_ON_STACK),
        })
    }

    /// Also writes out what the function has printed.
    ///
    /// # Safety
    /// The function must be safe to call with these arguments, and its result must be an `R`.
    pub unsafe fn call<R>(self, arguments: &[Argument]) -> R {
        let placed = Placed::new(arguments, self.named_count);
        // SAFETY: as the caller promises.
        let result = unsafe { placed.call(self.address) };
        flush_output();
        result
    }
}

/// How many parameters precede the `...` of a function of the C library. Neither a program's
/// declaration nor the symbol tells that.
fn named_count(name: &str) -> Option<usize> {
    match name {
        "printf" | "scanf" | "warn" | "warnx" | "syscall" => Some(1),
        "asprintf" | "dprintf" | "fprintf" | "sprintf" | "fscanf" | "sscanf" | "err" | "errx"
        | "execl" | "execle" | "execlp" | "fcntl" | "ioctl" | "open" | "sem_open" | "shm_open"
        | "syslog" => Some(2),
        "snprintf" | "strfmon" | "openat" | "semctl" => Some(3),
        _ => None,
    }
}

/// The arguments of a call, where the processor wants them. A function ignores the registers and
/// the words of the stack that it has no parameter for.
struct Placed {
    words: Vec<i64>,
    reals: Vec<f64>,
    stack: Vec<i64>,
}

impl Placed {
    fn new(arguments: &[Argument], named_count: Option<usize>) -> Self {
        let mut placed = Self {
            words: Vec::new(),
            reals: Vec::new(),
            stack: Vec::new(),
        };
        for (position, &argument) in arguments.iter().enumerate() {
            let is_extra = named_count.is_some_and(|count| position >= count);
            match argument {
                Argument::Word(word) if is_extra => placed.stack.push(word),
                Argument::Real(real) if is_extra => placed.stack.push(real.to_bits() as i64),
                Argument::Word(word) => placed.words.push(word),
                Argument::Real(real) => placed.reals.push(real),
            }
        }
        placed.words.resize(MOST_WORDS, 0);
        placed.reals.resize(MOST_REALS, 0.0);
        placed.stack.resize(MOST_WORDS + MOST_REALS, 0);
        placed
    }

    /// The call is variadic, since only that tells a variadic function how many reals it gets.
    ///
    /// # Safety
    /// As for [`CFunction::call`].
    #[cfg(target_arch = "x86_64")]
    unsafe fn call<R>(&self, address: usize) -> R {
        let Self { words, reals, .. } = self;
        // SAFETY: as the caller promises.
        unsafe {
            let function: unsafe extern "C" fn(i64, ...) -> R = std::mem::transmute(address);
            function(
                words[0], words[1], words[2], words[3], words[4], words[5], reals[0], reals[1],
                reals[2], reals[3], reals[4], reals[5], reals[6], reals[7],
            )
        }
    }

    /// The call is not variadic, or Apple Silicon would pass all on the stack. It fills the eight
    /// registers of each kind, so that what follows goes there.
    ///
    /// # Safety
    /// As for [`CFunction::call`].
    #[cfg(target_arch = "aarch64")]
    #[rustfmt::skip]
    unsafe fn call<R>(&self, address: usize) -> R {
        type Function<R> = unsafe extern "C" fn(
            i64, i64, i64, i64, i64, i64, i64, i64,
            f64, f64, f64, f64, f64, f64, f64, f64,
            i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64,
        ) -> R;
        let Self { words, reals, stack } = self;
        // SAFETY: as the caller promises.
        unsafe {
            let function: Function<R> = std::mem::transmute(address);
            function(
                words[0], words[1], words[2], words[3], words[4], words[5], 0, 0,
                reals[0], reals[1], reals[2], reals[3], reals[4], reals[5], reals[6], reals[7],
                stack[0], stack[1], stack[2], stack[3], stack[4], stack[5], stack[6],
                stack[7], stack[8], stack[9], stack[10], stack[11], stack[12], stack[13],
            )
        }
    }
}

/// Writes out what C functions have printed.
fn flush_output() {
    // SAFETY: a null stream stands for all of them.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

#[cfg(test)]
mod tests {
    use std::ffi::{CStr, c_int};

    use super::*;

    #[test]
    fn a_variadic_function_gets_its_extra_arguments() {
        let mut buffer = [0_u8; 32];
        let arguments = [
            Argument::Word(buffer.as_mut_ptr() as i64),
            Argument::Word(buffer.len() as i64),
            Argument::Word(c"%.1f %ld %s %.2f".as_ptr() as i64),
            Argument::Real(1.5),
            Argument::Word(-7),
            Argument::Word(c"text".as_ptr() as i64),
            Argument::Real(0.25),
        ];
        let function = CFunction::find("snprintf").unwrap();
        // SAFETY: the arguments suit the format, and the buffer has that size.
        unsafe { function.call::<c_int>(&arguments) };
        let written = CStr::from_bytes_until_nul(&buffer).unwrap();
        assert_eq!(written, c"1.5 -7 text 0.25");
    }

    /// Tries Apple's rule on Linux too.
    #[test]
    #[cfg(target_arch = "aarch64")]
    fn extra_arguments_can_go_on_the_stack() {
        /// Finds its arguments where `f(long, ...)` does on Apple Silicon.
        #[rustfmt::skip]
        extern "C" fn digits(
            named: i64, _: i64, _: i64, _: i64, _: i64, _: i64, _: i64, _: i64,
            first_extra: u64, second_extra: i64,
        ) -> i64 {
            100 * named + 10 * f64::from_bits(first_extra) as i64 + second_extra
        }
        let function = CFunction {
            address: digits as *const () as usize,
            named_count: Some(1),
        };
        let arguments = [Argument::Word(1), Argument::Real(2.0), Argument::Word(3)];
        // SAFETY: the function only calculates.
        assert_eq!(unsafe { function.call::<i64>(&arguments) }, 123);
    }
}
