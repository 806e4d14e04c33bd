//! Takes back what a stopped run has left behind.
//!
//! A fault abandons frames that held strings and references. But between runs only the globals can hold any, so
//! whatever they do not lead to is free, and a string's count is the number of places where it is found.

use rustc_hash::FxHashSet;

use super::heap::{self, GENERATION_BITS, HEADER_SIZE};
use super::{Context, Form, Shape, Text};

/// # Safety
/// No run may be active, and `start` must point at the globals, which have this shape.
pub unsafe fn sweep(context: &mut Context, globals: &Shape, start: *mut u8) {
    let Context { heap, texts, budget, scratch, parcels, collector, dictionary, .. } = context;
    collector.clear(budget);
    dictionary.clear(budget);
    scratch.clear(budget);
    parcels.clear();
    heap.forget_holds();
    if heap.is_empty() && texts.is_empty() {
        return;
    }
    texts.forget_counts();
    let (mut alive, mut waiting) = (FxHashSet::default(), vec![(globals, start)]);
    while let Some((shape, address)) = waiting.pop() {
        // SAFETY: the globals, and the allocated values that set references lead to, are valid for their shapes.
        shape.each_scalar(address, 1, |shape| shape.has_text || shape.has_reference, &mut |scalar, address| unsafe {
            let Form::Reference { pool } = scalar.form else { return address.cast::<Text>().read().retain() };
            let reference = address.cast::<u64>().read();
            if heap::is_set(reference) {
                let slot = (reference >> GENERATION_BITS) as usize;
                waiting
                    .extend(alive.insert(slot).then(|| (heap.shape(pool), (slot + HEADER_SIZE as usize) as *mut u8)));
            } else if reference != 0 {
                // Its slot may be given back to the system.
                address.cast::<u64>().write(heap::stale_reference());
            }
        });
    }
    // SAFETY: every reference that remains is in `alive`, and every string that remains has been counted.
    unsafe {
        heap.keep_only(&alive, budget);
        texts.free_uncounted(budget);
    }
}
