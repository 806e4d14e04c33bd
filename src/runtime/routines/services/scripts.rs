//! For programs whose statements run from the top of their file: starting, stopping, and the
//! collected heap.

use crate::runtime::collector::Contents;
use crate::runtime::faults::{Fault, FaultKind, LONGEST_IN_MESSAGE, Outcome, chore};
use crate::runtime::machine::Context;
use crate::runtime::text::{Text, Texts};

/// An array starts with its length.
pub const ARRAY_HEADER: usize = 8;

/// Forgets all that an earlier run has left.
pub unsafe fn begin_script(context: &mut Context, globals: *mut u8, size: usize) -> Outcome<()> {
    let Context {
        collector,
        budget,
        texts,
        dictionary,
        signal,
        ..
    } = context;
    let clear = async {
        dictionary.clear(budget).await;
        // SAFETY: the globals have this size, and once they are cleared no string is left.
        unsafe {
            globals.write_bytes(0, size);
            texts.free_unmarked(budget).await;
        }
        collector.clear(budget).await;
    };
    chore::complete(clear, signal)?;
    collector.begin(budget, globals as usize..globals as usize + size);
    context.exit_status = 0;
    context.class_names = Vec::new();
    Ok(())
}

/// Ends the run without a fault.
pub fn exit(context: &mut Context, status: i64) -> Outcome<()> {
    context.exit_status = status as i32;
    context.crossing.must_leave = true;
    Ok(())
}

/// Ends the run with a fault that the front end has worded.
pub unsafe fn raise(_: &mut Context, kind: FaultKind, message: Text) -> Outcome<()> {
    // SAFETY: see the module's contract.
    let message = unsafe { message.excerpt(LONGEST_IN_MESSAGE) };
    Err(Fault::new(kind, message))
}

/// Collects if that is due before `size` more bytes are taken.
unsafe fn make_room(context: &mut Context, size: usize) -> Outcome<()> {
    if !context.collector.is_due(&context.budget, size) {
        return Ok(());
    }
    for text in context.dictionary.texts() {
        context.signal.heed()?;
        // SAFETY: every collection so far has kept it.
        unsafe { Texts::mark_text(text) };
    }
    // SAFETY: generated code has called the routine, which holds nothing yet.
    unsafe {
        context
            .collector
            .collect(&mut context.budget, &mut context.texts, &context.signal)
    }
}

/// Collects if that is due.
pub unsafe fn collect_garbage(context: &mut Context) -> Outcome<()> {
    // SAFETY: see the module's contract.
    unsafe { make_room(context, 0) }
}

/// A zeroed object.
pub unsafe fn new_object(context: &mut Context, size: usize) -> Outcome<u64> {
    // SAFETY: see the module's contract.
    unsafe { make_room(context, size)? };
    let object = context
        .collector
        .allocate(&mut context.budget, size, Contents::References)?;
    Ok(object as u64)
}

/// An array of zeroed elements.
pub unsafe fn new_array(
    context: &mut Context,
    length: i64,
    element_size: usize,
    holds_references: u64,
) -> Outcome<u64> {
    let Ok(count) = usize::try_from(length) else {
        let message = format!("an array cannot have the negative size {length}");
        return Err(Fault::new(FaultKind::Index, message));
    };
    let size = count
        .saturating_mul(element_size)
        .saturating_add(ARRAY_HEADER);
    let contents = if holds_references == 0 {
        Contents::Plain
    } else {
        Contents::References
    };
    // SAFETY: see the module's contract; the object has room for its length.
    unsafe {
        make_room(context, size)?;
        let array = context
            .collector
            .allocate(&mut context.budget, size, contents)?;
        array.cast::<i64>().write(length);
        Ok(array as u64)
    }
}

/// What came with the word that a routine has just given.
pub fn last_tag(context: &mut Context) -> u64 {
    context.last_tag
}
