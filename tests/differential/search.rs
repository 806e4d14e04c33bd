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

/// How the programs ended that did not go wrong.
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

/// A program that was refused, or that did not behave the same in all runs.
pub struct Disagreement {
    pub seed: u64,
    pub source: String,
    /// The results, or the reasons for the refusal.
    pub report: String,
}

/// Searches on all cores. The disagreement is that of the lowest seed, and is not yet shrunk.
pub fn search(seeds: Range<u64>) -> Result<Tally, Disagreement> {
    let search = Search {
        engine: Engine::new(),
        verbosity: env::var("SHANK_VERBOSE").ok(),
        seeds: Mutex::new(seeds),
        tally: Mutex::default(),
        found: Mutex::default(),
    };
    let threads = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        for _ in 0..threads {
            // A stack of this size spares the compiler from mapping one for each program.
            let builder = thread::Builder::new().stack_size(COMPILER_STACK);
            builder.spawn_scoped(scope, || search.work()).unwrap();
        }
    });
    let found = search.found.into_inner().unwrap();
    match found.into_iter().min_by_key(|found| found.seed) {
        Some(first) => Err(first),
        None => Ok(search.tally.into_inner().unwrap()),
    }
}

/// What the threads of a search share.
struct Search {
    engine: Engine,
    verbosity: Option<String>,
    /// Those not yet taken.
    seeds: Mutex<Range<u64>>,
    tally: Mutex<Tally>,
    found: Mutex<Vec<Disagreement>>,
}

impl Search {
    fn work(&self) {
        while let Some(seed) = self.next_seed() {
            self.try_seed(seed);
        }
    }

    /// There is none once something has been found.
    fn next_seed(&self) -> Option<u64> {
        if !self.found.lock().unwrap().is_empty() {
            return None;
        }
        self.seeds.lock().unwrap().next()
    }

    fn try_seed(&self, seed: u64) {
        let source = generate(seed);
        match self.verbosity.as_deref() {
            Some("programs") => announce(&format!("{{ seed {seed} }}\n{source}")),
            Some(_) => announce(&format!("seed {seed}")),
            None => {}
        }
        let note = |report| {
            let source = source.clone();
            self.found.lock().unwrap().push(Disagreement {
                seed,
                source,
                report,
            });
        };
        let tally = || self.tally.lock().unwrap();
        match compare(&self.engine, &source) {
            Verdict::Agreed { has_fault: false } => tally().finished += 1,
            Verdict::Agreed { has_fault: true } => tally().faulted += 1,
            Verdict::Skipped(reason) => tally().count_skip(reason),
            Verdict::Refused(messages) => {
                note(format!(
                    "--- refused, which is the generator's fault\n{messages}"
                ));
            }
            Verdict::Disagreed(results) => note(results.to_string()),
        }
    }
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
