//! Which loop of the source holds each check and each call.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Block, Inst, Module, Op, Site};
use crate::source::Span;

/// A chain of inlined calls can be as long as the program.
const MOST_PLACES: usize = 200;

/// Loops are known by their headers.
pub struct SourceLoops {
    headers: FxHashSet<Span>,
    /// The innermost loop around each place that lies in one.
    owners: FxHashMap<Span, Span>,
}

/// A loop of the source in one of the places where its function was compiled.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Occurrence {
    pub header: Span,
    /// The calls through which it was inlined.
    pub calls: Vec<Span>,
}

impl Occurrence {
    /// Of the loop with this header, given the site of any instruction in its function.
    pub fn at(header: Span, site: Site, module: &Module) -> Self {
        let calls = places(site, module).skip(1).collect();
        Self { header, calls }
    }
}

impl SourceLoops {
    /// The module must be profiled, and as its language made it.
    pub fn of(module: &Module) -> Self {
        let mut loops = Self {
            headers: module.loops.iter().map(|info| info.header).collect(),
            owners: FxHashMap::default(),
        };
        for function in module.functions.values() {
            loops.note_owners(&function.body, None, module);
        }
        loops
    }

    fn note_owners(&mut self, block: &Block, owner: Option<Span>, module: &Module) {
        for inst in &block.insts {
            if matches!(inst.op, Op::Check(_) | Op::Call(_))
                && let Some(owner) = owner
                && let Some(span) = place(inst.site, module)
            {
                self.owners.insert(span, owner);
            }
            for region in &inst.regions {
                let inner_owner = self.header_of(inst, module).or(owner);
                self.note_owners(region, inner_owner, module);
            }
        }
    }

    /// The loop that an instruction is a copy of, be it as a loop or as a block operation.
    pub fn header_of(&self, inst: &Inst, module: &Module) -> Option<Span> {
        if !inst.op.is_loop() && !matches!(inst.op, Op::Copy | Op::Fill) {
            return None;
        }
        place(inst.site, module).filter(|span| self.headers.contains(span))
    }

    /// Whether the place is in this loop's own text, and in no loop within it.
    pub fn is_written_in(&self, span: Span, header: Span) -> bool {
        self.owners.get(&span) == Some(&header)
    }

    /// The innermost loop around a check or a call, or else around the calls that were inlined.
    pub fn around(&self, site: Site, module: &Module) -> Option<Occurrence> {
        let mut places = places(site, module);
        let header = places.find_map(|span| self.owners.get(&span).copied())?;
        let calls = places.collect();
        Some(Occurrence { header, calls })
    }
}

pub fn place(site: Site, module: &Module) -> Option<Span> {
    places(site, module).next()
}

/// A site's place, and those of the calls through which it was inlined.
pub fn places(site: Site, module: &Module) -> impl Iterator<Item = Span> {
    module.places(site).take(MOST_PLACES).map(|&(span, _)| span)
}
