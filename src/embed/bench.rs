//! Times a function over many runs.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::replay::Replay;
use super::{Error, Limits, Program, Timing};
use crate::pipeline::Compiled;

const WARM_UP: Duration = Duration::from_millis(100);
const MEASURING: Duration = Duration::from_secs(1);
const FEWEST_RUNS: usize = 10;
/// When a run takes so long that the usual fewest would try the user's patience.
const FEWEST_LONG_RUNS: usize = 3;
const MOST_RUNS: usize = 10_000;

/// What [`Program::bench`] is to time, and how.
#[derive(Clone)]
pub struct Bench {
    function: String,
    arguments: Vec<String>,
    runs: Option<usize>,
    input: Replay,
    limits: Limits,
    seed: u64,
    progress: Option<Arc<dyn Fn(usize, usize) + Send + Sync>>,
}

impl Bench {
    /// Times the function of this name, such as `start`. Its parameters must be scalars, or for
    /// `start` its strings.
    ///
    /// In another language, `start` means the whole program. For any other function, the top level
    /// runs first, untimed.
    pub fn new(function: &str) -> Self {
        Self {
            function: function.into(),
            arguments: Vec::new(),
            runs: None,
            input: Replay::of(io::empty()),
            limits: Limits::new(),
            seed: 0,
            progress: None,
        }
    }

    /// The same settings and the same input, for another function.
    #[must_use]
    pub fn function(self, name: &str) -> Self {
        Self {
            function: name.into(),
            ..self
        }
    }

    /// The arguments, as they would be written on the command line. The optimiser does not see
    /// them.
    #[must_use]
    pub fn arguments(self, arguments: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            arguments: arguments
                .into_iter()
                .map(|argument| argument.to_string())
                .collect(),
            ..self
        }
    }

    /// How many runs to time. By default: as many as fit in a second, between 10 and 10,000, or 3
    /// if they are slow.
    #[must_use]
    pub fn runs(self, count: usize) -> Self {
        Self {
            runs: Some(count.max(1)),
            ..self
        }
    }

    /// The input. It is read only as far as the program asks, and every run gets the same.
    #[must_use]
    pub fn input(self, reader: impl Read + Send + 'static) -> Self {
        Self {
            input: Replay::of(reader),
            ..self
        }
    }

    /// The limits for each run.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The seed for `getRandom`, which is the same in every run. It is 0 by default.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Is told after each timed run how many are done, and of how many.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self {
            progress: Some(Arc::new(report)),
            ..self
        }
    }
}

impl std::fmt::Debug for Bench {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Bench")
            .field("function", &self.function)
            .finish_non_exhaustive()
    }
}

impl Program {
    /// Times a function. After a warm-up, each run gets a fresh instance and the same input, and
    /// its output is discarded. Work whose result is never used is done all the same. The first
    /// fault ends the measurement.
    ///
    /// ```
    /// use shank_jit::{Bench, Engine};
    ///
    /// let program = Engine::new().compile("
    /// define sum(n : integer; var total : integer)
    /// variables i : integer
    ///     for i from 1 to n
    ///         total := total + i * i")?;
    /// let timing = program.bench(&Bench::new("sum").arguments([1000]).runs(20))?;
    /// assert!(timing.samples().len() == 20 && timing.min() <= timing.median());
    /// # Ok::<(), shank_jit::Error>(())
    /// ```
    pub fn bench(&self, bench: &Bench) -> Result<Timing, Error> {
        let began = Instant::now();
        let (entry, compiled) = self
            .compiler()
            .code_to_time(&bench.function, &bench.arguments)?;
        let compile_time = began.elapsed();
        let runner = Runner {
            program: self,
            bench,
            compiled,
            starts_own_clock: entry.starts_own_clock(),
        };
        let time_per_run = runner.warm_up()?;
        let count = bench.runs.unwrap_or_else(|| fitting_count(time_per_run));
        let mut samples = Vec::new();
        for done in 1..=count {
            samples.push(runner.time_once()?);
            if let Some(report) = &bench.progress {
                report(done, count);
            }
        }
        Ok(Timing {
            samples,
            compile_time,
        })
    }
}

/// How many runs to time, if the user has not said.
fn fitting_count(time_per_run: Duration) -> usize {
    let fewest = if time_per_run > MEASURING {
        FEWEST_LONG_RUNS
    } else {
        FEWEST_RUNS
    };
    let fitting = MEASURING.div_duration_f64(time_per_run) as usize;
    fitting.clamp(fewest, MOST_RUNS)
}

/// Runs the code of one benchmark.
struct Runner<'a> {
    program: &'a Program,
    bench: &'a Bench,
    compiled: Compiled,
    /// The code first runs a top level that is not to be timed.
    starts_own_clock: bool,
}

impl Runner<'_> {
    /// Runs it at least once, and tells how long a run takes with all its setting up.
    fn warm_up(&self) -> Result<Duration, Error> {
        let most_runs = self.bench.runs.unwrap_or(MOST_RUNS);
        let began = Instant::now();
        let mut runs = 0;
        loop {
            self.time_once()?;
            runs += 1;
            if runs >= most_runs || began.elapsed() >= WARM_UP {
                return Ok(began.elapsed().div_f64(runs as f64));
            }
        }
    }

    /// Runs it on a fresh instance.
    fn time_once(&self) -> Result<Duration, Error> {
        let bench = self.bench;
        let mut instance = self.program.instance_with(bench.limits)?;
        instance.set_input(bench.input.clone());
        instance.set_output(io::sink());
        instance.set_seed(bench.seed);
        instance.set_arguments(&bench.arguments);
        instance.prepare(&self.compiled)?;
        let began = Instant::now();
        instance.run_entry(&self.compiled)?;
        if !self.starts_own_clock {
            return Ok(began.elapsed());
        }
        let Some(started) = instance.machine.context().started else {
            let text = format!(
                "the program ended before `{}` could be timed",
                bench.function
            );
            return Err(Error::NotFound(text));
        };
        Ok(started.elapsed())
    }
}
