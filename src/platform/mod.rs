//! All that differs by system or processor, a file for each job. Nothing else in the library uses
//! `libc` or assembly, and nothing here knows the rest of the crate.

#[cfg(not(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))))]
compile_error!("shank-jit needs a Unix system on x86-64 or aarch64");

pub mod crossing;
#[cfg(feature = "saral")]
pub mod foreign;
pub mod frames;
mod interrupts;
pub mod limits;
pub mod pages;
pub mod quick_heap;
pub mod room;
pub mod sampler;
