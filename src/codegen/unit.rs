//! Runs Cranelift on the functions of one module.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenError, Context, ir as clif};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::piece::Piece;
use super::translator::Translator;
use super::{CodeError, calls, target};
use crate::ir::{CallGraph, FunctionId, LiteralId, Module};
use crate::runtime::Literal;
use crate::{meter, parallel};

/// What Cranelift takes while it compiles a function, for each of its own instructions and values.
const BYTES_PER_INSTRUCTION: usize = 600;
const BYTES_PER_VALUE: usize = 300;

/// What all functions of a module are compiled against.
pub struct Unit<'a> {
    pub module: &'a Module,
    pub graph: CallGraph,
    pub isa: Arc<dyn TargetIsa>,
    pub literals: PrimaryMap<LiteralId, Literal>,
    /// The counters that `Op::Tally` adds to.
    pub tallies: Box<[AtomicU64]>,
}

impl<'a> Unit<'a> {
    pub fn new(module: &'a Module) -> Result<Self, CodeError> {
        let texts = module.literals.values();
        let literals = texts.map(|text| Literal::new(text)).collect();
        let tallies = std::iter::repeat_with(AtomicU64::default)
            .take(module.tally_count)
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
    pub fn stub_id(&self) -> FunctionId {
        self.module.functions.next_key()
    }

    /// The parts of a function that was cut up bear its name, and their frames add up.
    pub fn largest_recursive_frame(&self, pieces: &[Piece]) -> usize {
        let mut frames: FxHashMap<&str, usize> = FxHashMap::default();
        for piece in pieces.iter().filter(|piece| self.graph.recursive[piece.id]) {
            *frames.entry(name_of(self.module, piece.id)).or_default() += piece.stack_size;
        }
        frames.into_values().max().unwrap_or(0)
    }

    /// Compiles the module's own functions, on several threads if they are worth it.
    pub fn compile_functions(&self) -> Vec<Result<Piece, CodeError>> {
        let size_of = |id: &FunctionId| self.module.functions[*id].body.size();
        let mut ids: Vec<FunctionId> = self.graph.bottom_up().collect();
        // With the largest first, the threads end at about the same time.
        ids.sort_by_cached_key(|id| std::cmp::Reverse(size_of(id)));
        let size = ids.iter().map(size_of).sum();
        parallel::map(ids, size, |id| self.piece(id))
    }

    /// The machine code of a function, or of the stub.
    pub fn piece(&self, id: FunctionId) -> Result<Piece, CodeError> {
        let mut context = Context::for_function(self.translate(id));
        self.compile(id, &mut context)?;
        Ok(Piece::new(id, &context, self.module.is_profiled))
    }

    pub fn translate(&self, id: FunctionId) -> clif::Function {
        if id == self.stub_id() {
            calls::stub(self)
        } else {
            Translator::translate(self, id)
        }
    }

    pub fn compile(&self, id: FunctionId, context: &mut Context) -> Result<(), CodeError> {
        let _working = meter::Scope::new();
        let graph = &context.func.dfg;
        meter::charge(
            graph.num_insts() * BYTES_PER_INSTRUCTION + graph.num_values() * BYTES_PER_VALUE,
        );
        if meter::must_stop() {
            return Err(CodeError::Stopped);
        }
        let Err(failure) = context.compile(&*self.isa, &mut ControlPlane::default()) else {
            return Ok(());
        };
        let name = name_of(self.module, id).to_string();
        Err(match failure.inner {
            CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => {
                CodeError::TooLarge(name)
            }
            error => CodeError::Internal(name, format!("{error:?}")),
        })
    }
}

/// The name of a function, or of the stub.
pub fn name_of(module: &Module, id: FunctionId) -> &str {
    match module.functions.get(id) {
        Some(function) => &function.name,
        None => "(rare call)",
    }
}
