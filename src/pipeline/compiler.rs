//! A checked program, with the machine code that has been made for it so far.

use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashMap;

use super::phases::{Lowered, Optimised};
use super::{Compiled, Failure, Options, Plan, lock};
use crate::codegen::Code;
use crate::diagnostic::Diagnostic;
use crate::front::{
    CheckedProgram, Entry, Front, FunctionKey, Global, Globals, Input, NotFound, Purpose, Request,
    Signature, TestBlock,
};
use crate::meter::{self, Account, Timings};
use crate::platform::room;
use crate::runtime::{Type, nesting};
use crate::source::Sources;

/// Compiles the entries of one program, each when it is first asked for. Threads can share it.
pub struct Compiler {
    pub options: Options,
    pub sources: Arc<Sources>,
    pub globals: Globals,
    /// What is left of the compile budget.
    account: Account,
    state: ManuallyDrop<Mutex<State>>,
}

/// What compiling changes.
pub(super) struct State {
    pub program: Box<dyn CheckedProgram>,
    /// Instances may hold strings that point into any of this code, so none is freed before the
    /// program.
    all_code: Vec<Arc<Code>>,
    compiled: FxHashMap<Entry, Compiled>,
    plans: FxHashMap<Request, Arc<Plan>>,
    pub timings: Timings,
}

/// Whether an instance still has its starting values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InstanceAge {
    /// No code has run, and no global has been set.
    Fresh,
    Used,
}

impl Compiler {
    /// Reads and checks a program. Its warnings come with it.
    pub fn check(
        front: Front,
        input: Input,
        options: &Options,
    ) -> Result<(Self, Vec<Diagnostic>), Failure> {
        let account = Account::new(options.allowance);
        account.step(|| Self::check_within(&account, front, input, options))?
    }

    fn check_within(
        account: &Account,
        front: Front,
        input: Input,
        options: &Options,
    ) -> Result<(Self, Vec<Diagnostic>), Failure> {
        let mut timings = Timings::default();
        let checked = (front.check)(input, &options.rules, &mut timings)?;
        let mut checked = meter::unless_spent(checked)?;
        if checked.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(Failure::Mistakes {
                diagnostics: checked.diagnostics,
                sources: checked.sources,
            });
        }
        let globals = checked.program.lay_out_globals();
        let state = State {
            program: checked.program,
            all_code: Vec::new(),
            compiled: FxHashMap::default(),
            plans: FxHashMap::default(),
            timings,
        };
        let compiler = Self {
            options: options.clone(),
            sources: checked.sources,
            globals,
            account: account.after_checking(),
            state: ManuallyDrop::new(Mutex::new(state)),
        };
        Ok((compiler, checked.diagnostics))
    }

    /// Where a run begins.
    pub fn start(&self) -> Result<FunctionKey, Failure> {
        let start = self.state().program.start();
        start.map_err(|problem| self.failure(problem))
    }

    pub fn tests(&self) -> Vec<TestBlock> {
        self.state().program.tests()
    }

    /// The functions that a host can call.
    pub fn signatures(&self) -> Vec<Signature> {
        room::on_best_stack(|| self.state().program.signatures())
    }

    /// The global of this name, if it has the host's type.
    pub fn global(&self, name: &str, ty: &Type) -> Result<Global, Failure> {
        let found = nesting::with_room(|| self.state().program.find_global(name, ty));
        found.map_err(|problem| self.failure(problem))
    }

    /// The code that runs the start or a test on an instance.
    pub fn code_to_run(
        &self,
        function: FunctionKey,
        age: InstanceAge,
    ) -> Result<Compiled, Failure> {
        let purpose = if age == InstanceAge::Used && self.globals.outlive_runs {
            Purpose::Run
        } else {
            Purpose::RunFirst
        };
        self.code_for(&Entry::new(function, purpose))
    }

    /// The entry that times the function of this name, and its code.
    pub fn code_to_time(
        &self,
        name: &str,
        arguments: &[String],
    ) -> Result<(Entry, Compiled), Failure> {
        self.within_limits(|| {
            let found = self.state().program.entry_to_time(name, arguments);
            let entry = found.map_err(|problem| self.failure(problem))?;
            let compiled = self.code_for(&entry)?;
            Ok((entry, compiled))
        })
    }

    /// Finds and compiles the function that a host asks for, and works out how to call it.
    pub fn plan(&self, request: Request) -> Result<Arc<Plan>, Failure> {
        if let Some(plan) = self.state().plans.get(&request) {
            return Ok(plan.clone());
        }
        let plan = self.within_limits(|| self.new_plan(&request))?;
        self.state().plans.insert(request, plan.clone());
        Ok(plan)
    }

    fn new_plan(&self, request: &Request) -> Result<Arc<Plan>, Failure> {
        let found = self.state().program.find_function(request);
        let callable = found.map_err(|problem| self.failure(problem))?;
        let compiled = self.code_for(&Entry::new(callable.function, Purpose::Call))?;
        let parameters = self.state().program.lay_out_parameters(callable.function);
        let plan = Plan::new(compiled, parameters, callable.sources, &request.arguments);
        Ok(Arc::new(plan))
    }

    /// The code of an entry, which is compiled only the first time.
    fn code_for(&self, entry: &Entry) -> Result<Compiled, Failure> {
        if let Some(compiled) = self.state().compiled.get(entry) {
            return Ok(compiled.clone());
        }
        self.within_limits(|| {
            let mut state = self.state();
            // Another thread may have been first.
            if !state.compiled.contains_key(entry) {
                let entries = state.batch_of(entry);
                let code = state.compile(&self.sources, &entries, &self.options, |_| {})?;
                for (position, entry) in entries.into_iter().enumerate() {
                    state.compiled.insert(entry, Compiled::new(&code, position));
                }
            }
            Ok(state.compiled[entry].clone())
        })
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Runs a part of the compiler on a stack of its own, and within the compile budget.
    pub(super) fn within_limits<T>(
        &self,
        work: impl FnOnce() -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.account.step(work)?
    }

    fn failure(&self, problem: NotFound) -> Failure {
        match problem {
            NotFound::Name(message) => Failure::NotFound(message),
            NotFound::Signature(message) => Failure::Mismatch(message),
            NotFound::Mistakes(diagnostics) => Failure::Mistakes {
                diagnostics,
                sources: self.sources.clone(),
            },
        }
    }
}

