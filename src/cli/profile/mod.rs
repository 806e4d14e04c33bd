//! `shank-jit profile`

mod html;
mod json;
mod text;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use shank_jit::tools::listing::Roots;
use shank_jit::tools::profile::{Fate, LoopProfile, Profile};
use shank_jit::tools::{self, languages};

use super::session::{Outcome, Session, Status};
use super::streams::Channel;
use super::units::{count, seconds};
use super::{Script, arguments};

const NO_SAMPLES: &str = "Without samples, the times are missing. The counts of rounds are exact.";

#[derive(clap::Args)]
pub struct Arguments {
    /// Print the report as JSON; the program's own output then goes to standard error
    #[arg(long)]
    json: bool,
    /// Also write the report as one self-contained web page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    script: Script,
}

pub fn profile(session: &Session, Arguments { json, html, script }: Arguments) -> Outcome {
    let program = session.compile_to_start(&script.path())?;
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::Start);
    }
    if let Some(page) = &html {
        anyhow::ensure!(
            !is_program(page, &script.path()),
            "{} is a program, which the page would overwrite",
            page.display()
        );
    }
    let mut instance = session.instance(&program)?;
    arguments::warn(session, "profile", &program, &script);
    instance.set_arguments(script.arguments());
    if json {
        instance.set_output(session.writer(Channel::Error));
    }

    let profile = tools::profile::profile(&mut instance)?;
    session.note_end(&profile.outcome);
    let report = if json {
        json::report(&profile)
    } else {
        text::report(&profile)
    };
    // A report that cannot be printed neither stops the page nor hides a fault.
    let printed = session.console.print(&report);
    if let Some(page) = html {
        std::fs::write(&page, html::report(&profile))
            .with_context(|| format!("cannot write {}", page.display()))?;
    }
    session.show_times(&program, Some(profile.elapsed));
    profile.outcome?;
    printed?;
    Ok(Status::of(&instance))
}

/// Whether the path given for the page is that of the profiled program, or looks like another's.
fn is_program(page: &Path, profiled: &Path) -> bool {
    if languages::has_extension_of_one(page) {
        return true;
    }
    match (page.canonicalize(), profiled.canonicalize()) {
        (Ok(page), Ok(profiled)) => page == profiled,
        _ => false,
    }
}

/// A time as a share of all that was sampled.
fn percent(time: Duration, profile: &Profile) -> f64 {
    if profile.sampled.is_zero() {
        0.0
    } else {
        100.0 * time.div_duration_f64(profile.sampled)
    }
}

/// The same for a cell of a table. Without any sample, it is not known.
fn share(time: Duration, profile: &Profile) -> String {
    if profile.sample_count == 0 {
        return "-".into();
    }
    format!("{:.1}%", percent(time, profile))
}

/// Nothing for a loop that no sample has hit.
fn seconds_per_round(hot: &LoopProfile) -> Option<f64> {
    if hot.rounds == 0 || hot.total.is_zero() {
        return None;
    }
    Some(hot.total.as_secs_f64() / hot.rounds as f64)
}

/// The same for a cell of a table.
fn time_per_round(hot: &LoopProfile) -> String {
    match seconds_per_round(hot) {
        Some(per_round) => seconds(per_round),
        None => "-".into(),
    }
}

/// What the optimiser did to a loop, then what it could not do.
fn remarks(hot: &LoopProfile) -> Vec<String> {
    let mut remarks = Vec::new();
    if !hot.optimisations.is_empty() {
        remarks.push(hot.optimisations.join("; "));
    }
    // The loop's own checks come first.
    let own = hot.checks.iter().filter(|check| !check.is_called);
    let called = hot.checks.iter().filter(|check| check.is_called);
    for check in own.chain(called) {
        let Fate::Stayed { rounds, reason } = &check.fate else {
            continue;
        };
        let mut place = format!("{}:{}", check.location.line, check.location.column);
        if check.location.file != hot.location.file {
            place = check.location.to_string();
        }
        let mut remark = format!(
            "kept the {} check at {place} (`{}`)",
            check.kind, check.code
        );
        if *rounds < hot.rounds {
            remark += &format!(" in {} of the rounds", count(*rounds));
        }
        remarks.push(format!("{remark}: {reason}"));
    }
    remarks
}
