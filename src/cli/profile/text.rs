//! The profile for a terminal: only what matters most.

use std::collections::BTreeSet;

use shank_jit::tools::profile::{LoopProfile, Profile};

use super::{NO_SAMPLES, percent, remarks, share, time_per_round};
use crate::cli::units::{count, time};

const MOST_FUNCTIONS: usize = 12;
const MOST_LOOPS: usize = 6;
const MOST_REMARKS: usize = 5;
const MOST_LINES: usize = 10;
/// Of a piece of code.
const MOST_CHARACTERS: usize = 100;
const LEAST_PERCENT: f64 = 1.0;
const BAR_WIDTH: usize = 20;
const REMARK_INDENT: usize = 15;
/// With fewer, shares are off by several points.
const FEWEST_SAMPLES: usize = 100;
const TOO_SHORT: &str = "That is too short for exact times; give the program more work. \
                         The counts of rounds are exact.";

pub fn report(profile: &Profile) -> String {
    let elapsed = time(profile.elapsed);
    let samples = count(profile.sample_count as u64);
    let mut lines = vec![format!("\nRan for {elapsed}, with {samples} samples")];
    if profile.sample_count == 0 {
        lines.push(NO_SAMPLES.into());
    } else if profile.sample_count < FEWEST_SAMPLES {
        lines.push(TOO_SHORT.into());
    }
    for section in [functions(profile), loops(profile), source(profile)] {
        // The first line is only a heading.
        if section.len() > 1 {
            lines.push(String::new());
            lines.extend(section);
        }
    }
    lines.iter().map(|line| printable(line) + "\n").collect()
}

/// The program's text must not steer the terminal.
fn printable(line: &str) -> String {
    let steers = |c: char| c.is_control() && c != '\n';
    line.trim_end().replace(steers, " ")
}

fn functions(profile: &Profile) -> Vec<String> {
    let mut lines = vec!["   own  total  function".to_string()];
    for function in profile.functions.iter().take(MOST_FUNCTIONS) {
        let own = percent(function.own, profile);
        let total = percent(function.total, profile);
        lines.push(format!(
            "{own:5.1}% {total:5.1}%  {} ({}:{})",
            function.name, function.location.file, function.location.line
        ));
    }
    lines
}

fn loops(profile: &Profile) -> Vec<String> {
    let mut lines = vec![format!(
        "   own  total {:>13} {:>15} {:>9}  loop",
        "entries", "rounds", "per round"
    )];
    let matters = |hot: &&LoopProfile| {
        profile.sample_count < FEWEST_SAMPLES || percent(hot.total, profile) >= LEAST_PERCENT
    };
    for hot in profile.loops.iter().filter(matters).take(MOST_LOOPS) {
        lines.push(loop_row(hot, profile));
        let mut remarks = remarks(hot);
        if remarks.len() > MOST_REMARKS {
            let left_out = remarks.split_off(MOST_REMARKS);
            remarks.push(format!("and {} more", left_out.len()));
        }
        for remark in remarks {
            lines.push(" ".repeat(REMARK_INDENT) + &remark);
        }
    }
    lines
}

fn loop_row(hot: &LoopProfile, profile: &Profile) -> String {
    let own = share(hot.own, profile);
    let total = share(hot.total, profile);
    let entries = count(hot.entries);
    let rounds = count(hot.rounds);
    let per_round = time_per_round(hot);
    let header = shortened(&hot.header);
    format!(
        "{own:>6} {total:>6} {entries:>13} {rounds:>15} {per_round:>9}  {header} ({}, line {})",
        hot.function, hot.location.line
    )
}

/// A line of the program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Line {
    /// A position among the profile's files.
    file: usize,
    /// From 0.
    index: usize,
}

/// The hottest lines under the names of their files, with a mark for each gap.
fn source(profile: &Profile) -> Vec<String> {
    let mut rows = Vec::new();
    let mut previous: Option<Line> = None;
    for line in lines_to_show(profile) {
        match previous {
            Some(previous) if previous.file == line.file => {
                if previous.index + 1 < line.index {
                    rows.push(format!("{:>32}", "…"));
                }
            }
            _ => rows.push(profile.files[line.file].name.clone()),
        }
        rows.push(source_row(line, profile));
        previous = Some(line);
    }
    rows
}

/// The hottest lines, each with the one before and after it.
fn lines_to_show(profile: &Profile) -> BTreeSet<Line> {
    let mut shown = BTreeSet::new();
    for hot in profile.lines.iter().take(MOST_LINES) {
        if percent(hot.own, profile) < LEAST_PERCENT {
            continue;
        }
        let file = hot.file;
        for index in hot.index.saturating_sub(1)..=hot.index + 1 {
            if index < profile.files[file].lines.len() {
                shown.insert(Line { file, index });
            }
        }
    }
    shown
}

fn source_row(Line { file, index }: Line, profile: &Profile) -> String {
    let mut share = String::new();
    let mut bar = String::new();
    let mut hits = profile.lines.iter();
    if let Some(hit) = hits.find(|hit| hit.file == file && hit.index == index) {
        let percent = percent(hit.own, profile);
        share = format!("{percent:.1}%");
        bar = "█".repeat((percent / 100.0 * BAR_WIDTH as f64).round() as usize);
    }
    let number = index + 1;
    let code = shortened(&profile.files[file].lines[index].replace('\t', "    "));
    format!("{share:>6} {bar:<BAR_WIDTH$} {number:>4} | {code}")
}

fn shortened(code: &str) -> String {
    match code.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &code[..end]),
        None => code.into(),
    }
}
