//! Room for recursion over a script's types and values. They can nest 200 deep, and the host's
//! stack may be tiny.

use super::{Fault, FaultKind, Outcome};
use crate::platform::room;

/// This many levels need no more stack than an ordinary function.
const SHALLOW: usize = 4;
/// Enough for the deepest type, even in a debug build.
const NEEDED: usize = 512 << 10;

/// What dropping one level of a `Value` takes. Hosts move out of values, so they cannot have a
/// `Drop` that makes room.
const DROP_PER_LEVEL: usize = if cfg!(debug_assertions) { 208 } else { 96 };

/// Does the work on a stack that has room for it, which is the current one if possible.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    room::with_stack_left(NEEDED, work)
}

/// The same for work that is known to recurse this many levels deep.
#[inline]
pub fn with_room_for<T>(depth: usize, work: impl FnOnce() -> T) -> T {
    if depth <= SHALLOW {
        work()
    } else {
        with_room(work)
    }
}

/// Fails if the caller would overflow its stack by dropping a value of this depth.
#[inline]
pub fn ensure_droppable(depth: usize) -> Outcome<()> {
    if depth <= SHALLOW {
        return Ok(());
    }
    // No room at all means that this is not the thread's own stack, as in a host function.
    let Some(room @ 1..) = room::stack_left() else {
        return Ok(());
    };
    if room >= depth * DROP_PER_LEVEL {
        return Ok(());
    }
    let message = format!(
        "a value that nests {depth} deep is too much for the {room} bytes left of this thread's stack"
    );
    Err(Fault::new(FaultKind::StackOverflow, message)
        .help("ask for it on a thread with 64 KiB of stack or more"))
}
