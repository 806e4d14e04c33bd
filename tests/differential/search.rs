//! Tries the programs of many seeds, and reports the first that goes wrong.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::Mutex;
use std::{env, fmt, thread};

use shank_jit::Engine;
use shank_jit::tools::testing::COMPILER_STACK;

use super::compare::{Verdict, compare};
use super::evaluator::Skip;
use super::generator::generate;
use super::shrink::shrink;

#[derive(Debug, Default)]
pub struct Tally {
    pub finished: u64,
    pub faulted: u64,
    skips: BTreeMap<Skip, u64>,
}

impl Tally {
    pub fn skipped(&self) -> u64 {
        self.skips.values().sum()
    }

    pub(super) fn count_skip(&mut self, reason: Skip) {
        *self.skips.entry(reason).or_default() += 1;
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            finished,
            faulted,
            skips,
        } = self;
        write!(
            out,
            "{finished} programs finished, {faulted} ended in a fault, {} were skipped",
            self.skipped()
        )?;
        for (reason, count) in skips {
            write!(out, "\n  {count} for {reason}")?;
        }
        Ok(())
    }
}

/// A program that was refused, or that did not behave the same in all three runs.
pub struct Disagreement {
    pub seed: u64,
    pub source: String,
    /// The three results, or the reasons for the refusal.
    pub report: String,
}

/// Searches on all cores. The disagreement is that of the lowest seed, and is not yet shrunk.
pub fn search(seeds: Range<u64>) -> Result<Tally, Disagreement> {
    search_with(
        &Engine::new(),
        thread::available_parallelism().map_or(1, usize::from),
        seeds,
    )
}

/// The calling thread is one of the `threads`, so with 1 all compiling begins there.
pub fn search_with(
    engine: &Engine,
    threads: usize,
    seeds: Range<u64>,
) -> Result<Tally, Disagreement> {
    let verbosity = env::var("SHANK_VERBOSE").ok();
    let (seeds, tally, found) = (
        Mutex::new(seeds),
        Mutex::new(Tally::default()),
        Mutex::new(Vec::new()),
    );
    let next = || {
        if found.lock().unwrap().is_empty() {
            seeds.lock().unwrap().next()
        } else {
            None
        }
    };
    let work = || {
        while let Some(seed) = next() {
            let source = generate(seed);
            match verbosity.as_deref() {
                Some("programs") => announce(&format!("{{ seed {seed} }}\n{source}")),
                Some(_) => announce(&format!("seed {seed}")),
                None => {}
            }
            let note = |report| {
                found.lock().unwrap().push(Disagreement {
                    seed,
                    source: source.clone(),
                    report,
                })
            };
            match compare(engine, &source) {
                Verdict::Agreed { has_fault: false } => tally.lock().unwrap().finished += 1,
                Verdict::Agreed { has_fault: true } => tally.lock().unwrap().faulted += 1,
                Verdict::Skipped(reason) => tally.lock().unwrap().count_skip(reason),
                Verdict::Refused(messages) => note(format!(
                    "--- refused, which is the generator's fault\n{messages}"
                )),
                Verdict::Disagreed(results) => note(results.to_string()),
            }
        }
    };
    // A stack of this size spares the compiler from mapping one for each program.
    thread::scope(|scope| {
        for _ in 1..threads {
            thread::Builder::new()
                .stack_size(COMPILER_STACK)
                .spawn_scoped(scope, work)
                .unwrap();
        }
        stacker::grow(COMPILER_STACK, work);
    });
    let first = found
        .into_inner()
        .unwrap()
        .into_iter()
        .min_by_key(|disagreement| disagreement.seed);
    first.map_or(Ok(tally.into_inner().unwrap()), Err)
}

/// Prints past the test runner's capture, whose contents a crash would lose.
pub fn announce(text: &str) {
    io::stderr()
        .write_all(format!("{text}\n").as_bytes())
        .unwrap();
}

impl Disagreement {
    pub fn shrunk(self, engine: &Engine) -> Self {
        let mut report = self.report;
        let source = shrink(&self.source, |candidate| {
            let Verdict::Disagreed(results) = compare(engine, candidate) else {
                return false;
            };
            report = results.to_string();
            true
        });
        Self {
            seed: self.seed,
            source,
            report,
        }
    }
}

impl fmt::Display for Disagreement {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "--- seed {}\n{}\n{}",
            self.seed, self.source, self.report
        )
    }
}
