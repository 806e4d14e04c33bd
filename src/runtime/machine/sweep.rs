//! Takes back what a stopped run has left behind.
//!
//! A fault abandons frames that held strings and references. But between runs only the globals can
//! hold any, so whatever they do not lead to is free, and a string's count is the number of places
//! where it is found.
//!
//! That takes time for all of the instance's memory, so it can be left off and taken up again.

use std::pin::Pin;

use super::Context;
use crate::runtime::collector::{Collector, Dictionary};
use crate::runtime::faults::chore::{self, pause};
use crate::runtime::faults::nesting;
use crate::runtime::memory::{Budget, Scratch};
use crate::runtime::text::{Text, Texts};
use crate::runtime::values::{Form, Heap, Piece, Referent, Shape, heap, next_piece};

const PIECES_BETWEEN_PAUSES: usize = 64;

/// A recovery under way. Until it ends, it owns the memory that the context usually has.
pub struct Sweep(Pin<Box<dyn Future<Output = Kept>>>);

// SAFETY: its addresses lead into memory that it or its machine owns, and into shapes, which never
// change.
unsafe impl Send for Sweep {}

/// What the context gets back.
struct Kept {
    heap: Heap,
    texts: Texts,
    budget: Budget,
}

/// What is of no more use after a fault.
struct Abandoned {
    collector: Collector,
    dictionary: Dictionary,
    scratch: Scratch,
}

impl Sweep {
    /// # Safety
    /// `start` must point at the globals, which have this shape. Until the sweep has ended or is
    /// dropped, both must stay in place, and nothing may allocate, or use a string or a reference
    /// of the instance.
    pub unsafe fn begin(context: &mut Context, globals: *const Shape, start: *mut u8) -> Self {
        context.parcels.discard();
        context.heap.forget_holds();
        let kept = Kept {
            heap: std::mem::take(&mut context.heap),
            texts: std::mem::take(&mut context.texts),
            budget: context.budget.hand_over(),
        };
        let abandoned = Abandoned {
            collector: context.collector.take(),
            dictionary: std::mem::take(&mut context.dictionary),
            scratch: std::mem::take(&mut context.scratch),
        };
        let globals = Piece {
            // SAFETY: as the caller promises.
            shape: unsafe { &*globals },
            offset: start as usize,
            count: 1,
        };
        // SAFETY: as above.
        Self(Box::pin(unsafe { sweep(kept, abandoned, globals) }))
    }

    /// Works until the sweep has ended, or until `go_on` fails. An ended sweep must not be taken up
    /// again.
    pub fn advance<E>(
        &mut self,
        context: &mut Context,
        go_on: impl FnMut() -> Result<(), E>,
    ) -> Result<(), E> {
        let kept = nesting::with_room(|| chore::advance(self.0.as_mut(), go_on))?;
        context.heap = kept.heap;
        context.texts = kept.texts;
        context.budget.take_back(kept.budget);
        Ok(())
    }
}

/// The offset of `globals` is their address.
async unsafe fn sweep(mut kept: Kept, mut abandoned: Abandoned, globals: Piece<'_>) -> Kept {
    let Kept {
        heap,
        texts,
        budget,
    } = &mut kept;
    abandoned.collector.clear(budget).await;
    abandoned.dictionary.clear(budget).await;
    abandoned.scratch.clear(budget).await;
    if !heap.is_empty() || !texts.is_empty() {
        texts.forget_counts().await;
        // SAFETY: after the search, every reference that remains is marked, and every string has
        // been counted.
        unsafe {
            search(globals, heap, texts).await;
            heap.keep_marked(budget).await;
            texts.free_uncounted(budget).await;
        }
    }
    while budget.return_some() {
        pause().await;
    }
    kept
}

/// Counts the strings and marks the slots that the globals lead to.
async unsafe fn search(globals: Piece<'_>, heap: &Heap, texts: &Texts) {
    let mut waiting = vec![globals];
    loop {
        for _ in 0..PIECES_BETWEEN_PAUSES {
            let Some(piece) = next_piece(&mut waiting, holds_memory) else {
                return;
            };
            // SAFETY: the globals, and the allocated values that set references lead to, are valid
            // for their shapes.
            unsafe { search_piece(piece, heap, texts, &mut waiting) };
        }
        pause().await;
    }
}

fn holds_memory(shape: &Shape) -> bool {
    shape.has_text || shape.has_reference
}

/// Counts the strings of one piece, and has the referents wait that it is the first to reach.
unsafe fn search_piece<'a>(
    piece: Piece,
    heap: &'a Heap,
    texts: &Texts,
    waiting: &mut Vec<Piece<'a>>,
) {
    // SAFETY: the caller gives valid values, and a scalar that holds memory is a reference or a
    // string.
    let mut visit = |scalar: &Shape, address: *mut u8| unsafe {
        let Form::Reference { pool } = scalar.form else {
            texts.recount(&mut *address.cast::<Text>());
            return;
        };
        if let Some(contents) = follow(&mut *address.cast()) {
            waiting.push(Piece {
                shape: heap.shape(pool),
                offset: contents,
                count: 1,
            });
        }
    };
    let start = piece.offset as *mut u8;
    piece
        .shape
        .each_scalar(start, piece.count, holds_memory, &mut visit);
}

/// Gives the address of the referent's contents, the first time that it is reached.
unsafe fn follow(reference: &mut u64) -> Option<usize> {
    if *reference == 0 {
        return None;
    }
    // SAFETY: the reference is stored in the instance, and no chunk has been freed yet.
    match unsafe { heap::mark(*reference) } {
        Referent::New(contents) => Some(contents),
        Referent::Marked => None,
        Referent::Freed => {
            // Its slot may be given back to the system.
            *reference = heap::stale_reference();
            None
        }
    }
}
