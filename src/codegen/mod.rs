//! Turns the IR into machine code with Cranelift, and owns that code.

mod annotated;
mod branches;
mod calls;
mod claims;
mod control;
mod division;
mod interpreters;
mod isolation;
mod link;
mod memory;
mod narrow;
mod objects;
mod operations;
mod piece;
mod placement;
mod switches;
mod target;
mod text_paths;
mod texts;
mod translator;
mod unit;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use annotated::{Annotated, Call, annotated};
use cranelift_entity::PrimaryMap;
use link::Executable;
use piece::Piece;
use unit::Unit;

use crate::ir::{self, HostCallId, LiteralId, Module, ShapeId, Site, SiteInfo};
use crate::meter;
use crate::platform::frames::Unwound;
use crate::runtime::{HostCall, Literal, Shape};
use crate::source::Span;

/// Why no code could be made. The program itself is not at fault, unless by its size.
#[derive(Debug, thiserror::Error)]
pub enum CodeError {
    #[error("this processor is not supported: {0}")]
    Processor(String),
    #[error("the function `{0}` is too large to compile; split it into smaller ones")]
    TooLarge(String),
    #[error("the system refused memory for the compiled code: {0}")]
    Memory(String),
    #[error("the list of functions for perf cannot be written: {0}")]
    PerfMap(String),
    #[error("internal error while compiling `{0}`; please report it with the program: {1}")]
    Internal(String, String),
    /// The meter knows why.
    #[error("the compiler was stopped")]
    Stopped,
}

/// A compiled module. Nothing in it changes, so any number of threads may run it.
pub struct Code {
    executable: Executable,
    sites: PrimaryMap<Site, SiteInfo>,
    /// Stack bytes that any chain of calls can take after the last check of the stack.
    pub unchecked_stack: usize,
    /// Stack bytes that one level of recursion takes at most.
    pub recursive_frame: usize,
    /// The shape of the objects in each pool.
    pub pools: Vec<Arc<Shape>>,
    /// A profiled module's counts. It is run once, on one thread.
    pub tallies: Box<[AtomicU64]>,
    /// The bytes of all string literals.
    literal_size: usize,
    /// Held only because the code has their addresses.
    _shapes: PrimaryMap<ShapeId, Arc<Shape>>,
    _literals: PrimaryMap<LiteralId, Literal>,
    _host_calls: PrimaryMap<HostCallId, Arc<HostCall>>,
}

impl Code {
    pub fn compile(module: Module) -> Result<Self, CodeError> {
        let unit = Unit::new(&module)?;
        let compiled = unit.compile_functions();
        if meter::must_stop() {
            meter::discard(module);
            return Err(CodeError::Stopped);
        }
        let mut pieces: Vec<Piece> = compiled.into_iter().collect::<Result<_, _>>()?;
        let stub = unit.stub_id();
        if pieces.iter().any(|piece| piece.calls_function(stub)) {
            pieces.push(unit.piece(stub)?);
        }
        Ok(Self {
            unchecked_stack: pieces.iter().map(|piece| piece.stack_size).sum(),
            recursive_frame: unit.largest_recursive_frame(&pieces),
            executable: Executable::link(&module, &pieces)?,
            tallies: unit.tallies,
            literal_size: module.literals.values().map(String::len).sum(),
            _shapes: module.shapes.clone(),
            _literals: unit.literals,
            _host_calls: module.host_calls,
            sites: module.sites,
            pools: module.pools,
        })
    }

    /// The bytes that it holds.
    pub fn footprint(&self) -> usize {
        self.executable.footprint() + self.sites.len() * size_of::<SiteInfo>() + self.literal_size
    }

    /// The address of one of the module's entries.
    pub fn entry(&self, index: usize) -> *const u8 {
        self.executable.entry(index)
    }

    /// An address for [`Self::calls_at`] for each frame that a fault of this code has left behind.
    ///
    /// # Safety
    /// The frames must stem from a run of this code.
    pub unsafe fn addresses_in(&self, frames: Unwound) -> impl Iterator<Item = usize> {
        // SAFETY: as the caller promises, and `frames` borrows the stack.
        frames.map(|link| unsafe { self.executable.address_of_call(link) })
    }

    /// The source-level calls that a return address stands for, innermost first.
    pub fn calls_at(&self, return_address: usize) -> impl Iterator<Item = &(Span, Arc<str>)> {
        let site = self.executable.site_at(return_address);
        ir::places_of(&self.sites, Vec::from_iter(site))
    }

    /// A site's place, and those of the calls through which it was inlined.
    pub fn places(&self, site: Site) -> impl Iterator<Item = &(Span, Arc<str>)> {
        ir::places_of(&self.sites, vec![site])
    }

    pub fn addresses(&self) -> std::ops::Range<usize> {
        self.executable.addresses.clone()
    }

    /// In a profiled module, the site of any instruction.
    pub fn site_near(&self, address: usize) -> Option<Site> {
        self.executable.site_near(address)
    }
}

/// What Cranelift is given for every function, as text, callees first.
pub fn clif_listing(module: &Module) -> Result<String, CodeError> {
    let unit = Unit::new(module)?;
    let mut sections = Vec::new();
    for id in meter::until_stopped(unit.graph.bottom_up()) {
        let body = unit.translate(id).display().to_string();
        meter::charge(2 * body.len());
        sections.push(format!("; {}\n{body}", module.functions[id].name));
    }
    Ok(sections.join("\n"))
}
