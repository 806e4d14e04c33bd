//! Chooses where in a cache line a function starts. Cranelift does not align loops, and a tight
//! loop that straddles two lines can take a quarter longer.

use cranelift_codegen::CompiledCode;

pub const CACHE_LINE: usize = 64;
/// A longer loop does not notice one line more.
const LONGEST_LOOP: usize = 3 * CACHE_LINE;
/// Comparing loops takes quadratic time.
const MOST_LOOPS: usize = 256;

/// The bytes to leave before the function, so that its deepest loops touch the fewest lines.
pub fn padding(code: &CompiledCode) -> usize {
    let end_of = |block: u32| {
        code.bb_starts
            .get(code.bb_starts.partition_point(|&start| start <= block))
            .copied()
    };
    let backward = code
        .bb_edges
        .iter()
        .filter(|(from, to)| to <= from)
        .take(MOST_LOOPS);
    let loops: Vec<(usize, usize)> = backward
        .filter_map(|&(from, to)| Some((to as usize, end_of(from)? as usize)))
        .collect();
    let holds = |outer: (usize, usize), inner: (usize, usize)| {
        outer != inner && outer.0 <= inner.0 && inner.1 <= outer.1
    };
    let weigh = |&(start, end): &(usize, usize)| {
        let depth = loops
            .iter()
            .filter(|&&outer| holds(outer, (start, end)))
            .count()
            .min(8);
        (
            start,
            end,
            (LONGEST_LOOP << (2 * depth)) / (end - start).next_multiple_of(CACHE_LINE),
        )
    };
    let tight: Vec<(usize, usize, usize)> = loops
        .iter()
        .filter(|(start, end)| end - start <= LONGEST_LOOP)
        .map(weigh)
        .collect();
    let cost = |padding: &usize| -> usize {
        tight
            .iter()
            .map(|&(start, end, weight)| {
                weight * ((end + padding - 1) / CACHE_LINE - (start + padding) / CACHE_LINE)
            })
            .sum()
    };
    (0..CACHE_LINE)
        .step_by(code.buffer.alignment.max(1) as usize)
        .min_by_key(cost)
        .unwrap_or(0)
}
