//! Pools, the side stack, and whole arrays and records.

use crate::runtime::faults::{Outcome, steps};
use crate::runtime::machine::Context;
use crate::runtime::memory::Fill;
use crate::runtime::values::{Piece, Shape};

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
    let fill = if zeroed == 0 {
        Fill::Anything
    } else {
        Fill::Zeros
    };
    context.scratch.push(&mut context.budget, size, fill)
}

/// Pops the block that was reserved last.
pub fn unreserve(context: &mut Context, start: *mut u8) {
    context.scratch.pop(&mut context.budget, start);
}

/// Writes the starting values that are not zero.
pub unsafe fn initialise(context: &mut Context, start: *mut u8, shape: &Shape) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe { shape.initialise(start, 1, &context.signal) }
}

/// Adds a count to every string in `count` values. After a stop part way, the recovery counts anew.
pub unsafe fn retain_all(
    context: &mut Context,
    start: *mut u8,
    shape: &Shape,
    count: usize,
) -> Outcome<()> {
    // SAFETY: see the module's contract.
    let retain = |piece: Piece| unsafe {
        let start = start.add(piece.offset);
        piece
            .shape
            .each_text(start, piece.count, |text| text.retain());
    };
    shape.in_pieces(count, |shape| shape.has_text, &context.signal, retain)
}

/// Takes a count from every string in `count` values. Large ones can be left part way, so no global
/// may lead to them.
pub unsafe fn release_all(
    context: &mut Context,
    start: *mut u8,
    shape: &Shape,
    count: usize,
) -> Outcome<()> {
    let Context {
        texts,
        budget,
        signal,
        ..
    } = context;
    // SAFETY: see the module's contract; a stored string owns a count.
    let release = |piece: Piece| unsafe {
        let start = start.add(piece.offset);
        piece
            .shape
            .each_text(start, piece.count, |text| texts.release(budget, text));
    };
    shape.in_pieces(count, |shape| shape.has_text, signal, release)
}

/// Copies values with strings over others, or over themselves. After a stop, each scalar is either
/// old or new.
pub unsafe fn assign_all(
    context: &mut Context,
    target: *mut u8,
    source: *mut u8,
    shape: &Shape,
    count: usize,
) -> Outcome<()> {
    let Context {
        texts,
        budget,
        signal,
        ..
    } = context;
    // SAFETY: see the module's contract; two values of one type are the same or lie apart.
    let assign = |piece: Piece| unsafe {
        let Piece {
            shape,
            offset,
            count,
        } = piece;
        let source = source.add(offset);
        let target = target.add(offset);
        shape.each_text(source, count, |text| text.retain());
        shape.each_text(target, count, |text| texts.release(budget, text));
        target.copy_from(source, count * shape.size);
    };
    shape.in_pieces(count, |_| true, signal, assign)
}

pub unsafe fn copy_bytes(target: *mut u8, source: *mut u8, size: usize) {
    // SAFETY: generated code passes two ranges of its own, which may overlap.
    unsafe { target.copy_from(source, size) }
}

pub unsafe fn fill_bytes(target: *mut u8, byte: u64, size: usize) {
    // SAFETY: generated code passes a range of its own.
    unsafe { target.write_bytes(byte as u8, size) }
}

/// [`copy_bytes`] for code that polls. It stops only after a step, since a short copy may replace
/// strings that are gone.
pub unsafe fn copy_or_stop(
    context: &mut Context,
    target: *mut u8,
    source: *mut u8,
    size: usize,
) -> Outcome<()> {
    let copy = |step: std::ops::Range<usize>| {
        // SAFETY: generated code passes two ranges of its own.
        unsafe { copy_bytes(target.add(step.start), source.add(step.start), step.len()) };
        context.signal.heed()
    };
    let would_overwrite_source = source < target && target < source.wrapping_add(size);
    if would_overwrite_source {
        for step in steps(size).rev() {
            copy(step)?;
        }
    } else {
        for step in steps(size) {
            copy(step)?;
        }
    }
    Ok(())
}

/// [`fill_bytes`] for code that polls.
pub unsafe fn fill_or_stop(
    context: &mut Context,
    target: *mut u8,
    byte: u64,
    size: usize,
) -> Outcome<()> {
    // SAFETY: generated code passes a range of its own.
    context.signal.in_steps(size, |step| unsafe {
        fill_bytes(target.add(step.start), byte, step.len());
    })
}
