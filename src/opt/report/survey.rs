//! Finds the copies of each source loop in a module, and the checks and calls in each copy.

use std::collections::{BTreeSet, VecDeque};

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::counters::Counter;
use super::reasons::{Explainer, Reason, Surrounding};
use super::source::{self, Occurrence, SourceLoops};
use super::{Form, SourceCheck};
use crate::ir::{Block, CallGraph, FunctionId, Inst, Module, Op, Site};
use crate::meter;
use crate::source::Span;

/// How many functions and checks are looked at for the calls of one loop, the nearest first.
const MOST_CALLED: usize = 1000;

#[derive(Default)]
pub struct Survey {
    /// By the header.
    loops: FxHashMap<Span, Vec<Compiled>>,
    /// What each function has outside all loops of the source.
    functions: SecondaryMap<FunctionId, Contents>,
    /// The places that any code comes from.
    places: BTreeSet<Span>,
}

/// What has become of one occurrence of a loop.
#[derive(Default)]
pub struct Compiled {
    pub entry_counters: Vec<u32>,
    /// Their sum is the number of rounds.
    pub round_counters: Vec<u32>,
    pub copies: Vec<LoopCopy>,
    /// What is done once, before the rounds.
    pub before: Contents,
    /// What was cut out into another function, which every copy calls.
    pub outlined: Contents,
}

pub struct LoopCopy {
    pub form: Form,
    /// The counters of the rounds that stand in it.
    pub round_counters: Vec<u32>,
    /// Its [`Counter::Copy`], if it has one.
    pub own_counter: Option<u32>,
    pub is_counted: bool,
    /// For how many rounds of the loops around it it runs at a time.
    pub lanes: u64,
    pub contents: Contents,
}

