//! Judges a loop and its checks by the copies that ran.

use std::collections::{BTreeMap, BTreeSet};

use super::survey::{Compiled, LoopCopy, Sighting, Survey};
use super::{Form, Reason, Reporter, SourceCheck};
use crate::ir::LoopInfo;
use crate::source::Span;

pub struct LoopReport {
    pub entries: u64,
    pub rounds: u64,
    /// Those that ran, each with its rounds.
    pub forms: BTreeMap<Form, u64>,
    /// In the order of the source. Those of the loops within it are left to them.
    pub checks: Vec<CheckReport>,
    /// Its forms in a plain run, if counting has changed those or the checks in them.
    pub plain_forms: Option<BTreeSet<Form>>,
}

pub struct CheckReport {
    pub check: SourceCheck,
    /// It is written in a function that the loop calls.
    pub is_called: bool,
    pub fate: Fate,
}

pub enum Fate {
    Removed,
    /// It, or a test that covers it, is made once before the loop.
    Moved,
    /// In copies that did this many of the rounds.
    Stayed {
        rounds: u64,
        reason: Reason,
    },
}

/// The value of each tally after a run.
#[derive(Clone, Copy)]
struct Counts<'a>(&'a [u64]);

impl Counts<'_> {
    fn sum(self, counters: &[u32]) -> u64 {
        let counts = counters.iter().map(|&number| self.0[number as usize]);
        counts.fold(0, u64::saturating_add)
    }
}

impl Reporter {
    /// Nothing for a loop that was never entered.
    pub fn report(&self, info: &LoopInfo, counts: &[u64]) -> Option<LoopReport> {
        let counts = Counts(counts);
        let mut entries: u64 = 0;
        let mut rounds: u64 = 0;
        let mut forms = BTreeMap::new();
        let has_code = self
            .profiled
            .has_code_between(info.header.after(), info.extent.after());
        let unrolled = if has_code { Form::Straight } else { Form::Gone };
        for compiled in self.profiled.occurrences(info.header) {
            entries = entries.saturating_add(counts.sum(&compiled.entry_counters));
            rounds = rounds.saturating_add(counts.sum(&compiled.round_counters));
            share_out_rounds(compiled, counts, unrolled, &mut forms);
        }
        if entries == 0 {
            return None;
        }
        let plain = Outline::of(&self.plain, info.header);
        let is_as_plain = plain == Outline::of(&self.profiled, info.header);
        Some(LoopReport {
            entries,
            rounds,
            forms,
            checks: self.checks(info.header, counts, rounds),
            plain_forms: (!is_as_plain).then_some(plain.forms),
        })
    }

    fn checks(&self, header: Span, counts: Counts, all_rounds: u64) -> Vec<CheckReport> {
        let mut fates = BTreeMap::new();
        for sighting in sightings_in_rounds(&self.written.survey, header) {
            fates.insert(sighting.check, Fate::Removed);
        }
        for compiled in self.profiled.occurrences(header) {
            let rounds = counts.sum(&compiled.round_counters);
            // Without any round, what would have run is described.
            if rounds == 0 && all_rounds > 0 {
                continue;
            }
            for sighting in &compiled.before.checks {
                note_moved(sighting, &mut fates);
            }
            let outlined = self.profiled.checks_under(&compiled.outlined);
            note_stayed(&outlined, rounds, &mut fates);
            for copy in &compiled.copies {
                let rounds = counts.sum(&copy.round_counters);
                let mut sightings = self.profiled.checks_under(&copy.contents);
                if rounds == 0 {
                    for fallback in sightings.extract_if(.., |sighting| sighting.is_fallback) {
                        note_moved(fallback, &mut fates);
                    }
                }
                if rounds > 0 || all_rounds == 0 {
                    note_stayed(&sightings, rounds, &mut fates);
                }
            }
        }
        let mut reports = Vec::new();
        for (check, fate) in fates {
            reports.push(CheckReport {
                check,
                is_called: !self.written.loops.is_written_in(check.span, header),
                fate,
            });
        }
        reports
    }
}

