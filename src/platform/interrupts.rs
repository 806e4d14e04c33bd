//! Interrupts a thread from another, and tells where it was. This is the system's part of sampling.

pub use super::system::interrupts::Target;

/// The registers of the interrupted code.
pub struct Interrupted {
    pub instruction: usize,
    pub stack_pointer: usize,
    pub frame: usize,
}

/// What to do at each interrupt.
///
/// # Safety
/// `handle` can run between any two instructions, so it must neither allocate nor take a lock.
pub unsafe trait Handler {
    fn handle(interrupted: Interrupted);
}
