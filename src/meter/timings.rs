//! How long each phase of the compiler has taken for one program.

use std::time::{Duration, Instant};

/// The phases by name, in the order in which each first ran.
#[derive(Default)]
pub struct Timings(Vec<(&'static str, Duration)>);

impl Timings {
    /// Runs `work`, and adds its time to a phase.
    pub fn time<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let result = work();
        let elapsed = began.elapsed();
        match self.0.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += elapsed,
            None => self.0.push((phase, elapsed)),
        }
        result
    }

    pub fn phases(&self) -> &[(&'static str, Duration)] {
        &self.0
    }
}
