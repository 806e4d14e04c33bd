//! Times and counts as people like to read them.

use std::time::Duration;

/// With three significant digits, or so.
pub fn seconds(seconds: f64) -> String {
    let (value, unit) = if seconds >= 1.0 {
        (seconds, "s")
    } else if seconds >= 1e-3 {
        (seconds / 1e-3, "ms")
    } else if seconds >= 1e-6 {
        (seconds / 1e-6, "µs")
    } else {
        (seconds / 1e-9, "ns")
    };
    let decimals = match value {
        100.0.. => 0,
        10.0.. => 1,
        _ => 2,
    };
    format!("{value:.decimals$} {unit}")
}

pub fn time(duration: Duration) -> String {
    seconds(duration.as_secs_f64())
}

/// With a comma between thousands.
pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
