//! Runs a program under the sampler, and sums up where its time went.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::program::Compiled;
use super::{Error, Instance, Location};
use crate::codegen::Code;
use crate::ir::{LoopInfo, Site};
use crate::meter;
use crate::opt::report::{self, LoopReport};
use crate::platform::sampler::{self, Position, Sample};
use crate::shank::Entry;
use crate::source::{FileId, Sources, Span};

/// Each list has its largest times first.
pub(crate) struct Profile {
    pub elapsed: Duration,
    /// The part of it that the samples account for. Shares are of this.
    pub sampled: Duration,
    pub sample_count: usize,
    pub functions: Vec<FunctionProfile>,
    pub loops: Vec<LoopProfile>,
    pub lines: Vec<LineProfile>,
    pub sources: Arc<Sources>,
}

pub(crate) struct FunctionProfile {
    pub name: Arc<str>,
    pub location: Location,
    pub own: Duration,
    /// With the functions that it calls.
    pub total: Duration,
}

pub(crate) struct LoopProfile {
    pub function: Arc<str>,
    pub location: Location,
    pub header: String,
    pub entries: u64,
    pub rounds: u64,
    /// Without the loops inside it and the loops of the functions that it calls.
    pub own: Duration,
    pub total: Duration,
    pub optimisations: Vec<String>,
    /// Each check's place, its kind, and why it is still there.
    pub kept_checks: Vec<(Location, &'static str, &'static str)>,
}

pub(crate) struct LineProfile {
    pub file: FileId,
    /// From 0.
    pub index: usize,
    pub own: Duration,
}

impl Instance {
    /// Runs `start` on a fresh instance. The profile comes with how the run ended.
    pub(crate) fn profile(&mut self) -> Result<(Profile, Result<(), Error>), Error> {
        assert!(
            self.is_fresh,
            "the profiled code relies on the starting values"
        );
        let (program, start) = (self.program().clone(), self.program().start()?);
        let (before, after, loops, declarations, code) = program.within_limits(|| {
            let mut compiler = program.compiler();
            let entries = [Entry::Profile(start)];
            let before = {
                let _working = meter::Scope::new();
                report::loops(
                    &compiler.module(&entries, &program.0.engine.clone().optimise(false))?,
                )
            };
            let mut after = Default::default();
            let mut loops = Vec::new();
            let mut declarations = Vec::new();
            let code = compiler.generate(&entries, |compiler| {
                let module = compiler.module(&entries, &program.0.engine)?;
                after = report::loops(&module);
                loops = module.loops.clone();
                declarations = module.declarations.clone();
                Ok(module)
            })?;
            Ok((before, after, loops, declarations, code))
        })?;
        let mut samples: FxHashMap<Sample, Duration> = FxHashMap::default();
        let (
            Compiled {
                code: machine_code, ..
            },
            mut sample_count,
        ) = (&code, 0);
        let note = |sample: Sample, period: Duration| {
            *samples.entry(sample).or_default() += period;
            sample_count += 1;
        };
        let stack = self.prepare(&code)?;
        let run = || (Instant::now(), self.run_entry(&code), Instant::now());
        // SAFETY: the instance keeps its stack mapped for as long as it runs on it.
        let sampled = unsafe { sampler::sample(machine_code.addresses(), stack, note, run) };
        let (began, outcome, ended) = sampled
            .map_err(|error| Error::Backend(format!("the profiler could not start: {error}")))?;

        let sources = program.0.sources.clone();
        let declared = |span: Span, name: &Arc<str>| {
            let noted = declarations
                .iter()
                .find(|(other, _)| Arc::ptr_eq(name, other));
            noted.map_or_else(
                || program.compiler().checked.function_around(span),
                |&(_, declared)| declared,
            )
        };
        let totals = Totals::of(&samples, machine_code, &loops, &sources, declared);
        let function =
            |(span, (name, own, total)): (Span, (Arc<str>, Duration, Duration))| FunctionProfile {
                name,
                location: Location::new(&sources, span),
                own,
                total,
            };
        let profile_loop = |(position, info): (usize, &LoopInfo)| {
            let [entries, rounds] = [0, 1]
                .map(|which| machine_code.tallies[2 * position + which].load(Ordering::Relaxed));
            let ([own, total], report) = (totals.loops[position], after.get(&info.header));
            let kept = report
                .iter()
                .flat_map(|report| &report.checks)
                .map(|check| (Location::new(&sources, check.span), check.what, check.why));
            let optimisations = optimisations(before.get(&info.header), report);
            let (function, location, header) = (
                info.function.clone(),
                Location::new(&sources, info.header),
                sources.text(info.header).into(),
            );
            (entries > 0).then(|| LoopProfile {
                function,
                location,
                header,
                entries,
                rounds,
                own,
                total,
                optimisations,
                kept_checks: kept.collect(),
            })
        };
        let mut profile = Profile {
            elapsed: ended - began,
            sampled: totals.lines.values().sum(),
            sample_count,
            loops: loops.iter().enumerate().filter_map(profile_loop).collect(),
            functions: totals.functions.into_iter().map(function).collect(),
            lines: totals
                .lines
                .into_iter()
                .map(|((file, index), own)| LineProfile { file, index, own })
                .collect(),
            sources,
        };
        profile
            .functions
            .sort_by_key(|function| std::cmp::Reverse((function.own, function.total)));
        profile
            .loops
            .sort_by_key(|profile| std::cmp::Reverse((profile.own, profile.total, profile.rounds)));
        profile
            .lines
            .sort_by_key(|line| (std::cmp::Reverse(line.own), line.file, line.index));
        Ok((profile, outcome))
    }
}

