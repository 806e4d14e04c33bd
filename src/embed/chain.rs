//! Shortens the chain of calls at a fault. It can be millions long, so little is done for each
//! frame in its middle.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

/// How many of the innermost and of the outermost calls a long chain keeps.
pub const INNERMOST: usize = 8;
const OUTERMOST: usize = 4;
/// So many stretches, or rounds of an uneven one, fill either end of a chain.
const ENOUGH: usize = INNERMOST + 2;
/// Only recursion repeats a pattern, and it meets its own again within so many.
const RECENT_PATTERNS: usize = 256;

/// The calls at both ends of a chain.
pub struct Chain<T> {
    /// Equal calls in a row with their number, innermost first.
    pub runs: VecDeque<(T, usize)>,
    /// The calls that are left out after the innermost runs.
    pub omitted: usize,
}

/// Rounds of one pattern of calls. A frame has several calls if functions were inlined.
#[derive(Clone, Copy)]
struct Stretch {
    /// Its position among the patterns.
    pattern: usize,
    rounds: usize,
}

impl<T> Default for Chain<T> {
    fn default() -> Self {
        Self {
            runs: VecDeque::new(),
            omitted: 0,
        }
    }
}

impl<T: Copy + PartialEq> Chain<T> {
    /// `addresses` has a return address for each frame, and `calls_at` gives the calls that one
    /// stands for. Both go from the inside outwards.
    pub fn new(addresses: impl Iterator<Item = usize>, calls_at: impl Fn(usize) -> Vec<T>) -> Self {
        let mut patterns: Vec<Vec<T>> = Vec::new();
        let mut known: FxHashMap<usize, Stretch> = FxHashMap::default();
        // Stretches pass through `outer`. The first ones stay in `inner`; the rest are only counted.
        let mut inner: Vec<Stretch> = Vec::new();
        let mut outer: VecDeque<Stretch> = VecDeque::new();
        let mut between = 0;
        for address in addresses {
            let frame = *known
                .entry(address)
                .or_insert_with(|| stretch_of(calls_at(address), &mut patterns));
            if frame.rounds == 0 {
                continue;
            }
            match outer.back_mut() {
                Some(last) if last.pattern == frame.pattern => last.rounds += frame.rounds,
                _ => outer.push_back(frame),
            }
            if outer.len() > ENOUGH
                && let Some(passed) = outer.pop_front()
            {
                if inner.len() < ENOUGH {
                    inner.push(passed);
                } else {
                    between += passed.rounds * patterns[passed.pattern].len();
                }
            }
        }
        let mut chain = Self {
            omitted: between,
            ..Self::default()
        };
        for stretch in inner.into_iter().chain(outer) {
            chain.add_rounds(&patterns[stretch.pattern], stretch.rounds);
        }
        chain
    }

    /// Adds the calls of a stretch. Of a long one, only enough rounds for both ends are spelt out.
    fn add_rounds(&mut self, pattern: &[T], rounds: usize) {
        if let [only] = *pattern {
            self.add(only, rounds);
            return;
        }
        let spelt_out = rounds.min(2 * ENOUGH);
        self.omitted += (rounds - spelt_out) * pattern.len();
        for _ in 0..spelt_out {
            for &call in pattern {
                self.add(call, 1);
            }
        }
    }

    /// Adds a call at the outer end, and drops a run from the middle if there are too many.
    fn add(&mut self, call: T, times: usize) {
        match self.runs.back_mut() {
            Some((last, count)) if *last == call => *count += times,
            _ => self.runs.push_back((call, times)),
        }
        if self.runs.len() > INNERMOST + OUTERMOST
            && let Some((_, count)) = self.runs.remove(INNERMOST)
        {
            self.omitted += count;
        }
    }
}

/// Calls that are all the same become rounds of one, so that such stretches merge.
fn stretch_of<T: PartialEq>(mut calls: Vec<T>, patterns: &mut Vec<Vec<T>>) -> Stretch {
    let mut rounds = 1;
    if calls.iter().all(|call| *call == calls[0]) {
        rounds = calls.len();
        calls.truncate(1);
    }
    let recent = patterns.len().saturating_sub(RECENT_PATTERNS)..patterns.len();
    if let Some(pattern) = recent.rev().find(|&position| patterns[position] == calls) {
        return Stretch { pattern, rounds };
    }
    let pattern = patterns.len();
    patterns.push(calls);
    Stretch { pattern, rounds }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_the_middle_gives_what_adding_every_call_does() {
        let frames: [&[u8]; 7] = [&[], &[1], &[1, 1], &[2], &[1, 2], &[1, 2, 1], &[3, 3, 2]];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut addresses = Vec::new();
            for _ in 0..random.usize(..60) {
                let times = if random.bool() { 1 } else { random.usize(..50) };
                addresses.extend(std::iter::repeat_n(random.usize(..frames.len()), times));
            }
            let mut expected = Chain::default();
            for &call in addresses.iter().flat_map(|&address| frames[address]) {
                expected.add(call, 1);
            }
            let chain = Chain::new(addresses.iter().copied(), |address| {
                frames[address].to_vec()
            });
            assert_eq!(
                (chain.runs, chain.omitted),
                (expected.runs, expected.omitted),
                "{addresses:?}"
            );
        }
    }
}
