//! What only the tools ask of a compiler: listings, timings, and code to profile.

use std::sync::Arc;
use std::time::Duration;

use super::phases::Lowered;
use super::{Compiled, Compiler, Failure};
use crate::codegen::{self, Annotated};
use crate::diagnostic::Diagnostic;
use crate::front::{Entry, FunctionKey, Purpose};
use crate::ir::{LoopInfo, Module};
use crate::meter::{self, Timings};
use crate::opt::report::{Compared, Reporter, Written};
use crate::source::Span;

/// A step on the way to machine code that can be shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Ir,
    Clif,
}

/// The part of a program to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Start,
    Tests,
    All,
}

/// Code that counts its loops and can be sampled, with what explains its profile.
pub struct Profiled {
    pub compiled: Compiled,
    pub reporter: Reporter,
    /// Outer ones first.
    pub loops: Vec<LoopInfo>,
    /// Where functions are declared, if their language notes that in the IR.
    pub declarations: Vec<(Arc<str>, Span)>,
}

impl Compiler {
    pub fn listing(&self, stage: Stage, part: Part) -> Result<String, Failure> {
        self.look_at(part, |module| match stage {
            Stage::Ir => Ok(module.to_string()),
            Stage::Clif => Ok(codegen::clif_listing(module)?),
        })
    }

    pub fn machine_code(&self, part: Part) -> Result<Vec<Annotated>, Failure> {
        self.look_at(part, |module| Ok(codegen::annotated(module)?))
    }

    /// Shows `look` the optimised IR of a part.
    fn look_at<T>(
        &self,
        part: Part,
        look: impl FnOnce(&Module) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut state = self.state();
        let mut entries = Vec::new();
        if part != Part::Tests
            && let Ok(start) = state.program.start()
        {
            entries.push(Entry::new(start, Purpose::RunFirst));
        }
        if part != Part::Start {
            entries.extend(state.test_entries());
        }
        self.within_limits(|| {
            let _working = meter::Scope::new();
            let optimised = state.optimised(&self.sources, &entries, &self.options)?;
            look(&optimised.module)
        })
    }

    /// Compiles the start anew each time, since the code holds its own tallies.
    pub fn code_to_profile(&self) -> Result<Profiled, Failure> {
        let start = self.start()?;
        let entries = [Entry::new(start, Purpose::Profile)];
        self.within_limits(|| {
            let compared = self.without_counting(start)?;
            let mut reporter = None;
            let mut loops = Vec::new();
            let mut declarations = Vec::new();
            let mut state = self.state();
            let code = state.compile(&self.sources, &entries, &self.options, |optimised| {
                reporter = Some(compared.instrument(&mut optimised.module));
                loops = optimised.module.loops.clone();
                declarations = optimised.module.declarations.clone();
            })?;
            Ok(Profiled {
                compiled: Compiled::new(&code, 0),
                reporter: reporter.expect("the code was inspected"),
                loops,
                declarations,
            })
        })
    }

    /// The loops as the source has them, and as a plain run would.
    fn without_counting(&self, start: FunctionKey) -> Result<Compared, Failure> {
        let _working = meter::Scope::new();
        // This is no part of making the code that runs.
        let mut timings = Timings::default();
        let mut state = self.state();
        let program = &mut *state.program;

        let entries = [Entry::new(start, Purpose::Profile)];
        let lowered = Lowered::new(program, &self.sources, &entries, &mut timings)?;
        let written = Written::of(lowered.into_module());

        let entries = [Entry::new(start, Purpose::RunFirst)];
        let lowered = Lowered::new(program, &self.sources, &entries, &mut timings)?;
        let plain = lowered.optimise(&self.options, &mut timings)?;
        Ok(written.compare_with(&plain.module))
    }

    /// The name of the function whose text holds a span, where the IR does not tell it.
    pub fn function_around(&self, span: Span) -> Span {
        self.state().program.function_around(span)
    }

    /// How many arguments from the command line a run can take. Nothing if there is no limit.
    pub fn most_arguments(&self) -> Option<usize> {
        self.state().program.most_arguments()
    }

    /// Warnings about a run with only this many arguments from the command line.
    pub fn missing_arguments(&self, count: usize) -> Vec<Diagnostic> {
        self.state().program.missing_arguments(count)
    }

    /// How long each phase has taken so far.
    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.state().timings.phases().to_vec()
    }
}
