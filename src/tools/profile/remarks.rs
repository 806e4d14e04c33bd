//! Puts into words what the optimiser did to a loop.

use super::{Fate, LoopCheck};
use crate::diagnostic::counted;
use crate::opt::report::{self, CheckReport, Form, LoopReport, Reason};
use crate::{Language, Location, Program};

/// A form that did a smaller share of the rounds is not worth a word, and one that did all but this
/// share stands for the loop.
const LEAST_PERCENT: f64 = 5.0;
/// Of the code that a check is about.
const MOST_CHARACTERS: usize = 60;

pub fn optimisations(report: &LoopReport) -> Vec<String> {
    let mut done = Vec::new();
    for (&form, &rounds) in &report.forms {
        let percent = 100.0 * rounds as f64 / report.rounds as f64;
        if form == Form::Plain || percent < LEAST_PERCENT {
            continue;
        }
        if percent < 100.0 - LEAST_PERCENT {
            done.push(format!("{} ({percent:.0}% of the rounds)", words_for(form)));
        } else {
            done.push(words_for(form));
        }
    }
    let (called, own): (Vec<_>, Vec<_>) = report.checks.iter().partition(|check| check.is_called);
    done.extend(balance(&own));
    if let Some(balance) = balance(&called) {
        done.push(format!("in what it calls, {balance}"));
    }
    if let Some(forms) = &report.plain_forms {
        let plain = match forms.first() {
            Some(&best) => words_for(best),
            None => "no loop at all".into(),
        };
        done.push(format!(
            "counting has changed its code, which in a plain run is at best {plain}"
        ));
    }
    done
}

fn words_for(form: Form) -> String {
    match form {
        Form::Block => "replaced by one block fill or copy".into(),
        Form::Vectorised(width) => format!("vectorised, {width} rounds at a time"),
        Form::VectorisedAcross => "vectorised across the loop around it".into(),
        Form::Unrolled(width) => format!("unrolled {width} times"),
        Form::Straight => "unrolled in full".into(),
        Form::Gone => "removed, since its work is done in advance or not needed".into(),
        Form::Plain => "done a round at a time".into(),
    }
}

/// How many of some checks have met each fate. Nothing if there are none.
fn balance(checks: &[&CheckReport]) -> Option<String> {
    if checks.is_empty() {
        return None;
    }
    let (mut removed, mut moved, mut stayed) = (0, 0, 0);
    for check in checks {
        match check.fate {
            report::Fate::Removed => removed += 1,
            report::Fate::Moved => moved += 1,
            report::Fate::Stayed { .. } => stayed += 1,
        }
    }
    let mut parts = Vec::new();
    for (count, fate) in [
        (removed, "removed"),
        (moved, "moved before the loop"),
        (stayed, "kept"),
    ] {
        if count > 0 {
            parts.push(format!("{count} {fate}"));
        }
    }
    Some(format!(
        "{}: {}",
        counted(checks.len(), "check"),
        parts.join(", ")
    ))
}

pub fn checks(report: &LoopReport, program: &Program) -> Vec<LoopCheck> {
    let sources = program.sources();
    let mut checks = Vec::new();
    for CheckReport {
        check,
        is_called,
        fate,
    } in &report.checks
    {
        let fate = match fate {
            report::Fate::Removed => Fate::Removed,
            report::Fate::Moved => Fate::Moved,
            report::Fate::Stayed { rounds, reason } => Fate::Stayed {
                rounds: *rounds,
                reason: in_words(reason, program),
            },
        };
        checks.push(LoopCheck {
            location: Location::new(sources, check.span),
            code: excerpt(sources.text(check.span)),
            kind: check.kind,
            is_called: *is_called,
            fate,
        });
    }
    checks
}

fn in_words(reason: &Reason, program: &Program) -> String {
    if !program.compiler().options.optimises {
        return "the optimiser is off".into();
    }
    match &reason.with_limits {
        Some(advice) if program.language() == Language::Shank => {
            format!("{}; {advice}", reason.cause)
        }
        _ => reason.cause.clone(),
    }
}

/// The start of some code, on one line.
fn excerpt(code: &str) -> String {
    let line = code.lines().next().unwrap_or_default();
    let mut excerpt: String = line.chars().take(MOST_CHARACTERS).collect();
    if excerpt.len() < code.len() {
        excerpt.push('…');
    }
    excerpt
}
