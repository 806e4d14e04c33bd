//! The profile for a terminal: only what matters most.

use std::collections::BTreeSet;

use super::{percent, remarks, seconds_per_round};
use crate::cli::units::{count, seconds, time};
use crate::embed::profile::{LoopProfile, Profile};

const MOST_FUNCTIONS: usize = 12;
const MOST_LOOPS: usize = 6;
const MOST_REMARKS: usize = 5;
const MOST_LINES: usize = 10;
const LEAST_PERCENT: f64 = 1.0;
const BAR_WIDTH: f64 = 20.0;
/// With fewer, shares are off by several points.
const FEWEST_SAMPLES: usize = 100;

pub fn report(profile: &Profile) -> String {
    let mut lines = vec![format!(
        "\nRan for {}, with {} samples",
        time(profile.elapsed),
        count(profile.sample_count as u64)
    )];
    if profile.sample_count < FEWEST_SAMPLES {
        lines.push(
            "That is too short for exact times; give the program more work. The counts of rounds are exact.".into(),
        );
    }
    for section in [functions(profile), loops(profile), source(profile)]
        .into_iter()
        .filter(|section| section.len() > 1)
    {
        lines.extend([String::new()].into_iter().chain(section));
    }
    lines
        .iter()
        .map(|line| {
            format!(
                "{}\n",
                line.trim_end()
                    .replace(|c: char| c.is_control() && c != '\n', " ")
            )
        })
        .collect()
}

fn functions(profile: &Profile) -> Vec<String> {
    let rows = profile
        .functions
        .iter()
        .take(MOST_FUNCTIONS)
        .map(|function| {
            let (own, total) = (
                percent(function.own, profile),
                percent(function.total, profile),
            );
            format!(
                "{own:5.1}% {total:5.1}%  {} ({}:{})",
                function.name, function.location.file, function.location.line
            )
        });
    ["   own  total  function".into()]
        .into_iter()
        .chain(rows)
        .collect()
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
        let (own, total, per_round) = (
            percent(hot.own, profile),
            percent(hot.total, profile),
            seconds_per_round(hot).map_or("-".into(), seconds),
        );
        let (entries, rounds, header) = (
            count(hot.entries),
            count(hot.rounds),
            shortened(&hot.header),
        );
        lines.push(format!(
            "{own:5.1}% {total:5.1}% {entries:>13} {rounds:>15} {per_round:>9}  {header} ({}, line {})",
            hot.function, hot.location.line
        ));
        let remarks = remarks(hot);
        lines.extend(
            remarks
                .iter()
                .take(MOST_REMARKS)
                .map(|remark| format!("{:15}{remark}", "")),
        );
        lines.extend(
            (remarks.len() > MOST_REMARKS)
                .then(|| format!("{:15}and {} more", "", remarks.len() - MOST_REMARKS)),
        );
    }
    lines
}

/// The hottest lines, each with the one before and after it.
fn source(profile: &Profile) -> Vec<String> {
    let hot = profile
        .lines
        .iter()
        .take(MOST_LINES)
        .filter(|line| percent(line.own, profile) >= LEAST_PERCENT);
    let shown: BTreeSet<_> = hot
        .flat_map(|line| {
            (line.index.saturating_sub(1)..=line.index + 1).map(|index| (line.file, index))
        })
        .collect();
    let (mut lines, mut previous) = (Vec::new(), None);
    for (id, index) in shown
        .into_iter()
        .filter(|&(id, index)| index < profile.sources.file(id).line_count())
    {
        let file = profile.sources.file(id);
        match previous.replace((id, index)) {
            Some((last_id, last)) if last_id == id => {
                lines.extend((last + 1 < index).then(|| format!("{:>32}", "…")))
            }
            _ => lines.push(file.name.clone()),
        }
        let share = profile
            .lines
            .iter()
            .find(|line| (line.file, line.index) == (id, index))
            .map(|line| percent(line.own, profile));
        let bar = "█".repeat((share.unwrap_or(0.0) / 100.0 * BAR_WIDTH).round() as usize);
        let share = share.map_or(String::new(), |share| format!("{share:.1}%"));
        lines.push(format!(
            "{share:>6} {bar:<20} {:>4} | {}",
            index + 1,
            shortened(&file.text[file.line_range(index)].replace('\t', "    "))
        ));
    }
    lines
}

fn shortened(code: &str) -> String {
    code.char_indices()
        .nth(100)
        .map_or(code.into(), |(end, _)| format!("{}…", &code[..end]))
}
