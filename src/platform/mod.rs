//! All that differs by system or processor, a file for each job. Nothing else in the library uses
//! `libc`, `windows-sys` or assembly, and nothing here knows the rest of the crate.
//!
//! The files beside this one are the same on every system. They reach theirs as `system`, which is
//! one of two folders with the same files and functions.

#[cfg(not(any(
    all(
        any(target_os = "linux", target_os = "macos"),
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64",
    ),
    all(windows, target_arch = "x86_64"),
)))]
compile_error!("shank-jit needs Linux or macOS on x86-64 or aarch64, or Windows on x86-64");

pub mod crossing;
#[cfg(feature = "saral")]
pub mod foreign;
pub mod frames;
mod interrupts;
pub mod pages;
pub mod quick_heap;
pub mod room;
pub mod sampler;
pub mod stacks;
#[cfg_attr(not(windows), path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use system::limits;
