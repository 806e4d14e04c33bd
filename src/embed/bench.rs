//! Times a function over many runs.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::program::{Compiled, Compiler, lock};
use super::{Error, Limits, Program};
use crate::front::Goal;
use crate::shank::Entry;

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
        let (arguments, runs, progress) = Default::default();
        Self {
            function: function.into(),
            arguments,
            runs,
            input: Replay::of(io::empty()),
            limits: Limits::new(),
            seed: 0,
            progress,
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

/// Keeps what a reader has given, so that each clone can read it from the start.
#[derive(Clone)]
struct Replay {
    source: Arc<Mutex<Recording>>,
    position: usize,
}

struct Recording {
    bytes: Vec<u8>,
    /// Gone once it has ended, since a terminal would go on.
    reader: Option<Box<dyn Read + Send>>,
}

impl Replay {
    fn of(reader: impl Read + Send + 'static) -> Self {
        Self {
            source: Arc::new(Mutex::new(Recording {
                bytes: Vec::new(),
                reader: Some(Box::new(reader)),
            })),
            position: 0,
        }
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Recording { bytes, reader } = &mut *lock(&self.source);
        if let Some(source) = reader.as_mut().filter(|_| self.position == bytes.len()) {
            let count = source.read(buffer)?;
            bytes.try_reserve(count)?;
            bytes.extend_from_slice(&buffer[..count]);
            reader.take_if(|_| count == 0);
        }
        (&bytes[self.position..])
            .read(buffer)
            .inspect(|count| self.position += count)
    }
}

/// The times that [`Program::bench`] has measured.
#[derive(Clone, Debug)]
pub struct Timing {
    samples: Vec<Duration>,
    compile_time: Duration,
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
        median(self.samples.clone())
    }

    /// The average of the samples.
    pub fn mean(&self) -> Duration {
        self.samples
            .iter()
            .sum::<Duration>()
            .div_f64(self.samples.len() as f64)
    }

    /// The samples' standard deviation; 0 for a single one.
    pub fn deviation(&self) -> Duration {
        let mean = self.mean();
        let squares: f64 = self
            .samples
            .iter()
            .map(|sample| sample.abs_diff(mean).as_secs_f64().powi(2))
            .sum();
        Duration::from_secs_f64((squares / (self.samples.len().max(2) - 1) as f64).sqrt())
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
        10 * self
            .samples
            .iter()
            .filter(|sample| sample.abs_diff(median) > median / 10)
            .count()
            > self.samples.len()
    }
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort_unstable();
    (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2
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
        let ((compiled, starts_own_clock), compile_time) = (
            self.within_limits(|| self.compiled_for(bench))?,
            began.elapsed(),
        );
        let run = || {
            let mut instance = self.instance_with(bench.limits)?;
            instance.set_input(bench.input.clone());
            instance.set_output(io::sink());
            instance.set_seed(bench.seed);
            instance.set_arguments(&bench.arguments);
            instance.prepare(&compiled)?;
            let began = Instant::now();
            instance.run_entry(&compiled)?;
            let began = if starts_own_clock {
                instance.machine.context().started
            } else {
                Some(began)
            };
            began.map(|began| began.elapsed()).ok_or_else(|| {
                Error::NotFound(format!(
                    "the program ended before `{}` could be timed",
                    bench.function
                ))
            })
        };
        let (began, mut warm_ups) = (Instant::now(), 0);
        while warm_ups == 0
            || began.elapsed() < WARM_UP && warm_ups < bench.runs.unwrap_or(MOST_RUNS)
        {
            run()?;
            warm_ups += 1;
        }
        let each = began.elapsed().div_f64(warm_ups as f64);
        let fewest = if each > MEASURING {
            FEWEST_LONG_RUNS
        } else {
            FEWEST_RUNS
        };
        let count = bench
            .runs
            .unwrap_or((MEASURING.div_duration_f64(each) as usize).clamp(fewest, MOST_RUNS));
        let timed = |done: usize| {
            run().inspect(|_| bench.progress.iter().for_each(|report| report(done, count)))
        };
        Ok(Timing {
            samples: (1..=count)
                .map(timed)
                .collect::<Result<Vec<Duration>, Error>>()?,
            compile_time,
        })
    }

    /// Also tells whether the code starts the clock itself, after a script's top level has run.
    fn compiled_for(
        &self,
        Bench {
            function,
            arguments,
            ..
        }: &Bench,
    ) -> Result<(Compiled, bool), Error> {
        let mut compiler = self.compiler();
        if !self.0.is_script {
            let found = compiler
                .checked
                .find_runnable(function, arguments.len())
                .map_err(|problem| self.not_found(problem));
            drop(compiler);
            return Ok((self.compiled(Entry::Measure(found?))?, false));
        }
        let goal = if function == "start" {
            Goal::Run
        } else {
            Goal::Time {
                function,
                arguments,
            }
        };
        let entries = [Entry::Measure(Default::default())];
        let lower = |compiler: &mut Compiler| {
            let script = compiler.script.as_ref().expect("the program is a script");
            script.lower(&self.0.sources, goal).map_err(Error::NotFound)
        };
        let compiled = compiler.generate(&entries, |compiler| {
            compiler.optimised(&entries, &self.0.engine, lower)
        })?;
        Ok((compiled, matches!(goal, Goal::Time { .. })))
    }
}
