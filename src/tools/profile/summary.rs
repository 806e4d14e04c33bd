//! Turns the totals of a run into a profile: sorted, and in the terms of the source.

use std::cmp::Reverse;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;

use super::record::{Build, Recording};
use super::totals::Totals;
use super::{File, FunctionProfile, LineProfile, LoopProfile, Profile, remarks};
use crate::Location;
use crate::source::{SourceFile, Sources};

pub fn summarise(build: &Build, recording: Recording) -> Profile {
    let sources = build.sources();
    let totals = Totals::of(&recording.samples, build);
    Profile {
        outcome: recording.outcome,
        elapsed: recording.elapsed,
        sampled: totals.lines.values().sum(),
        sample_count: recording.sample_count,
        functions: functions(&totals, sources),
        loops: loops(&totals, build),
        lines: lines(&totals, sources),
        files: sources.files().map(|(_, file)| copy_of(file)).collect(),
    }
}

fn functions(totals: &Totals, sources: &Sources) -> Vec<FunctionProfile> {
    let mut functions = Vec::new();
    for (&span, function) in &totals.functions {
        functions.push(FunctionProfile {
            name: function.name.clone(),
            location: Location::new(sources, span),
            own: function.times.own,
            total: function.times.total,
        });
    }
    functions.sort_by_key(|function| Reverse((function.own, function.total)));
    functions
}

fn loops(totals: &Totals, build: &Build) -> Vec<LoopProfile> {
    let sources = build.sources();
    let tallies = build.code().tallies.iter();
    let counts: Vec<u64> = tallies.map(|tally| tally.load(Ordering::Relaxed)).collect();
    let mut reported = FxHashSet::default();
    let mut loops = Vec::new();
    // Of several with one header, the last is charged with the time.
    for (position, info) in build.loops.iter().enumerate().rev() {
        if !reported.insert(info.header) {
            continue;
        }
        let Some(report) = build.reporter.report(info, &counts) else {
            continue;
        };
        loops.push(LoopProfile {
            function: info.function.clone(),
            location: Location::new(sources, info.header),
            header: sources.text(info.header).into(),
            entries: report.entries,
            rounds: report.rounds,
            own: totals.loops[position].own,
            total: totals.loops[position].total,
            optimisations: remarks::optimisations(&report),
            checks: remarks::checks(&report, build.program()),
        });
    }
    loops.reverse();
    loops.sort_by_key(|hot| Reverse((hot.own, hot.total, hot.rounds)));
    loops
}

fn lines(totals: &Totals, sources: &Sources) -> Vec<LineProfile> {
    let mut lines = Vec::new();
    for (number, (id, file)) in sources.files().enumerate() {
        for (&(hit_file, index), &own) in &totals.lines {
            if hit_file == id {
                lines.push(LineProfile {
                    file: number,
                    index,
                    code: file.text[file.line_range(index)].into(),
                    own,
                });
            }
        }
    }
    lines.sort_by_key(|line| (Reverse(line.own), line.file, line.index));
    lines
}

fn copy_of(file: &SourceFile) -> File {
    let line = |index: usize| file.text[file.line_range(index)].to_string();
    File {
        name: file.name.clone(),
        lines: (0..file.line_count()).map(line).collect(),
    }
}
