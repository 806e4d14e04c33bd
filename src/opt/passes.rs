//! The passes that work within one function, and the orders in which they run.

use super::context::Pass;
use super::loops::{
    addresses, count, flags, hoist, idioms, neighbours, occurrences, promote, rare_output, rotate,
    scans, searches, tallies, unroll, unswitch, vectorise, version,
};
use super::values::{
    dead_code, dead_stores, divisions, pairs, ranges, scalarise, select, sentinels, simplify,
    string_counts, thread,
};

const SIMPLIFY: Pass = Pass {
    name: "simplify",
    run: simplify::run,
};
const DEAD_CODE: Pass = Pass {
    name: "dead_code",
    run: dead_code::run,
};
const FORGET_ASSUMPTIONS: Pass = Pass {
    name: "dead_code",
    run: dead_code::run_without_assumptions,
};
const DEAD_STORES: Pass = Pass {
    name: "dead_stores",
    run: dead_stores::run,
};
const RANGES: Pass = Pass {
    name: "ranges",
    run: ranges::run,
};
const DIVISIONS: Pass = Pass {
    name: "divisions",
    run: divisions::run,
};
const SCALARISE: Pass = Pass {
    name: "scalarise",
    run: scalarise::run,
};
const SELECT: Pass = Pass {
    name: "select",
    run: select::run,
};
const PAIRS: Pass = Pass {
    name: "pairs",
    run: pairs::run,
};
const STRING_COUNTS: Pass = Pass {
    name: "string_counts",
    run: string_counts::run,
};

const COUNT: Pass = Pass {
    name: "count",
    run: count::run,
};
const FLAGS: Pass = Pass {
    name: "flags",
    run: flags::run,
};
const SENTINELS: Pass = Pass {
    name: "sentinels",
    run: sentinels::run,
};
const THREAD: Pass = Pass {
    name: "thread",
    run: thread::run,
};
const HOIST: Pass = Pass {
    name: "hoist",
    run: hoist::run,
};
const UNSWITCH: Pass = Pass {
    name: "unswitch",
    run: unswitch::run,
};
const VERSION: Pass = Pass {
    name: "version",
    run: version::run,
};
const TALLIES: Pass = Pass {
    name: "tallies",
    run: tallies::run,
};
const OCCURRENCES: Pass = Pass {
    name: "occurrences",
    run: occurrences::run,
};
const SCANS: Pass = Pass {
    name: "scans",
    run: scans::run,
};
const PROMOTE: Pass = Pass {
    name: "promote",
    run: promote::run,
};
const NEIGHBOURS: Pass = Pass {
    name: "neighbours",
    run: neighbours::run,
};
const IDIOMS: Pass = Pass {
    name: "idioms",
    run: idioms::run,
};
const VECTORISE: Pass = Pass {
    name: "vectorise",
    run: vectorise::run,
};
const UNROLL_FULLY: Pass = Pass {
    name: "unroll_fully",
    run: unroll::run_fully,
};
const UNROLL_PARTLY: Pass = Pass {
    name: "unroll_partly",
    run: unroll::run_partly,
};
const SEARCHES: Pass = Pass {
    name: "searches",
    run: searches::run,
};
const ROTATE: Pass = Pass {
    name: "rotate",
    run: rotate::run,
};
const RARE_OUTPUT: Pass = Pass {
    name: "rare_output",
    run: rare_output::run,
};
const ADDRESSES: Pass = Pass {
    name: "addresses",
    run: addresses::run,
};

pub const TIDY: &[Pass] = &[SIMPLIFY, DEAD_CODE];
pub const AFTER_INLINING: &[Pass] = &[SIMPLIFY, DEAD_CODE, SCALARISE];
pub const WITH_NARROW_ARITHMETIC: &[Pass] = &[RANGES, SIMPLIFY, DEAD_CODE];
pub const AFTER_ACCUMULATING: &[Pass] = &[SIMPLIFY, RANGES, SIMPLIFY, DEAD_CODE];
pub const BEFORE_UNFOLDING_A_LOOP: &[Pass] = &[ROTATE, SIMPLIFY, DEAD_CODE];

pub const WITHOUT_LOOPS: &[Pass] = &[
    SIMPLIFY,
    RANGES,
    DIVISIONS,
    SIMPLIFY,
    FORGET_ASSUMPTIONS,
    DEAD_STORES,
    STRING_COUNTS,
    SELECT,
    DEAD_CODE,
    PAIRS,
];

#[rustfmt::skip]
pub const WITH_LOOPS: &[Pass] = &[
    // Find out what is certain, and give as many loops as possible a plain count.
    SIMPLIFY, DEAD_CODE, FLAGS, THREAD, SENTINELS, HOIST, COUNT, UNSWITCH, SIMPLIFY, RANGES,
    SIMPLIFY, DEAD_CODE,
    // Get the checks out of the way.
    UNROLL_FULLY, SIMPLIFY, UNROLL_FULLY, HOIST, VERSION, SIMPLIFY, RANGES, DIVISIONS, SIMPLIFY,
    FORGET_ASSUMPTIONS, TALLIES,
    // Keep memory in registers.
    HOIST, PROMOTE, OCCURRENCES, SCANS, SELECT, SIMPLIFY, DEAD_CODE,
    // Do more in each round.
    IDIOMS, DEAD_STORES, VECTORISE, NEIGHBOURS, ROTATE, HOIST, PROMOTE, PAIRS, UNROLL_PARTLY,
    SEARCHES, SIMPLIFY, STRING_COUNTS, DEAD_CODE,
    // Make addresses cheap, which hides their form from all other passes.
    ADDRESSES, SIMPLIFY, DEAD_CODE, RARE_OUTPUT,
];
