//! Turns the IR into machine code with Cranelift, and owns that code.

mod calls;
mod claims;
mod control;
mod isolation;
mod link;
mod memory;
mod objects;
mod operations;
mod placement;
mod switches;
mod target;
mod text_paths;
mod texts;
mod translator;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenError, Context};
use cranelift_entity::PrimaryMap;
use link::{Executable, Piece};
use rustc_hash::FxHashMap;
use translator::Translator;

use crate::ir::{CallGraph, FunctionId, HostCallId, LiteralId, Module, ShapeId, Site, SiteInfo};
use crate::runtime::{HostCall, Literal, Shape};
use crate::source::Span;
use crate::{meter, parallel};

/// What Cranelift takes while it compiles a function, for each of its own instructions and values.
const BYTES_PER_INSTRUCTION: usize = 600;
const BYTES_PER_VALUE: usize = 300;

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

/// A form in which code can be shown to the user.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Clif,
    Assembly,
}

/// A compiled module. Nothing in it changes, so any number of threads may run it.
pub struct Code {
    executable: Executable,
    sites: PrimaryMap<Site, SiteInfo>,
    /// Stack bytes that any chain of calls can take after the last check of the stack.
    pub unchecked_stack: usize,
    /// Stack bytes that one level of recursion takes at most.
    pub recursive_frame: usize,
    pub pools: Vec<Arc<Shape>>,
    /// A profiled module's counts. It is run once, on one thread.
    pub tallies: Box<[AtomicU64]>,
    literal_size: usize,
    /// Held only because the code has their addresses.
    _constants: (
        PrimaryMap<ShapeId, Arc<Shape>>,
        PrimaryMap<LiteralId, Literal>,
    ),
    _host_calls: PrimaryMap<HostCallId, Arc<HostCall>>,
}

impl Code {
    pub fn compile(module: Module) -> Result<Self, CodeError> {
        let unit = Unit::new(&module)?;
        let size = unit
            .graph
            .bottom_up()
            .map(|id| module.functions[id].body.size())
            .sum();
        let pieces = parallel::map(unit.graph.bottom_up().collect(), size, |id| {
            Ok(Piece::new(
                id,
                &unit.compile(id, false)?,
                module.is_profiled,
            ))
        });
        if meter::must_stop() {
            meter::discard(module);
            return Err(CodeError::Stopped);
        }
        let mut pieces = pieces
            .into_iter()
            .collect::<Result<Vec<Piece>, CodeError>>()?;
        if pieces
            .iter()
            .any(|piece| piece.calls_function(unit.stub_id()))
        {
            pieces.push(Piece::new(
                unit.stub_id(),
                &unit.compile(unit.stub_id(), false)?,
                module.is_profiled,
            ));
        }
        Ok(Self {
            unchecked_stack: pieces.iter().map(|piece| piece.stack_size).sum(),
            recursive_frame: unit.largest_recursive_frame(&pieces),
            executable: Executable::link(&module, &pieces)?,
            tallies: unit.tallies,
            literal_size: module.literals.values().map(String::len).sum(),
            _constants: (module.shapes.clone(), unit.literals),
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

    /// The source-level calls that a return address stands for, innermost first.
    pub fn calls_at(&self, return_address: usize) -> impl Iterator<Item = &(Span, Arc<str>)> {
        self.executable
            .site_at(return_address)
            .into_iter()
            .flat_map(|site| self.places(site))
    }

    /// A site's place, and those of the calls through which it was inlined.
    pub fn places(&self, site: Site) -> impl Iterator<Item = &(Span, Arc<str>)> {
        let mut waiting = vec![site];
        std::iter::from_fn(move || {
            loop {
                let info = self.sites.get(waiting.pop()?)?;
                if let Some(inlined) = info.inlined {
                    waiting.extend([inlined.call, inlined.original]);
                } else if let Some(place) = &info.place {
                    return Some(place);
                }
            }
        })
    }

    pub fn addresses(&self) -> std::ops::Range<usize> {
        self.executable.addresses.clone()
    }

    /// In a profiled module, the site of any instruction.
    pub fn site_near(&self, address: usize) -> Option<Site> {
        let stretches = &self.executable.stretches;
        stretches
            .get(
                stretches
                    .partition_point(|&(start, _)| start <= address)
                    .checked_sub(1)?,
            )
            .map(|&(_, site)| site)
    }
}

pub fn listing(module: &Module, form: Listing) -> Result<String, CodeError> {
    let unit = Unit::new(module)?;
    let section = |id: FunctionId| {
        let body = match form {
            Listing::Clif => Translator::translate(&unit, id).display().to_string(),
            Listing::Assembly => unit
                .compile(id, true)?
                .take_compiled_code()
                .and_then(|code| code.vcode)
                .unwrap_or_default(),
        };
        meter::charge(2 * body.len());
        Ok(format!("; {}\n{body}", module.functions[id].name))
    };
    Ok(meter::until_stopped(unit.graph.bottom_up())
        .map(section)
        .collect::<Result<Vec<String>, CodeError>>()?
        .join("\n"))
}

/// What all functions of a module are compiled against.
struct Unit<'a> {
    module: &'a Module,
    graph: CallGraph,
    isa: Arc<dyn TargetIsa>,
    literals: PrimaryMap<LiteralId, Literal>,
    tallies: Box<[AtomicU64]>,
}

impl<'a> Unit<'a> {
    fn new(module: &'a Module) -> Result<Self, CodeError> {
        let literals = module
            .literals
            .values()
            .map(|text| Literal::new(text))
            .collect();
        let tallies = std::iter::repeat_with(AtomicU64::default)
            .take(2 * module.loops.len())
            .collect();
        Ok(Self {
            module,
            graph: CallGraph::of(module),
            isa: target::host()?,
            literals,
            tallies,
        })
    }

    /// The stub for rare calls is numbered after the module's functions.
    fn stub_id(&self) -> FunctionId {
        self.module.functions.next_key()
    }

    /// The parts of a function that was cut up bear its name, and their frames add up.
    fn largest_recursive_frame(&self, pieces: &[Piece]) -> usize {
        let mut frames: FxHashMap<&str, usize> = FxHashMap::default();
        for piece in pieces.iter().filter(|piece| self.graph.recursive[piece.id]) {
            *frames.entry(name_of(self.module, piece.id)).or_default() += piece.stack_size;
        }
        frames.into_values().max().unwrap_or(0)
    }

    fn compile(&self, id: FunctionId, keep_assembly: bool) -> Result<Context, CodeError> {
        let name = || name_of(self.module, id).to_string();
        let mut context = Context::for_function(if id == self.stub_id() {
            calls::stub(self)
        } else {
            Translator::translate(self, id)
        });
        let _working = meter::Scope::new();
        meter::charge(
            context.func.dfg.num_insts() * BYTES_PER_INSTRUCTION
                + context.func.dfg.num_values() * BYTES_PER_VALUE,
        );
        if meter::must_stop() {
            return Err(CodeError::Stopped);
        }
        context.set_disasm(keep_assembly);
        match context
            .compile(&*self.isa, &mut ControlPlane::default())
            .map_err(|error| error.inner)
        {
            Ok(_) => Ok(context),
            Err(CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge) => {
                Err(CodeError::TooLarge(name()))
            }
            Err(error) => Err(CodeError::Internal(name(), format!("{error:?}"))),
        }
    }
}

fn name_of(module: &Module, id: FunctionId) -> &str {
    module
        .functions
        .get(id)
        .map_or("(rare call)", |function| &function.name)
}
