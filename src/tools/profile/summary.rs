//! Turns the totals of a run into a profile: sorted, and in the terms of the source.

use std::cmp::Reverse;
use std::sync::atomic::Ordering;

use super::record::{Build, Recording};
use super::totals::Totals;
use super::{File, FunctionProfile, KeptCheck, LineProfile, LoopProfile, Profile};
use crate::Location;
use crate::diagnostic::counted;
use crate::opt::report::LoopReport;
use crate::source::{SourceFile, Sources, Span};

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
    let tallies = &build.code().tallies;
    let mut loops = Vec::new();
    for (position, info) in build.loops.iter().enumerate() {
        // Each loop has two tallies.
        let entries = tallies[2 * position].load(Ordering::Relaxed);
        let rounds = tallies[2 * position + 1].load(Ordering::Relaxed);
        if entries == 0 {
            continue;
        }
        loops.push(LoopProfile {
            function: info.function.clone(),
            location: Location::new(sources, info.header),
            header: sources.text(info.header).into(),
            entries,
            rounds,
            own: totals.loops[position].own,
            total: totals.loops[position].total,
            optimisations: optimisations(build, info.header),
            kept_checks: kept_checks(build, info.header),
        });
    }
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

/// Of the loop with this header.
fn kept_checks(build: &Build, header: Span) -> Vec<KeptCheck> {
    let Some(report) = build.optimised.get(&header) else {
        return Vec::new();
    };
    let mut kept = Vec::new();
    for check in &report.checks {
        kept.push(KeptCheck {
            location: Location::new(build.sources(), check.span),
            kind: check.what,
            reason: check.why,
        });
    }
    kept
}

/// What the optimiser did to the loop with this header, in words.
fn optimisations(build: &Build, header: Span) -> Vec<String> {
    let Some(after) = build.optimised.get(&header) else {
        return vec!["unrolled in full".into()];
    };
    let mut done = Vec::new();
    if let Some(shape) = new_shape(after) {
        done.push(shape);
    }
    if let Some(before) = build.unoptimised.get(&header) {
        let removed = removed_check_count(before, after);
        if removed > 0 {
            let all = counted(before.checks.len(), "check");
            done.push(format!("{removed} of {all} removed"));
        }
    }
    done
}

/// Nothing for a loop that still does one round after the other.
fn new_shape(report: &LoopReport) -> Option<String> {
    let width = report.width;
    if report.is_block_operation {
        Some("replaced by one block fill or copy".into())
    } else if report.is_vectorised && width == 1 {
        Some("vectorised across the loop around it".into())
    } else if report.is_vectorised {
        Some(format!("vectorised, {width} rounds at a time"))
    } else if width > 1 {
        Some(format!("unrolled {width} times"))
    } else {
        None
    }
}

fn removed_check_count(before: &LoopReport, after: &LoopReport) -> usize {
    let mut count = 0;
    for check in &before.checks {
        let mut kept = after.checks.iter();
        if !kept.any(|kept| kept.span == check.span && kept.what == check.what) {
            count += 1;
        }
    }
    count
}
