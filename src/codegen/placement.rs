//! Chooses where in a cache line a function starts. Cranelift does not align loops, and a tight
//! loop that straddles two lines can take a quarter longer.

use cranelift_codegen::CompiledCode;

pub const CACHE_LINE: usize = 64;
/// A longer loop does not notice one line more.
const LONGEST_LOOP: usize = 3 * CACHE_LINE;
/// Comparing loops takes quadratic time.
const MOST_LOOPS: usize = 256;
/// Deeper loops weigh no more than this.
const DEEPEST: usize = 8;

/// The offsets between which a loop's code lies.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Loop {
    start: usize,
    end: usize,
}

impl Loop {
    fn size(self) -> usize {
        self.end - self.start
    }

    fn holds(self, inner: Self) -> bool {
        self != inner && self.start <= inner.start && inner.end <= self.end
    }

    /// Each loop around it makes it count four times as much, and a short loop counts for more.
    fn weight(self, all: &[Self]) -> usize {
        let depth = all.iter().filter(|outer| outer.holds(self)).count();
        (LONGEST_LOOP << (2 * depth.min(DEEPEST))) / self.size().next_multiple_of(CACHE_LINE)
    }

    /// How often it runs from one cache line into the next.
    fn crossings(self, padding: usize) -> usize {
        let first_line = (self.start + padding) / CACHE_LINE;
        let last_line = (self.end + padding - 1) / CACHE_LINE;
        last_line - first_line
    }
}

/// The bytes to leave before the function, so that its deepest loops touch the fewest lines.
pub fn padding(code: &CompiledCode) -> usize {
    let loops = loops_of(code);
    let tight = loops.iter().filter(|found| found.size() <= LONGEST_LOOP);
    let weighed: Vec<(Loop, usize)> = tight.map(|&found| (found, found.weight(&loops))).collect();
    let cost = |&padding: &usize| -> usize {
        weighed
            .iter()
            .map(|(found, weight)| weight * found.crossings(padding))
            .sum()
    };
    let alignment = code.buffer.alignment.max(1) as usize;
    let choices = (0..CACHE_LINE).step_by(alignment);
    choices.min_by_key(cost).unwrap_or(0)
}

/// A loop reaches from the target of a backward jump to the end of the block that jumps.
fn loops_of(code: &CompiledCode) -> Vec<Loop> {
    let backward = code.bb_edges.iter().filter(|(from, to)| to <= from);
    let mut loops = Vec::new();
    for &(from, to) in backward.take(MOST_LOOPS) {
        let next_block = code.bb_starts.partition_point(|&start| start <= from);
        if let Some(&end) = code.bb_starts.get(next_block) {
            loops.push(Loop {
                start: to as usize,
                end: end as usize,
            });
        }
    }
    loops
}
