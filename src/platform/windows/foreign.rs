//! Finds and calls the functions of the executable and of the C libraries that come with Windows.

use std::ffi::{CStr, CString, c_int, c_void};
use std::mem::transmute;
use std::ptr;

use windows_sys::Win32::Foundation::HMODULE;
use windows_sys::Win32::System::LibraryLoader::{
    GetModuleHandleA, GetProcAddress, LOAD_LIBRARY_SEARCH_SYSTEM32, LoadLibraryExA,
};

use crate::platform::foreign::{Argument, MOST_REALS, MOST_WORDS};

/// The first has all of C99 but the families of `printf` and `scanf`, which the second has.
const C_LIBRARIES: [&CStr; 2] = [c"ucrtbase.dll", c"msvcrt.dll"];

const STANDARD_OUTPUT: c_int = 1;
/// `_O_BINARY`, in which a C library does not turn `\n` into `\r\n`.
const BINARY: c_int = 0x8000;

#[derive(Clone, Copy)]
pub struct CFunction {
    address: usize,
    /// Each C library has streams of its own.
    streams: Option<Streams>,
}

#[derive(Clone, Copy)]
struct Streams {
    flush: unsafe extern "C" fn(*mut c_void) -> c_int,
    set_mode: unsafe extern "C" fn(c_int, c_int) -> c_int,
}

impl CFunction {
    pub fn find(name: &str) -> Option<Self> {
        let symbol = CString::new(name).ok()?;
        // SAFETY: a null name stands for the executable.
        let executable = unsafe { GetModuleHandleA(ptr::null()) };
        let libraries = C_LIBRARIES.into_iter().filter_map(load);
        for module in [executable].into_iter().chain(libraries) {
            if let Some(address) = address_in(module, &symbol) {
                let streams = Streams::of(module);
                return Some(Self { address, streams });
            }
        }
        None
    }

    /// Also writes out what the function has printed.
    ///
    /// # Safety
    /// The function must be safe to call with these arguments, and its result must be an `R`.
    pub unsafe fn call<R>(self, arguments: &[Argument]) -> R {
        // An argument's position decides its register or its slot. A variadic call puts each of
        // the first four reals in both kinds of register, so passing all bits as reals suits every
        // signature.
        let mut slots = [0.0; MOST_WORDS + MOST_REALS];
        for (slot, &argument) in slots.iter_mut().zip(arguments) {
            *slot = match argument {
                Argument::Word(word) => f64::from_bits(word as u64),
                Argument::Real(real) => real,
            };
        }
        // SAFETY: as the caller promises. The caller removes arguments, so more do no harm.
        let call = || unsafe {
            let function: unsafe extern "C" fn(...) -> R = transmute(self.address);
            function(
                slots[0], slots[1], slots[2], slots[3], slots[4], slots[5], slots[6], slots[7],
                slots[8], slots[9], slots[10], slots[11], slots[12], slots[13],
            )
        };
        match self.streams {
            Some(streams) => streams.with_plain_output(call),
            None => call(),
        }
    }
}

impl Streams {
    fn of(library: HMODULE) -> Option<Self> {
        let flush = address_in(library, c"fflush")?;
        let set_mode = address_in(library, c"_setmode")?;
        // SAFETY: these are the functions' documented signatures.
        unsafe {
            Some(Self {
                flush: transmute::<usize, unsafe extern "C" fn(_) -> _>(flush),
                set_mode: transmute::<usize, unsafe extern "C" fn(_, _) -> _>(set_mode),
            })
        }
    }

    /// What the work prints is written out at once and unchanged. The host's own output keeps its
    /// mode.
    fn with_plain_output<R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: a null stream stands for all of them, and the standard descriptors always exist.
        unsafe {
            (self.flush)(ptr::null_mut());
            let mode = (self.set_mode)(STANDARD_OUTPUT, BINARY);
            let result = work();
            (self.flush)(ptr::null_mut());
            if mode != -1 {
                (self.set_mode)(STANDARD_OUTPUT, mode);
            }
            result
        }
    }
}

/// Only the system's folder is searched, so a file of that name beside a script is never run. The
/// library stays loaded.
fn load(name: &CStr) -> Option<HMODULE> {
    let name = name.as_ptr().cast();
    // SAFETY: the name is a C string, and the library is a part of Windows.
    let library = unsafe { LoadLibraryExA(name, ptr::null_mut(), LOAD_LIBRARY_SEARCH_SYSTEM32) };
    (!library.is_null()).then_some(library)
}

fn address_in(module: HMODULE, symbol: &CStr) -> Option<usize> {
    // SAFETY: the module is loaded, and the name is a C string.
    let function = unsafe { GetProcAddress(module, symbol.as_ptr().cast()) }?;
    Some(function as usize)
}
