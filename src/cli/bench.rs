//! `shank-jit bench`

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use shank_jit::tools::listing::Roots;
use shank_jit::tools::running;
use shank_jit::{Bench, Timing};

use super::session::{Outcome, Session, Status};
use super::units::{count, time};

/// Reading the clock and entering the code take a good part of this.
const TOO_SHORT: Duration = Duration::from_micros(1);

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or a folder of files
    #[arg(required_unless_present = "args")]
    path: Option<PathBuf>,
    /// The functions to time and compare [default: start]
    functions: Vec<String>,
    /// The values for each function's parameters
    #[arg(long, value_name = "VALUE", num_args = 1.., allow_negative_numbers = true)]
    args: Vec<String>,
    /// Time exactly this many runs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    runs: Option<u32>,
    /// Print the results, with every sample, as JSON
    #[arg(long)]
    json: bool,
}

pub fn bench(
    session: &Session,
    Arguments {
        path,
        mut functions,
        mut args,
        runs,
        json,
    }: Arguments,
) -> Outcome {
    let path = match path {
        Some(path) => path,
        // Written before the path, `--args` has taken that for one of its values.
        None => {
            let position = args
                .iter()
                .position(|word| Path::new(word).exists())
                .context("the path of a program is missing")?;
            functions = args.split_off(position);
            functions.remove(0).into()
        }
    };
    let program = if functions.is_empty() {
        session.compile_to_start(&path)?
    } else {
        session.compile(&path)?
    };
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::Start);
    }
    functions.extend(functions.is_empty().then(|| "start".into()));
    let checking = running::compile_time(&program);
    let settings = Bench::new("")
        .arguments(&args)
        .input(session.reader())
        .limits(session.options.limits());
    let settings = runs.into_iter().fold(
        settings.seed(session.options.seed.unwrap_or(0) as u64),
        |settings, runs| settings.runs(runs as usize),
    );
    session.expect_runs();
    let mut results = Vec::new();
    for name in &functions {
        let bar = progress_bar(name);
        let shown = bar.clone();
        let timing = program.bench(&settings.clone().function(name).on_progress(
            move |done, all| {
                shown.set_length(all as u64);
                shown.set_position(done as u64);
            },
        ));
        bar.finish_and_clear();
        session.note_end(&timing);
        let timing = timing?;
        if !json {
            session.console.print(&summary(name, &timing, checking))?;
        }
        results.push((name.as_str(), timing));
    }
    session.console.print(&if json {
        to_json(&results, checking)
    } else {
        comparison(&results)
    })?;
    session.show_times(&program, None);
    Ok(Status::Success)
}

/// It is drawn only if standard error is a terminal.
fn progress_bar(name: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {pos}/{len} runs, {eta} left")
        .unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(1)
        .with_style(style)
        .with_prefix(name.to_string());
    if io::IsTerminal::is_terminal(&io::stderr()) {
        bar
    } else {
        ProgressBar::hidden()
    }
}

fn warning(timing: &Timing) -> Option<&'static str> {
    if timing.median() < TOO_SHORT {
        Some("each run is too short to time well; give the function more work")
    } else {
        timing.is_noisy().then_some(
            "the times are noisy; close other programs, or trust the minimum rather than the mean",
        )
    }
}

fn summary(name: &str, timing: &Timing, checking: Duration) -> String {
    let (runs, compiling) = (
        timing.samples().len(),
        time(checking + timing.compile_time()),
    );
    let [median, mean, deviation, min, max] = [
        timing.median(),
        timing.mean(),
        timing.deviation(),
        timing.min(),
        timing.max(),
    ]
    .map(time);
    format!(
        "{name}: {} run{}, after {compiling} to compile\n  median     {median}\n  mean ± σ   {mean} ± {deviation}\n  min … max  {min} … {max}\n{}",
        count(runs as u64),
        if runs == 1 { "" } else { "s" },
        warning(timing).map_or(String::new(), |warning| format!("  warning: {warning}\n")),
    )
}

/// How many times slower one median is than another, and the uncertainty that their deviations give
/// that.
fn ratio(timing: &Timing, fastest: &Timing) -> (f64, f64) {
    let median = |timing: &Timing| timing.median().as_secs_f64().max(1e-9);
    let (ratio, spread) = (median(timing) / median(fastest), |timing: &Timing| {
        timing.deviation().as_secs_f64() / median(timing)
    });
    (ratio, ratio * spread(timing).hypot(spread(fastest)))
}

fn comparison(results: &[(&str, Timing)]) -> String {
    let mut ranked: Vec<&(&str, Timing)> = results.iter().collect();
    ranked.sort_by_key(|(_, timing)| timing.median());
    let [(winner, fastest), others @ ..] = &ranked[..] else {
        return String::new();
    };
    let line = |(name, timing): &&(&str, Timing)| {
        let (ratio, uncertainty) = ratio(timing, fastest);
        format!("{winner} ran {ratio:.2} ± {uncertainty:.2} times faster than {name}\n")
    };
    others.iter().map(line).collect()
}

fn to_json(results: &[(&str, Timing)], checking: Duration) -> String {
    let fastest = results
        .iter()
        .map(|(_, timing)| timing)
        .min_by_key(|timing| timing.median());
    let result = |(name, timing): &(&str, Timing)| {
        let [median, mean, deviation, min, max] = [
            timing.median(),
            timing.mean(),
            timing.deviation(),
            timing.min(),
            timing.max(),
        ]
        .map(|time| time.as_secs_f64());
        json!({
            "function": name, "compile_time": (checking + timing.compile_time()).as_secs_f64(), "runs": timing.samples().len(),
            "median": median, "mean": mean, "deviation": deviation, "min": min, "max": max,
            "ratio": fastest.map(|fastest| ratio(timing, fastest).0), "warning": warning(timing),
            "samples": Vec::from_iter(timing.samples().iter().map(Duration::as_secs_f64)),
        })
    };
    format!(
        "{}\n",
        json!({ "unit": "seconds", "results": Vec::from_iter(results.iter().map(result)) })
    )
}
