//! Finds the name that the user probably meant.

use crate::meter;

/// Longer names are not compared: the distance takes quadratic time.
const LONGEST_NAME: usize = 64;

/// The candidate most like `name`, if one is close enough to be a slip. Case counts for nothing.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let wanted = name.to_lowercase();
    let tolerance = wanted.chars().count() / 3;
    let is_comparable = |candidate: &&str| {
        *candidate != name && candidate.len().abs_diff(name.len()) <= 2 * tolerance
    };
    let distance_to = |candidate: &str| strsim::osa_distance(&wanted, &candidate.to_lowercase());
    // Of two that are as near, the first in the alphabet wins.
    let (distance, best) = meter::until_stopped(candidates)
        .filter(is_comparable)
        .map(|candidate| (distance_to(candidate), candidate))
        .min()?;
    (distance <= tolerance).then_some(best)
}
