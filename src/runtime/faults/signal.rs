//! Stops a run from another thread. That raises the stack's limit above every address, so the one
//! test that recursive functions make anyway, and that loops make on request, finds both a full
//! stack and a wish to stop.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Fault, FaultKind, Outcome};

/// A routine may handle this many bytes or characters without a look at the signal. The polls count
/// on that.
pub const BRIEF: usize = 1 << 10;
/// Longer work goes in steps of this many, with a look before each.
pub const STEP: usize = 1 << 18;

#[derive(Default)]
pub struct Signal {
    is_raised: AtomicBool,
    /// Someone has the means to raise it.
    is_watched: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The address of the word that generated code reads, as long as its machine lives.
    word: Option<usize>,
    stack_limit: usize,
    is_interrupted: bool,
    /// The time limit has passed.
    is_overdue: bool,
    /// See [`Signal::muted`].
    is_muted: bool,
}

impl Signal {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Changes the state, and tells both the routines and generated code.
    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        change(&mut state);
        let is_raised = (state.is_interrupted || state.is_overdue) && !state.is_muted;
        self.is_raised.store(is_raised, Ordering::Relaxed);
        if let Some(word) = state.word {
            let limit = if is_raised {
                usize::MAX
            } else {
                state.stack_limit
            };
            // SAFETY: the word is valid while it is connected, which the lock keeps so, and nothing
            // else writes it.
            let word = unsafe { AtomicUsize::from_ptr(word as *mut usize) };
            word.store(limit, Ordering::Relaxed);
        }
    }

    /// Names the word in which generated code looks for the stack's limit.
    ///
    /// # Safety
    /// The word must stay valid until this is called again.
    pub(in crate::runtime) unsafe fn connect(&self, word: Option<*mut usize>) {
        self.change(|state| state.word = word.map(|word| word as usize));
    }

    pub(in crate::runtime) fn set_stack_limit(&self, limit: usize) {
        self.change(|state| state.stack_limit = limit);
    }

    /// A share for whoever may want to stop the run.
    pub fn for_watcher(self: &Arc<Self>) -> Arc<Self> {
        self.is_watched.store(true, Ordering::Relaxed);
        self.clone()
    }

    pub(in crate::runtime) fn is_watched(&self) -> bool {
        self.is_watched.load(Ordering::Relaxed)
    }

    pub fn set_interrupted(&self, is_interrupted: bool) {
        self.change(|state| state.is_interrupted = is_interrupted);
    }

    pub fn set_overdue(&self, is_overdue: bool) {
        self.change(|state| state.is_overdue = is_overdue);
    }

    /// Does work that is no part of a call. An interrupt waits for the next call.
    pub fn muted<T>(&self, work: impl FnOnce() -> T) -> T {
        self.change(|state| state.is_muted = true);
        let result = work();
        self.change(|state| state.is_muted = false);
        result
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.is_raised.load(Ordering::Relaxed)
    }

    /// Fails if the run is to stop.
    #[inline]
    pub fn heed(&self) -> Outcome<()> {
        if self.is_raised() {
            Err(self.fault())
        } else {
            Ok(())
        }
    }

    /// Works through the positions below `count`, unless the run is to stop.
    #[inline]
    pub(in crate::runtime) fn in_steps(
        &self,
        count: usize,
        mut work: impl FnMut(Range<usize>),
    ) -> Outcome<()> {
        for step in steps(count) {
            if count > BRIEF {
                self.heed()?;
            }
            work(step);
        }
        Ok(())
    }

    /// Works through a text in pieces, unless the run is to stop.
    pub(in crate::runtime) fn in_pieces(
        &self,
        mut text: &str,
        mut work: impl FnMut(&str),
    ) -> Outcome<()> {
        while text.len() > BRIEF {
            self.heed()?;
            let (piece, rest) = text.split_at(text.floor_char_boundary(STEP));
            work(piece);
            text = rest;
        }
        work(text);
        Ok(())
    }

    /// What a failed test of the stack means. The lock makes sure that it is not taken for a full
    /// stack by mistake.
    pub(in crate::runtime) fn reason(&self) -> Outcome<()> {
        drop(self.state());
        self.heed()
    }

    #[cold]
    fn fault(&self) -> Box<Fault> {
        if self.state().is_interrupted {
            return Fault::new(FaultKind::Interrupted, "the program was interrupted");
        }
        Fault::new(FaultKind::Timeout, "the program has run out of time")
            .help("look for a loop that never ends, or allow more time")
    }
}

/// The positions below `count`, a step at a time.
#[inline]
pub fn steps(count: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..count.div_ceil(STEP)).map(move |step| step * STEP..count.min((step + 1) * STEP))
}
