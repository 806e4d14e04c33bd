//! The whole profile as JSON.

use std::time::Duration;

use serde_json::{Value, json};
use shank_jit::Error;
use shank_jit::tools::profile::{
    Fate, FunctionProfile, LineProfile, LoopCheck, LoopProfile, Profile,
};

use super::seconds_per_round;
use crate::cli::json::{list, message};

pub fn report(profile: &Profile) -> String {
    let fault = match &profile.outcome {
        Err(Error::Fault(fault)) => message(fault.message(), fault.calls()),
        _ => Value::Null,
    };
    let report = json!({
        "unit": "seconds",
        "elapsed": profile.elapsed.as_secs_f64(),
        "samples": profile.sample_count,
        "fault": fault,
        "functions": list(&profile.functions, function),
        "loops": list(&profile.loops, |hot| hot_loop(hot, profile)),
        "lines": list(&profile.lines, |line| hot_line(line, profile)),
    });
    format!("{report}\n")
}

fn function(function: &FunctionProfile) -> Value {
    json!({
        "name": &*function.name,
        "file": function.location.file,
        "line": function.location.line,
        "own": function.own.as_secs_f64(),
        "total": function.total.as_secs_f64(),
    })
}

fn hot_loop(hot: &LoopProfile, profile: &Profile) -> Value {
    let measured = |time: Duration| (profile.sample_count > 0).then_some(time.as_secs_f64());
    let has_stayed = |check: &&LoopCheck| matches!(check.fate, Fate::Stayed { .. });
    let kept: Vec<Value> = hot.checks.iter().filter(has_stayed).map(check).collect();
    json!({
        "function": &*hot.function,
        "file": hot.location.file,
        "line": hot.location.line,
        "source": hot.header,
        "entries": hot.entries,
        "rounds": hot.rounds,
        "own": measured(hot.own),
        "total": measured(hot.total),
        "per_round": seconds_per_round(hot),
        "optimisations": hot.optimisations,
        "checks": list(&hot.checks, check),
        "kept_checks": kept,
    })
}

fn check(check: &LoopCheck) -> Value {
    let (fate, rounds, reason) = match &check.fate {
        Fate::Removed => ("removed", 0, None),
        Fate::Moved => ("moved", 0, None),
        Fate::Stayed { rounds, reason } => ("stayed", *rounds, Some(reason)),
    };
    json!({
        "check": check.kind,
        "file": check.location.file,
        "line": check.location.line,
        "column": check.location.column,
        "source": check.code,
        "called": check.is_called,
        "fate": fate,
        "rounds": rounds,
        "reason": reason,
    })
}

fn hot_line(line: &LineProfile, profile: &Profile) -> Value {
    json!({
        "file": profile.files[line.file].name,
        "line": line.index + 1,
        "source": line.code,
        "own": line.own.as_secs_f64(),
    })
}
