//! The address space that the system has left for the compiler, and the stacks that it takes from
//! that.
//!
//! Graders often run programs under `ulimit -v`. There `stacker` panics if it is refused a stack,
//! and a refused allocation aborts the process, so the compiler asks before it takes.

use std::ptr;

/// The compiler recurses over the program's nesting. Pages that it never reaches cost only their
/// addresses.
pub const COMPILER_STACK: usize = 64 << 20;
/// Enough for the deepest nesting that the limits allow.
const SMALLEST_STACK: usize = if cfg!(debug_assertions) {
    16 << 20
} else {
    4 << 20
};
/// What the smallest stack must leave for the heap.
const BESIDE_STACK: usize = 1 << 20;

/// The system has no room for a stack.
pub struct NoStack;

/// Whether the process has a limit on its address space or its data.
pub fn is_limited() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA]
        .into_iter()
        .any(|resource| {
            let mut limit = libc::rlimit {
                rlim_cur: libc::RLIM_INFINITY,
                rlim_max: libc::RLIM_INFINITY,
            };
            // SAFETY: the pointer is to a live value of the right type, which a failure leaves as it
            // is.
            unsafe { libc::getrlimit(resource, &mut limit) };
            limit.rlim_cur != libc::RLIM_INFINITY
        })
}

/// Whether the system would grant this many more bytes just now.
pub fn has(size: usize) -> bool {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping at an address of the system's choice overlaps nothing.
    let start = unsafe {
        libc::mmap(
            ptr::null_mut(),
            size,
            libc::PROT_READ | libc::PROT_WRITE,
            flags,
            -1,
            0,
        )
    };
    if start == libc::MAP_FAILED {
        return false;
    }
    // SAFETY: it was mapped with this size just above, and nothing points into it.
    unsafe { libc::munmap(start, size) };
    true
}

/// Any size but the smallest is taken only where it is a small part of the room.
fn stack_size() -> Result<usize, NoStack> {
    let mut size = COMPILER_STACK;
    while size > SMALLEST_STACK {
        if has(8 * size) {
            return Ok(size);
        }
        size /= 2;
    }
    if has(size + BESIDE_STACK) {
        Ok(size)
    } else {
        Err(NoStack)
    }
}

/// Runs a part of the compiler on a stack of its own, however small the calling thread's is.
pub fn on_new_stack<T>(work: impl FnOnce() -> T) -> Result<T, NoStack> {
    Ok(stacker::grow(stack_size()?, work))
}

/// For work that has no way to fail. Without room for a new stack, the caller's is all there is.
pub fn on_best_stack<T>(work: impl FnOnce() -> T) -> T {
    match stack_size() {
        Ok(size) => stacker::grow(size, work),
        Err(NoStack) => work(),
    }
}

/// Takes a new stack only if the current one may be too small for one more deeply nested tree.
pub fn on_ample_stack<T>(work: impl FnOnce() -> T) -> Result<T, NoStack> {
    if stacker::remaining_stack().is_some_and(|remaining| remaining >= SMALLEST_STACK / 2) {
        return Ok(work());
    }
    on_new_stack(work)
}
