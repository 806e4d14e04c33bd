//! Shares out the time of each sample among the lines, loops and functions that were running.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::record::Build;
use crate::codegen::Code;
use crate::ir::Site;
use crate::platform::sampler::{Position, Sample};
use crate::source::{FileId, Span};

#[derive(Clone, Copy, Default)]
pub struct Times {
    /// While it was the innermost of its kind.
    pub own: Duration,
    pub total: Duration,
}

pub struct FunctionTimes {
    pub name: Arc<str>,
    pub times: Times,
}

pub struct Totals {
    /// By the span of the name in the declaration.
    pub functions: FxHashMap<Span, FunctionTimes>,
    /// In the order of the build's loops.
    pub loops: Vec<Times>,
    /// By the file and the index of the line.
    pub lines: FxHashMap<(FileId, usize), Duration>,
    /// For each place that has been seen, since they recur in many samples.
    surroundings: FxHashMap<Span, Surroundings>,
}

/// What a place in the source lies in.
struct Surroundings {
    /// The name in the function's declaration.
    function: Span,
    /// Positions among the build's loops, innermost first.
    loops: Vec<usize>,
}

impl Totals {
    pub fn of(samples: &FxHashMap<Sample, Duration>, build: &Build) -> Self {
        let mut totals = Self {
            functions: FxHashMap::default(),
            loops: vec![Times::default(); build.loops.len()],
            lines: FxHashMap::default(),
            surroundings: FxHashMap::default(),
        };
        for (sample, &time) in samples {
            totals.add(sample, time, build);
        }
        totals
    }

    fn add(&mut self, sample: &Sample, time: Duration, build: &Build) {
        let places = running_places(sample, build.code());
        if let Some((span, _)) = places.first() {
            let line = build.sources().file(span.file).line_index(span.start);
            *self.lines.entry((span.file, line)).or_default() += time;
        }

        // In a recursion a function or a loop runs several times over, but counts once.
        let mut counted_functions = FxHashSet::default();
        let mut counted_loops = FxHashSet::default();
        for (span, name) in places {
            let around = self
                .surroundings
                .entry(*span)
                .or_insert_with(|| Surroundings::of(*span, name, build));
            if counted_functions.insert(around.function) {
                let function = self.functions.entry(around.function);
                let function = function.or_insert_with(|| FunctionTimes {
                    name: name.clone(),
                    times: Times::default(),
                });
                let is_innermost = counted_functions.len() == 1;
                function.times.add(time, is_innermost);
            }
            for &position in &around.loops {
                if counted_loops.insert(position) {
                    let is_innermost = counted_loops.len() == 1;
                    self.loops[position].add(time, is_innermost);
                }
            }
        }
    }
}

impl Times {
    fn add(&mut self, time: Duration, is_innermost: bool) {
        self.total += time;
        if is_innermost {
            self.own += time;
        }
    }
}

impl Surroundings {
    fn of(span: Span, function_name: &Arc<str>, build: &Build) -> Self {
        let holds_span = |position: &usize| build.loops[*position].extent.contains(span);
        Self {
            function: build.declaration_of(function_name, span),
            loops: (0..build.loops.len()).rev().filter(holds_span).collect(),
        }
    }
}

/// The place that each running function had reached, with its name, innermost first.
fn running_places<'a>(sample: &Sample, code: &'a Code) -> Vec<&'a (Span, Arc<str>)> {
    let site = match sample.position {
        Position::InCode(address) => code.site_near(address),
        Position::InRoutine(number) => Some(Site::from_u32(number as u32)),
    };
    let mut places = Vec::new();
    if let Some(site) = site {
        places.extend(code.places(site));
    }
    for &address in &sample.callers {
        places.extend(code.calls_at(address));
    }
    places
}
