//! The whole profile as JSON.

use serde_json::json;

use super::seconds_per_round;
use crate::Error;
use crate::embed::profile::Profile;

pub fn report(profile: &Profile, error: Option<&Error>) -> String {
    let functions = profile.functions.iter().map(|function| {
        json!({
            "name": &*function.name, "file": function.location.file, "line": function.location.line,
            "own": function.own.as_secs_f64(), "total": function.total.as_secs_f64(),
        })
    });
    let loops = profile.loops.iter().map(|hot| {
        let kept = hot.kept_checks.iter().map(|(place, what, why)| json!({ "check": what, "file": place.file, "line": place.line, "column": place.column, "reason": why }));
        json!({
            "function": &*hot.function, "file": hot.location.file, "line": hot.location.line, "source": hot.header,
            "entries": hot.entries, "rounds": hot.rounds, "own": hot.own.as_secs_f64(), "total": hot.total.as_secs_f64(),
            "per_round": seconds_per_round(hot), "optimisations": hot.optimisations, "kept_checks": Vec::from_iter(kept),
        })
    });
    let lines = profile.lines.iter().map(|line| {
        let file = profile.sources.file(line.file);
        json!({ "file": file.name, "line": line.index + 1, "source": file.text[file.line_range(line.index)], "own": line.own.as_secs_f64() })
    });
    let fault = if let Some(Error::Fault(fault)) = error {
        Some(crate::cli::json::message(fault.message(), fault.calls()))
    } else {
        None
    };
    let report = json!({
        "unit": "seconds", "elapsed": profile.elapsed.as_secs_f64(), "samples": profile.sample_count, "fault": fault,
        "functions": Vec::from_iter(functions), "loops": Vec::from_iter(loops), "lines": Vec::from_iter(lines),
    });
    format!("{report}\n")
}
