//! Compiles a program for profiling, and takes samples while it runs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::codegen::Code;
use crate::ir::LoopInfo;
use crate::opt::report::Reporter;
use crate::pipeline::Compiled;
use crate::platform::sampler::{self, Sample};
use crate::source::{Sources, Span};
use crate::{Error, Instance, Program};

/// Code that counts the rounds of its loops, with what the compiler knew about it.
pub struct Build {
    program: Program,
    compiled: Compiled,
    pub loops: Vec<LoopInfo>,
    pub reporter: Reporter,
    /// The names of functions, with their places, as far as lowering has noted them.
    declarations: Vec<(Arc<str>, Span)>,
}

/// What the sampler saw of one run.
pub struct Recording {
    pub outcome: Result<(), Error>,
    pub elapsed: Duration,
    /// The time that all equal samples stand for.
    pub samples: FxHashMap<Sample, Duration>,
    pub sample_count: usize,
}

impl Build {
    /// Compiles `start`.
    pub fn of(program: &Program) -> Result<Self, Error> {
        let profiled = program.compiler().code_to_profile()?;
        Ok(Self {
            program: program.clone(),
            compiled: profiled.compiled,
            loops: profiled.loops,
            reporter: profiled.reporter,
            declarations: profiled.declarations,
        })
    }

    /// Runs the code under the sampler, on an instance of its program.
    pub fn run(&self, instance: &mut Instance) -> Result<Recording, Error> {
        let mut samples: FxHashMap<Sample, Duration> = FxHashMap::default();
        let mut sample_count = 0;
        let note = |sample: Sample, period: Duration| {
            *samples.entry(sample).or_default() += period;
            sample_count += 1;
        };
        let stack = instance.prepare(&self.compiled)?;
        let run = || {
            let began = Instant::now();
            let outcome = instance.run_entry(&self.compiled);
            (outcome, began.elapsed())
        };
        // SAFETY: the instance keeps its stack mapped for as long as it runs on it.
        let sampled = unsafe { sampler::sample(self.code().addresses(), stack, note, run) };
        let (outcome, elapsed) = sampled
            .map_err(|error| Error::Backend(format!("the profiler could not start: {error}")))?;
        Ok(Recording {
            outcome,
            elapsed,
            samples,
            sample_count,
        })
    }

    pub fn code(&self) -> &Code {
        &self.compiled.code
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn sources(&self) -> &Sources {
        self.program.sources()
    }

    /// Where the function is declared that has this name and holds this span.
    pub fn declaration_of(&self, name: &Arc<str>, span: Span) -> Span {
        for (other, declared) in &self.declarations {
            if Arc::ptr_eq(name, other) {
                return *declared;
            }
        }
        self.program.compiler().function_around(span)
    }
}
