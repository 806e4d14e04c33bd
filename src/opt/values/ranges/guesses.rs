//! Guesses at the ranges of the values that go round loops. They only widen, and ever faster, so
//! that the walks come to an end.

use crate::ir::{Temp, TempMap};
use crate::opt::analysis::Interval;

/// After this many walks, a guess that is exceeded becomes "anything".
const PATIENCE: usize = 8;
/// After this many, all guesses do.
const MOST_WALKS: usize = 14;
/// A guess grows just enough this many times, and then in leaps.
const SMALL_STEPS: u8 = 2;

/// How a value changes from round to round.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Growth {
    /// By a constant, so that small steps would never catch up with it.
    Counting,
    Irregular,
}

#[derive(Clone, Copy)]
struct Guess {
    assumed: Interval,
    /// What came round in the latest walk. Once no guess is exceeded this holds too, and may be
    /// narrower.
    seen: Interval,
    /// How often it has been exceeded.
    growths: u8,
}

#[derive(Default)]
pub struct Guesses {
    by_param: TempMap<Guess>,
    walks: usize,
    /// In the current walk.
    has_grown: bool,
    are_settled: bool,
}

impl Guesses {
    /// Tells whether a guess was exceeded, so that another walk is needed.
    pub fn end_walk(&mut self) -> bool {
        self.walks += 1;
        std::mem::take(&mut self.has_grown)
    }

    /// Notes that the next walk is the last, and that all its ranges hold.
    pub fn settle(&mut self) {
        self.are_settled = true;
    }

    pub fn are_settled(&self) -> bool {
        self.are_settled
    }

    /// The range of a loop's parameter in any round, given that in its first.
    pub fn at_start_of_round(&self, param: Temp, initial: Interval) -> Interval {
        if self.walks >= MOST_WALKS {
            return Interval::ALL;
        }
        match self.by_param.get(param) {
            Some(guess) if self.are_settled => initial.union(guess.seen),
            Some(guess) => initial.union(guess.assumed),
            None => initial,
        }
    }

    /// Takes note of what came round for a parameter, and widens its guess if that was exceeded.
    pub fn revise(&mut self, param: Temp, at_start: Interval, seen: Interval, growth: Growth) {
        let first_guess = Guess {
            assumed: seen,
            seen,
            growths: 0,
        };
        let mut guess = self.by_param.get(param).copied().unwrap_or(first_guess);
        guess.seen = seen;
        let needed = at_start.union(seen);
        if needed != at_start {
            self.has_grown = true;
            guess.growths = guess.growths.saturating_add(1);
            guess.assumed = guess.assumed.union(seen);
            if self.walks >= PATIENCE {
                guess.assumed = Interval::ALL;
            } else if growth == Growth::Counting || guess.growths > SMALL_STEPS {
                guess.assumed = guess.assumed.leaping(at_start, needed);
            }
        }
        self.by_param.insert(param, guess);
    }
}