fn note_moved(sighting: &Sighting, fates: &mut BTreeMap<SourceCheck, Fate>) {
    if let Some(fate @ Fate::Removed) = fates.get_mut(&sighting.check) {
        *fate = Fate::Moved;
    }
}

/// For the checks of one copy, which did so many rounds.
fn note_stayed(sightings: &[&Sighting], rounds: u64, fates: &mut BTreeMap<SourceCheck, Fate>) {
    let mut reasons: BTreeMap<SourceCheck, &Reason> = BTreeMap::new();
    for sighting in sightings {
        let reason = reasons.entry(sighting.check).or_insert(&sighting.reason);
        if sighting.reason.is_foremost {
            *reason = &sighting.reason;
        }
    }
    for (check, reason) in reasons {
        let fate = fates.entry(check).or_insert(Fate::Removed);
        // The reason is that of the copy which did more than the others so far.
        let (before, reason) = match fate {
            Fate::Stayed {
                rounds: before,
                reason,
            } if *before >= rounds => (*before, &*reason),
            Fate::Stayed { rounds: before, .. } => (*before, reason),
            Fate::Removed | Fate::Moved => (0, reason),
        };
        *fate = Fate::Stayed {
            rounds: before.saturating_add(rounds),
            reason: reason.clone(),
        };
    }
}

/// Adds the rounds of an occurrence to the forms that did them.
fn share_out_rounds(
    compiled: &Compiled,
    counts: Counts,
    unrolled: Form,
    forms: &mut BTreeMap<Form, u64>,
) {
    let mut left = counts.sum(&compiled.round_counters);
    let mut add = |form: Form, rounds: u64| {
        if rounds > 0 {
            let sum = forms.entry(form).or_default();
            *sum = sum.saturating_add(rounds);
        }
    };
    // It takes the rounds that no copy has counted for itself.
    let mut rest = unrolled;
    for copy in compiled
        .copies
        .iter()
        .filter(|copy| copy.form != Form::Straight)
    {
        match rounds_of(copy, counts) {
            Some(rounds) => {
                // A count made in advance is too high if the run ended in the loop.
                let rounds = rounds.min(left);
                add(copy.form, rounds);
                left -= rounds;
            }
            None => rest = copy.form,
        }
    }
    add(rest, left);
}

/// Nothing if the copy has done an unknown number.
fn rounds_of(copy: &LoopCopy, counts: Counts) -> Option<u64> {
    if !copy.round_counters.is_empty() {
        return Some(counts.sum(&copy.round_counters));
    }
    let count = counts.sum(&[copy.own_counter?]);
    (copy.is_counted || count == 0).then_some(count.saturating_mul(copy.lanes))
}

fn sightings_in_rounds(survey: &Survey, header: Span) -> Vec<&Sighting> {
    let mut sightings = Vec::new();
    for compiled in survey.occurrences(header) {
        for copy in &compiled.copies {
            sightings.extend(survey.checks_under(&copy.contents));
        }
    }
    sightings
}

/// What can be compared of a loop between code that counts and code that does not.
#[derive(PartialEq, Eq)]
struct Outline {
    forms: BTreeSet<Form>,
    checks: BTreeSet<SourceCheck>,
}

impl Outline {
    fn of(survey: &Survey, header: Span) -> Self {
        let mut forms = BTreeSet::new();
        let mut checks = BTreeSet::new();
        for compiled in survey.occurrences(header) {
            // Only its tallies show a copy that is unrolled in full.
            for copy in compiled
                .copies
                .iter()
                .filter(|copy| copy.form != Form::Straight)
            {
                forms.insert(copy.form);
                let sightings = survey.checks_under(&copy.contents);
                let usual = sightings.iter().filter(|sighting| !sighting.is_fallback);
                checks.extend(usual.map(|sighting| sighting.check));
            }
        }
        Self { forms, checks }
    }
}