impl LoopCopy {
    fn new(form: Form, lanes: u64) -> Self {
        Self {
            form,
            round_counters: Vec::new(),
            own_counter: None,
            is_counted: false,
            lanes,
            contents: Contents::default(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Contents {
    pub checks: Vec<Sighting>,
    pub calls: Vec<FunctionId>,
}

/// One of the instructions that a check of the source has become.
#[derive(Clone)]
pub struct Sighting {
    pub check: SourceCheck,
    pub reason: Reason,
    /// It is in the copy that runs only if a test before the loop fails.
    pub is_fallback: bool,
}

impl Survey {
    pub fn of(module: &Module, source: &SourceLoops, counters: &[Counter]) -> Self {
        let mut survey = Self::default();
        let mut positions = FxHashMap::default();
        for id in meter::until_stopped(CallGraph::of(module).bottom_up()) {
            let body = &module.functions[id].body;
            let mut surveyor = Surveyor {
                module,
                source,
                counters,
                function: id,
                explainer: Explainer::new(module, body),
                survey: &mut survey,
                positions: &mut positions,
                entered: entered_loops(body, module, source, counters),
                open: Vec::new(),
                guards: Vec::new(),
                seen_sites: FxHashSet::default(),
            };
            surveyor.block(body, Path::Usual);
        }
        survey
    }

    pub fn occurrences(&self, header: Span) -> &[Compiled] {
        self.loops.get(&header).map_or(&[], Vec::as_slice)
    }

    /// Whether any code comes from between these two places.
    pub fn has_code_between(&self, start: Span, end: Span) -> bool {
        start < end && self.places.range(start..end).next().is_some()
    }

    /// The checks of some code, and those that the functions which it calls have outside loops.
    pub fn checks_under<'a>(&'a self, contents: &'a Contents) -> Vec<&'a Sighting> {
        let mut found: Vec<&Sighting> = contents.checks.iter().collect();
        let mut waiting = VecDeque::from(contents.calls.clone());
        let mut seen = FxHashSet::default();
        while let Some(id) = waiting.pop_front()
            && seen.len() + found.len() - contents.checks.len() < MOST_CALLED
        {
            if seen.insert(id) {
                found.extend(&self.functions[id].checks);
                waiting.extend(&self.functions[id].calls);
            }
        }
        found
    }
}

/// The loops that begin in a function.
fn entered_loops(
    body: &Block,
    module: &Module,
    source: &SourceLoops,
    counters: &[Counter],
) -> FxHashSet<Span> {
    let mut headers = FxHashSet::default();
    body.walk(&mut |inst| {
        headers.extend(source.header_of(inst, module));
        if let Op::Tally(number) = inst.op
            && let Counter::Entries(header) = counters[number as usize]
        {
            headers.insert(header);
        }
    });
    headers
}

/// How a block is reached from the start of the round that it is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Path {
    Usual,
    /// Only on a slow path, which is no part of what a round costs.
    Rare,
}

/// A copy that the walk is in.
struct Open {
    occurrence: Occurrence,
    /// Among the copies of its occurrence.
    position: usize,
    /// Nothing if it is unrolled in full.
    surrounding: Option<Surrounding>,
    /// Rounds that it does at a time.
    width: u64,
}

struct Surveyor<'a> {
    module: &'a Module,
    source: &'a SourceLoops,
    counters: &'a [Counter],
    function: FunctionId,
    explainer: Explainer<'a>,
    survey: &'a mut Survey,
    /// Of each occurrence among those of its loop.
    positions: &'a mut FxHashMap<Occurrence, usize>,
    entered: FxHashSet<Span>,
    /// Innermost last.
    open: Vec<Open>,
    /// For each test before a loop that has failed on the way here, the checks that would have
    /// been left otherwise.
    guards: Vec<FxHashSet<Site>>,
    seen_sites: FxHashSet<Site>,
}

impl Surveyor<'_> {
    fn block(&mut self, block: &Block, path: Path) {
        let outer_count = self.open.len();
        let mut own_counter = None;
        for inst in &block.insts {
            if let Op::Tally(number) = inst.op {
                own_counter = (self.counters[number as usize] == Counter::Copy).then_some(number);
                self.tally(number, inst.site, outer_count);
                continue;
            }
            if self.seen_sites.insert(inst.site) {
                let places = source::places(inst.site, self.module);
                self.survey.places.extend(places);
            }
            if let Some(header) = self.source.header_of(inst, self.module) {
                self.copy(inst, header, own_counter.take());
            } else if matches!(inst.op, Op::Check(_) | Op::Call(_)) {
                if path == Path::Usual {
                    self.check_or_call(inst);
                }
            } else {
                self.regions(inst, path);
            }
        }
        self.open.truncate(outer_count);
    }

    fn regions(&mut self, inst: &Inst, path: Path) {
        if let [checked, unchecked] = &inst.regions[..]
            && self.chooses_between_copies(inst)
        {
            let left = unchecked.find_all(|inner| matches!(inner.op, Op::Check(_)));
            self.guards
                .push(left.iter().map(|left| left.site).collect());
            self.block(checked, path);
            self.guards.pop();
            self.block(unchecked, path);
            return;
        }
        let rare_count = inst.regions.len() - inst.usual_regions().len();
        for (position, region) in inst.regions.iter().enumerate() {
            let is_rare = position < rare_count;
            self.block(region, if is_rare { Path::Rare } else { path });
        }
    }

    /// Whether it stands at a loop's header, and has that loop on both sides.
    fn chooses_between_copies(&self, inst: &Inst) -> bool {
        let mut is_copy = |inner: &Inst| {
            inner.site == inst.site && self.source.header_of(inner, self.module).is_some()
        };
        let is_at_loop =
            source::place(inst.site, self.module).is_some_and(|span| self.entered.contains(&span));
        if !is_at_loop {
            return false;
        }
        // The copy without checks may have been left with nothing to do.
        let is_guard = inst.op == Op::If { rare: true } || inst.regions[1].any(&mut is_copy);
        is_guard && inst.regions[0].any(&mut is_copy)
    }

    /// The rounds of a loop that is unrolled in full begin at their tallies.
    fn tally(&mut self, number: u32, site: Site, outer_count: usize) {
        match self.counters[number as usize] {
            Counter::Entries(header) => {
                let occurrence = Occurrence::at(header, site, self.module);
                if let Some(earlier) = self.open_position(&occurrence)
                    && earlier >= outer_count
                {
                    self.open.remove(earlier);
                }
                self.compiled(&occurrence).entry_counters.push(number);
            }
            Counter::Rounds(header) => {
                let occurrence = Occurrence::at(header, site, self.module);
                let open = match self.open_position(&occurrence) {
                    Some(open) => open,
                    None => self.open_copy(occurrence.clone(), LoopCopy::new(Form::Straight, 1)),
                };
                let position = self.open[open].position;
                let compiled = self.compiled(&occurrence);
                compiled.round_counters.push(number);
                compiled.copies[position].round_counters.push(number);
            }
            Counter::Copy => {}
        }
    }

    fn copy(&mut self, inst: &Inst, header: Span, own_counter: Option<u32>) {
        let occurrence = Occurrence::at(header, inst.site, self.module);
        let mut copy = LoopCopy::new(Form::of(inst, self.lanes()), self.lanes());
        copy.own_counter = own_counter;
        copy.is_counted = matches!(inst.op, Op::For { .. });
        let open = self.open_copy(occurrence, copy);
        for body in &inst.regions {
            self.open[open].surrounding = Some(Surrounding::of(inst));
            self.block(body, Path::Usual);
        }
        self.open.truncate(open);
    }

    /// Gives its position among the open ones.
    fn open_copy(&mut self, occurrence: Occurrence, copy: LoopCopy) -> usize {
        meter::charge_for::<LoopCopy>(1);
        let width = copy.form.width();
        let copies = &mut self.compiled(&occurrence).copies;
        let position = copies.len();
        copies.push(copy);
        self.open.push(Open {
            occurrence,
            position,
            surrounding: None,
            width,
        });
        self.open.len() - 1
    }

    fn lanes(&self) -> u64 {
        self.open.iter().map(|open| open.width).product()
    }

    fn open_position(&self, occurrence: &Occurrence) -> Option<usize> {
        self.open
            .iter()
            .rposition(|open| open.occurrence == *occurrence)
    }

    fn compiled(&mut self, occurrence: &Occurrence) -> &mut Compiled {
        let all = self.survey.loops.entry(occurrence.header).or_default();
        let position = self.positions.entry(occurrence.clone()).or_insert_with(|| {
            meter::charge(size_of::<Compiled>() + size_of_val(&occurrence.calls[..]));
            all.push(Compiled::default());
            all.len() - 1
        });
        &mut all[*position]
    }

    fn check_or_call(&mut self, inst: &Inst) {
        let occurrence = self.source.around(inst.site, self.module);
        let open = occurrence
            .as_ref()
            .and_then(|around| self.open_position(around));
        let sighting = self.sighting(inst, open);
        let contents = match (occurrence, open) {
            (None, _) => &mut self.survey.functions[self.function],
            (Some(around), Some(open)) => {
                let position = self.open[open].position;
                &mut self.compiled(&around).copies[position].contents
            }
            (Some(around), None) if self.entered.contains(&around.header) => {
                &mut self.compiled(&around).before
            }
            (Some(around), None) => &mut self.compiled(&around).outlined,
        };
        contents.checks.extend(sighting);
        if let Op::Call(callee) = inst.op {
            contents.calls.push(callee);
        }
    }

    fn sighting(&self, inst: &Inst, open: Option<usize>) -> Option<Sighting> {
        let check = SourceCheck::of(inst, self.module)?;
        let is_fallback = self.guards.iter().any(|left| !left.contains(&inst.site));
        let reason = if is_fallback {
            Reason::guard_failed()
        } else {
            let surrounding = open.and_then(|open| self.open[open].surrounding.as_ref());
            self.explainer.explain(inst, surrounding)
        };
        meter::charge(size_of::<Sighting>() + reason.size());
        Some(Sighting {
            check,
            reason,
            is_fallback,
        })
    }
}