fn optimisations(before: Option<&LoopReport>, after: Option<&LoopReport>) -> Vec<String> {
    let mut done = vec![match after {
        None => "unrolled in full".into(),
        Some(LoopReport {
            is_block_operation: true,
            ..
        }) => "replaced by one block fill or copy".into(),
        Some(LoopReport {
            is_vectorised: true,
            width: 1,
            ..
        }) => "vectorised across the loop around it".into(),
        Some(LoopReport {
            is_vectorised: true,
            width,
            ..
        }) => format!("vectorised, {width} rounds at a time"),
        Some(LoopReport {
            width: width @ 2.., ..
        }) => format!("unrolled {width} times"),
        Some(_) => String::new(),
    }];
    if let (Some(before), Some(after)) = (before, after) {
        let removed = before
            .checks
            .iter()
            .filter(|check| {
                after
                    .checks
                    .iter()
                    .all(|kept| (kept.span, kept.what) != (check.span, check.what))
            })
            .count();
        done.extend((removed > 0).then(|| {
            format!(
                "{removed} of {} removed",
                crate::diagnostic::counted(before.checks.len(), "check")
            )
        }));
    }
    done.retain(|remark| !remark.is_empty());
    done
}

#[derive(Default)]
struct Totals {
    /// By the span of the name: the name, and own and total time.
    functions: FxHashMap<Span, (Arc<str>, Duration, Duration)>,
    /// Own and total time.
    loops: Vec<[Duration; 2]>,
    lines: FxHashMap<(FileId, usize), Duration>,
}

impl Totals {
    fn of(
        samples: &FxHashMap<Sample, Duration>,
        code: &Code,
        loops: &[LoopInfo],
        sources: &Sources,
        declared: impl Fn(Span, &Arc<str>) -> Span,
    ) -> Self {
        let mut totals = Self {
            loops: vec![Default::default(); loops.len()],
            ..Self::default()
        };
        let mut known: FxHashMap<Span, (Span, Vec<usize>)> = FxHashMap::default();
        for (sample, &time) in samples {
            let site = match sample.position {
                Position::InCode(address) => code.site_near(address),
                Position::InRoutine(number) => Some(Site::from_u32(number as u32)),
            };
            let innermost = site.into_iter().flat_map(|site| code.places(site));
            let (mut functions, mut active, mut has_own_loop) =
                (FxHashSet::default(), FxHashSet::default(), false);
            for (depth, (span, name)) in innermost
                .chain(
                    sample
                        .callers
                        .iter()
                        .flat_map(|&address| code.calls_at(address)),
                )
                .enumerate()
            {
                let around = |position: &usize| loops[*position].extent.contains(*span);
                let (function, enclosing) = known.entry(*span).or_insert_with(|| {
                    (
                        declared(*span, name),
                        (0..loops.len()).rev().filter(around).collect(),
                    )
                });
                let (_, own, total) = totals.functions.entry(*function).or_insert((
                    name.clone(),
                    Duration::ZERO,
                    Duration::ZERO,
                ));
                if depth == 0 {
                    *own += time;
                    *totals
                        .lines
                        .entry((span.file, sources.file(span.file).line_index(span.start)))
                        .or_default() += time;
                }
                *total += if functions.insert(*function) {
                    time
                } else {
                    Duration::ZERO
                };
                for &position in enclosing
                    .iter()
                    .filter(|&&position| active.insert(position))
                {
                    totals.loops[position][0] += if std::mem::replace(&mut has_own_loop, true) {
                        Duration::ZERO
                    } else {
                        time
                    };
                    totals.loops[position][1] += time;
                }
            }
        }
        totals
    }
}
