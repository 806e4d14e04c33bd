//! `shank-jit profile`

mod html;
mod json;
mod text;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;

use super::Script;
use super::session::{Outcome, Session, Status};
use super::streams::Channel;
use crate::Language;
use crate::embed::profile::{LoopProfile, Profile};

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
    let program = session.compile(&session.options.engine().require_start(), &script.path())?;
    if session.emit(&program, true, false)? {
        return Ok(Status::Success);
    }
    if let Some(page) = &html {
        let is_program = page
            .extension()
            .is_some_and(|extension| extension == "shank")
            || Language::of_file(page) != Language::Shank
            || page.canonicalize().ok() == script.path().canonicalize().ok();
        anyhow::ensure!(
            !is_program,
            "{} is a program, which the page would overwrite",
            page.display()
        );
    }
    let (mut instance, arguments) = (session.instance(&program)?, script.arguments());
    session.show(&program.missing_arguments(arguments.len()));
    instance.set_arguments(arguments);
    if json {
        instance.set_output(session.writer(Channel::Error));
    }
    let (profile, outcome) = instance.profile()?;
    session.note_end(&outcome);
    let status = outcome.as_ref().err().map(ToString::to_string);
    let report = if json {
        json::report(&profile, outcome.as_ref().err())
    } else {
        text::report(&profile)
    };
    let printed = session.console.print(&report);
    if let Some(page) = html {
        std::fs::write(&page, html::report(&profile, status.as_deref()))
            .with_context(|| format!("cannot write {}", page.display()))?;
    }
    session.show_times(&program, Some(profile.elapsed));
    outcome?;
    printed?;
    Ok(Status::of(&instance))
}

fn percent(time: Duration, profile: &Profile) -> f64 {
    if profile.sampled.is_zero() {
        0.0
    } else {
        100.0 * time.div_duration_f64(profile.sampled)
    }
}

/// Nothing for a loop that no sample has hit.
fn seconds_per_round(profile: &LoopProfile) -> Option<f64> {
    (profile.rounds > 0 && !profile.total.is_zero())
        .then(|| profile.total.as_secs_f64() / profile.rounds as f64)
}

/// What the optimiser did to a loop, then what it could not do.
fn remarks(profile: &LoopProfile) -> Vec<String> {
    let done = (!profile.optimisations.is_empty()).then(|| profile.optimisations.join("; "));
    let kept = profile.kept_checks.iter().map(|(place, what, why)| {
        format!(
            "kept the {what} check at {}:{}: {why}",
            place.line, place.column
        )
    });
    done.into_iter().chain(kept).collect()
}
