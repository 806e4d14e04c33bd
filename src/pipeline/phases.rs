//! The phases after checking. Each takes the last one's result, notes its time, and charges the
//! meter for what it holds.

use std::num::NonZeroUsize;
use std::ptr::NonNull;
use std::sync::Arc;

use super::{Failure, Options};
use crate::codegen::Code;
use crate::front::{CheckedProgram, Entry};
use crate::ir::{self, Module};
use crate::meter::{self, Timings};
use crate::opt;
use crate::source::Sources;

/// The IR of some entries, as their language made it.
pub struct Lowered<'a> {
    module: Module,
    entries: &'a [Entry],
    /// What the module is charged with. It is given back if a phase fails.
    charges: meter::Scope,
}

impl<'a> Lowered<'a> {
    pub fn new(
        program: &mut dyn CheckedProgram,
        sources: &Sources,
        entries: &'a [Entry],
        timings: &mut Timings,
    ) -> Result<Self, Failure> {
        meter::check()?;
        let charges = meter::Scope::new();
        let lowered = timings.time("lower", || program.lower(sources, entries));
        let module = lowered.map_err(Failure::NotFound)?;
        charges.settle(|| module.footprint());
        let module = meter::unless_spent(module)?;
        debug_assert_eq!(ir::verify(&module), Ok(()));
        Ok(Self {
            module,
            entries,
            charges,
        })
    }

    /// For a look at the IR that no pass has touched.
    pub fn into_module(self) -> Module {
        self.module
    }

    /// The result stays charged for, until the caller's [`meter::Scope`] ends.
    pub fn optimise(self, options: &Options, timings: &mut Timings) -> Result<Optimised, Failure> {
        let settings = opt::Settings {
            optimises: options.optimises,
            may_be_interrupted: options.is_interruptible,
            starts_afresh: self.entries.iter().all(Entry::starts_afresh),
            ends_at_fault: options.ends_at_fault,
            keeps_work: self.entries.iter().any(Entry::is_measured),
            assertions: options.assertions,
            observer: None,
        };
        let mut module = self.module;
        timings.time("optimise", || opt::optimise(&mut module, settings));
        self.charges.settle(|| module.footprint());
        let module = meter::unless_spent(module)?;
        meter::charge(self.charges.close());
        Ok(Optimised { module })
    }
}

/// IR that is ready for the code generator.
pub struct Optimised {
    pub module: Module,
}

impl Optimised {
    pub fn generate(self, timings: &mut Timings) -> Result<Arc<Code>, Failure> {
        let code = timings.time("generate", || Code::compile(self.module))?;
        Ok(Arc::new(code))
    }
}

/// One entry of some machine code.
#[derive(Clone)]
pub struct Compiled {
    pub code: Arc<Code>,
    /// The address to call.
    pub entry: usize,
}

impl Compiled {
    /// The entry at this position among those that were compiled together.
    pub(super) fn new(code: &Arc<Code>, position: usize) -> Self {
        Self {
            code: code.clone(),
            entry: code.entry(position) as usize,
        }
    }

    /// Tells its code from all other code that is alive.
    #[inline(always)]
    pub fn code_id(&self) -> NonZeroUsize {
        NonNull::from(&*self.code).addr()
    }
}
