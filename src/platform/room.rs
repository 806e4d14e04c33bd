//! The address space that the system has left for the compiler, and the stacks that it takes from
//! that.
//!
//! Graders often run programs under `ulimit -v`. There `stacker` panics if it is refused a stack,
//! and a refused allocation aborts the process, so the compiler asks before it takes.

use super::limits;
use super::system::{pages, stacks};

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
    limits::address_space().is_some()
}

/// Whether the system would grant this many more bytes just now.
pub fn has(size: usize) -> bool {
    pages::has_room(size)
}

/// The bytes left of the calling thread's stack, if that is known.
#[inline]
pub fn stack_left() -> Option<usize> {
    stacks::left()
}

/// Does the work on a stack with `needed` bytes left. That is the current one if it has them, or if
/// the system has no room for another.
pub fn with_stack_left<T>(needed: usize, work: impl FnOnce() -> T) -> T {
    if has_stack_left(needed) || !has(3 * needed) {
        work()
    } else {
        stacks::on_new(2 * needed, work)
    }
}

fn has_stack_left(needed: usize) -> bool {
    stack_left().is_some_and(|left| left >= needed)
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
    Ok(stacks::on_new(stack_size()?, work))
}

/// For work that has no way to fail. Without room for a new stack, the caller's is all there is.
pub fn on_best_stack<T>(work: impl FnOnce() -> T) -> T {
    match stack_size() {
        Ok(size) => stacks::on_new(size, work),
        Err(NoStack) => work(),
    }
}

/// Takes a new stack only if the current one may be too small for one more deeply nested tree.
pub fn on_ample_stack<T>(work: impl FnOnce() -> T) -> Result<T, NoStack> {
    if has_stack_left(SMALLEST_STACK / 2) {
        return Ok(work());
    }
    on_new_stack(work)
}
