//! The result of a benchmark, and its statistics.

use std::time::Duration;

/// The times that [`Program::bench`](crate::Program::bench) has measured.
#[derive(Clone, Debug)]
pub struct Timing {
    pub(super) samples: Vec<Duration>,
    pub(super) compile_time: Duration,
}

impl Timing {
    /// The time of each run, in order. There is at least one.
    pub fn samples(&self) -> &[Duration] {
        &self.samples
    }

    /// The time that making the function's code took. It is in no sample.
    pub fn compile_time(&self) -> Duration {
        self.compile_time
    }

    /// The middle sample.
    pub fn median(&self) -> Duration {
        let mut sorted = self.samples.clone();
        sorted.sort_unstable();
        let lower = sorted[(sorted.len() - 1) / 2];
        let upper = sorted[sorted.len() / 2];
        (lower + upper) / 2
    }

    /// The average of the samples.
    pub fn mean(&self) -> Duration {
        let total: Duration = self.samples.iter().sum();
        total.div_f64(self.samples.len() as f64)
    }

    /// The samples' standard deviation; 0 for a single one.
    pub fn deviation(&self) -> Duration {
        let mean = self.mean();
        let mut squares = 0.0;
        for sample in &self.samples {
            squares += sample.abs_diff(mean).as_secs_f64().powi(2);
        }
        let degrees_of_freedom = self.samples.len().max(2) - 1;
        let variance = squares / degrees_of_freedom as f64;
        Duration::from_secs_f64(variance.sqrt())
    }

    /// The shortest sample.
    pub fn min(&self) -> Duration {
        self.samples.iter().min().copied().unwrap_or_default()
    }

    /// The longest sample.
    pub fn max(&self) -> Duration {
        self.samples.iter().max().copied().unwrap_or_default()
    }

    /// Whether more than a tenth of the samples lie over a tenth away from the median.
    pub fn is_noisy(&self) -> bool {
        let median = self.median();
        let is_outlier = |sample: &&Duration| sample.abs_diff(median) > median / 10;
        let outliers = self.samples.iter().filter(is_outlier).count();
        10 * outliers > self.samples.len()
    }
}
