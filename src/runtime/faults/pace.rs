//! For work whose amount is not known beforehand.

use super::{BRIEF, Outcome, Signal};

/// Looks at the signal whenever more than brief work has been done.
pub struct Pace<'a> {
    signal: &'a Signal,
    since_look: usize,
}

impl<'a> Pace<'a> {
    pub fn new(signal: &'a Signal) -> Self {
        Self {
            signal,
            since_look: 0,
        }
    }

    /// Fails if the run is to stop.
    #[inline]
    pub fn count(&mut self, work: usize) -> Outcome<()> {
        self.since_look += work;
        if self.since_look <= BRIEF {
            return Ok(());
        }
        self.since_look = 0;
        self.signal.heed()
    }
}
