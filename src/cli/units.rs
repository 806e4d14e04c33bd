//! Times and counts as people like to read them.

use std::time::Duration;

/// With three significant digits, or so.
pub fn seconds(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) = units
        .into_iter()
        .find(|&(scale, _)| seconds >= scale)
        .unwrap_or((1e-9, "ns"));
    let value = seconds / scale;
    format!(
        "{value:.*} {unit}",
        if value >= 100.0 {
            0
        } else if value >= 10.0 {
            1
        } else {
            2
        }
    )
}

pub fn time(duration: Duration) -> String {
    seconds(duration.as_secs_f64())
}

pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
