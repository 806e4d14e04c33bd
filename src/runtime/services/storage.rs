//! Pools, the side stack, and whole arrays and records.

use crate::runtime::fault::Outcome;
use crate::runtime::{Context, Shape};

/// Gives the first of a chain of new slots, for a pool whose free list is empty.
pub fn refill(context: &mut Context, pool: usize) -> Outcome<u64> {
    context.heap.refill(&mut context.budget, pool)
}

/// Forbids freeing a referent until the matching [`let_go`].
pub fn hold(context: &mut Context, reference: u64) {
    context.heap.hold(reference);
}

pub fn let_go(context: &mut Context, reference: u64) {
    context.heap.let_go(reference);
}

pub fn ensure_not_held(context: &mut Context, reference: u64) -> Outcome<()> {
    context.heap.ensure_not_held(reference)
}

/// Pushes a block on the side stack.
pub fn reserve(context: &mut Context, size: usize, zeroed: u64) -> Outcome<*mut u8> {
    context.scratch.push(&mut context.budget, size, zeroed != 0)
}

/// Pops the block that was reserved last.
pub fn unreserve(context: &mut Context, start: *mut u8) {
    context.scratch.pop(&mut context.budget, start);
}

/// Writes the starting values that are not zero.
pub unsafe fn initialise(_: &mut Context, start: *mut u8, shape: &Shape) {
    // SAFETY: see the module's contract.
    unsafe { shape.initialise(start) }
}

/// Adds a count to every string in `count` values.
pub unsafe fn retain_all(_: &mut Context, start: *mut u8, shape: &Shape, count: usize) {
    // SAFETY: see the module's contract.
    unsafe { shape.each_text(start, count, |text| text.retain()) }
}

/// Takes a count from every string in `count` values.
pub unsafe fn release_all(context: &mut Context, start: *mut u8, shape: &Shape, count: usize) {
    // SAFETY: see the module's contract; a stored string owns a count.
    unsafe { shape.each_text(start, count, |text| context.texts.release(&mut context.budget, text)) }
}

pub unsafe fn copy_bytes(target: *mut u8, source: *mut u8, size: usize) {
    // SAFETY: generated code passes two ranges of its own, which may overlap.
    unsafe { target.copy_from(source, size) }
}

pub unsafe fn fill_bytes(target: *mut u8, byte: u64, size: usize) {
    // SAFETY: generated code passes a range of its own.
    unsafe { target.write_bytes(byte as u8, size) }
}
