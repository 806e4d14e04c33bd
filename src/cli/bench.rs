//! `shank-jit bench`

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use shank_jit::tools::listing::Roots;
use shank_jit::tools::running;
use shank_jit::{Bench, Error, Program, Timing};

use super::json::list;
use super::session::{Outcome, Session, Status};
use super::source;
use super::streams::Channel;
use super::units::{count, time};

/// Reading the clock and entering the code take a good part of this.
const TOO_SHORT: Duration = Duration::from_micros(1);

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, a folder of files, or `-` for standard input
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

/// The times of one function.
struct Measurement<'a> {
    name: &'a str,
    timing: Timing,
    /// With the time for parsing and checking, which all functions share.
    compile_time: Duration,
}

impl Arguments {
    /// Written before the path, `--args` has taken that and the functions for its own values. They
    /// are sorted out here.
    fn take_path(&mut self) -> anyhow::Result<PathBuf> {
        if let Some(path) = self.path.take() {
            return Ok(path);
        }
        let is_program = |path: &Path| path.exists() || source::is_standard_input(path);
        let position = self.args.iter().position(|word| is_program(word.as_ref()));
        let position = position.context("the path of a program is missing")?;
        self.functions = self.args.split_off(position);
        Ok(self.functions.remove(0).into())
    }

    /// For any of the functions.
    fn settings(&self, session: &Session) -> Bench {
        let settings = Bench::new("")
            .arguments(&self.args)
            .input(session.reader())
            .limits(session.options.limits())
            .seed(session.options.seed.unwrap_or(0) as u64);
        match self.runs {
            Some(runs) => settings.runs(runs as usize),
            None => settings,
        }
    }
}

pub fn bench(session: &Session, mut arguments: Arguments) -> Outcome {
    let path = arguments.take_path()?;
    let program = if arguments.functions.is_empty() {
        arguments.functions.push("start".into());
        session.compile_to_start(&path)?
    } else {
        session.compile(&path)?
    };
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::Start);
    }
    let checking = running::compile_time(&program);
    let settings = arguments.settings(session);
    session.expect_runs();

    let mut results = Vec::new();
    for name in &arguments.functions {
        let outcome = time_function(&program, &settings, name);
        session.note_end(&outcome);
        let timing = outcome?;
        let result = Measurement {
            name,
            compile_time: checking + timing.compile_time(),
            timing,
        };
        if !arguments.json {
            session.console.print(&summary(&result))?;
        }
        results.push(result);
    }
    let report = if arguments.json {
        to_json(&results)
    } else {
        comparison(&results)
    };
    session.console.print(&report)?;
    session.show_times(&program, None);
    Ok(Status::Success)
}

/// Shows its progress meanwhile.
fn time_function(program: &Program, settings: &Bench, name: &str) -> Result<Timing, Error> {
    let bar = progress_bar(name);
    let shown = bar.clone();
    let show_progress = move |done: usize, all: usize| {
        shown.set_length(all as u64);
        shown.set_position(done as u64);
    };
    let settings = settings.clone().function(name).on_progress(show_progress);
    let outcome = program.bench(&settings);
    bar.finish_and_clear();
    outcome
}

/// It is drawn only if standard error is a terminal.
fn progress_bar(name: &str) -> ProgressBar {
    if !Channel::Error.is_terminal() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {pos}/{len} runs, {eta} left")
        .unwrap_or(ProgressStyle::default_bar());
    ProgressBar::new(1)
        .with_style(style)
        .with_prefix(name.to_string())
}

/// Why the times should not be trusted, if there is a reason.
fn warning(timing: &Timing) -> Option<&'static str> {
    if timing.median() < TOO_SHORT {
        Some("each run is too short to time well; give the function more work")
    } else if timing.is_noisy() {
        Some("the times are noisy; close other programs, or trust the minimum rather than the mean")
    } else {
        None
    }
}

fn summary(result: &Measurement) -> String {
    let Measurement { name, timing, .. } = result;
    let runs = match timing.samples().len() {
        1 => "1 run".to_string(),
        runs => format!("{} runs", count(runs as u64)),
    };
    let compiling = time(result.compile_time);
    let median = time(timing.median());
    let mean = time(timing.mean());
    let deviation = time(timing.deviation());
    let min = time(timing.min());
    let max = time(timing.max());

    let mut text = format!("{name}: {runs}, after {compiling} to compile\n");
    text += &format!("  median     {median}\n");
    text += &format!("  mean ± σ   {mean} ± {deviation}\n");
    text += &format!("  min … max  {min} … {max}\n");
    if let Some(warning) = warning(timing) {
        text += &format!("  warning: {warning}\n");
    }
    text
}

/// Never 0, so that it can divide.
fn median_seconds(timing: &Timing) -> f64 {
    timing.median().max(Duration::from_nanos(1)).as_secs_f64()
}

/// How many times slower one median is than another.
fn ratio(timing: &Timing, fastest: &Timing) -> f64 {
    median_seconds(timing) / median_seconds(fastest)
}

/// The deviation as a share of the median.
fn spread(timing: &Timing) -> f64 {
    timing.deviation().as_secs_f64() / median_seconds(timing)
}

/// A line for each function but the fastest.
fn comparison(results: &[Measurement]) -> String {
    let mut ranked: Vec<&Measurement> = results.iter().collect();
    ranked.sort_by_key(|result| result.timing.median());
    let mut text = String::new();
    let [fastest, others @ ..] = &ranked[..] else {
        return text;
    };
    for other in others {
        let ratio = ratio(&other.timing, &fastest.timing);
        let uncertainty = ratio * spread(&other.timing).hypot(spread(&fastest.timing));
        text += &format!(
            "{} ran {ratio:.2} ± {uncertainty:.2} times faster than {}\n",
            fastest.name, other.name
        );
    }
    text
}

fn to_json(results: &[Measurement]) -> String {
    let timings = results.iter().map(|result| &result.timing);
    let fastest = timings.min_by_key(|timing| timing.median());
    let results = list(results, |result| result_to_json(result, fastest));
    let report = json!({ "unit": "seconds", "results": results });
    format!("{report}\n")
}

fn result_to_json(result: &Measurement, fastest: Option<&Timing>) -> Value {
    let timing = &result.timing;
    json!({
        "function": result.name,
        "compile_time": result.compile_time.as_secs_f64(),
        "runs": timing.samples().len(),
        "median": timing.median().as_secs_f64(),
        "mean": timing.mean().as_secs_f64(),
        "deviation": timing.deviation().as_secs_f64(),
        "min": timing.min().as_secs_f64(),
        "max": timing.max().as_secs_f64(),
        "ratio": fastest.map(|fastest| ratio(timing, fastest)),
        "warning": warning(timing),
        "samples": list(timing.samples(), |sample| sample.as_secs_f64().into()),
    })
}