impl State {
    pub fn test_entries(&self) -> Vec<Entry> {
        let tests = self.program.tests();
        let entry = |test: &TestBlock| Entry::new(test.function, Purpose::RunFirst);
        tests.iter().map(entry).collect()
    }

    /// The entries to compile together with this one. The first test to run brings all the others,
    /// since they call the same functions.
    fn batch_of(&self, entry: &Entry) -> Vec<Entry> {
        let tests = self.test_entries();
        if tests.contains(entry) {
            tests
        } else {
            vec![entry.clone()]
        }
    }

    /// The IR of some entries. It stays charged for, until the caller's [`meter::Scope`] ends.
    pub fn optimised(
        &mut self,
        sources: &Sources,
        entries: &[Entry],
        options: &Options,
    ) -> Result<Optimised, Failure> {
        let lowered = Lowered::new(&mut *self.program, sources, entries, &mut self.timings)?;
        lowered.optimise(options, &mut self.timings)
    }

    /// Takes some entries through all phases, and shows `inspect` their final IR. Only the code
    /// stays charged for, and a failure leaves no trace.
    pub fn compile(
        &mut self,
        sources: &Sources,
        entries: &[Entry],
        options: &Options,
        inspect: impl FnOnce(&mut Optimised),
    ) -> Result<Arc<Code>, Failure> {
        let working = meter::Scope::new();
        let mut optimised = self.optimised(sources, entries, options)?;
        inspect(&mut optimised);
        let code = optimised.generate(&mut self.timings)?;
        drop(working);
        meter::charge(code.footprint());
        self.all_code.push(code.clone());
        Ok(code)
    }
}

impl Drop for Compiler {
    /// Dropping a tree recurses as deeply as building it did.
    fn drop(&mut self) {
        // SAFETY: the state is dropped only here, and never used again.
        let drop_state = || unsafe { ManuallyDrop::drop(&mut self.state) };
        // If the system has no stack to give, a leak is better than an overflow.
        let _ = room::on_ample_stack(drop_state);
    }
}
