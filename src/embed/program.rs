//! A checked program, and the machine code that is made for it when something is first called.

use std::fmt;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::frame::Plan;
use super::language::CheckedScript;
use super::{CompileError, Engine, Error, Instance, Limits, Location, Message};
use crate::codegen::{self, Code, Listing};
use crate::diagnostic::Diagnostic;
use crate::front::{GLOBAL_SIZE, Goal, Script};
use crate::ir::Module;
use crate::meter::{self, Account};
use crate::opt;
use crate::platform::room;
use crate::runtime::{Form, Shape, Stack};
use crate::shank::tree::FunctionId;
use crate::shank::{self, Checked, Entry, NotFound, Parsed, Request, Storage};
use crate::source::{Sources, Span};

/// A program without mistakes. It never changes, is cheap to clone, and can be shared between
/// threads.
///
/// Machine code is made when a function is first looked up or run, for that function and those that
/// it calls. It is freed with the last program, instance or handle that could run it.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub engine: Engine,
    pub sources: Arc<Sources>,
    pub is_script: bool,
    pub globals: Shape,
    /// Gets the blame if the globals do not fit in memory.
    pub largest_global: Option<Span>,
    warnings: Vec<Message>,
    compiler: Mutex<Compiler>,
    account: Account,
    /// Mapping a stack takes longer than all the rest of making an instance.
    pub spare_stacks: Mutex<Vec<Stack>>,
}

#[derive(Default)]
pub(crate) struct Compiler {
    pub checked: Checked,
    pub storage: Storage,
    /// In another language, this is the program, and the two above are empty.
    pub script: Option<Box<dyn Script>>,
    /// Instances may hold strings that point into any of this code, so none is freed before the
    /// program.
    all_code: Vec<Arc<Code>>,
    compiled: FxHashMap<Entry, Compiled>,
    pub(super) plans: FxHashMap<Request, Arc<Plan>>,
    timings: Vec<(&'static str, Duration)>,
}

/// One entry of some machine code.
#[derive(Clone)]
pub(crate) struct Compiled {
    pub code: Arc<Code>,
    pub entry: usize,
}

/// A step on the way to machine code that can be shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Ir,
    Clif,
    Assembly,
}

/// A `test` block of a program.
#[derive(Clone, Debug)]
pub struct Test {
    name: String,
    location: Location,
    program: Program,
    function: FunctionId,
}

impl Test {
    /// The name after `test`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it is declared.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Runs the test on an instance of its program, which should be a fresh one. A failed assertion
    /// is a fault.
    pub fn run(&self, instance: &mut Instance) -> Result<(), Error> {
        instance.ensure_of(&self.program)?;
        instance.run_function(self.function)
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Program {
    pub(super) fn check(
        engine: &Engine,
        parsed: Parsed,
        parse_time: Duration,
        account: &Account,
    ) -> Result<Self, Error> {
        let mut compiler = Compiler {
            timings: vec![("parse", parse_time)],
            ..Compiler::default()
        };
        compiler.checked = compiler.timed("check", |_| Checked::new(parsed, engine.rules.clone()));
        let mut compiler = meter::unless_spent(compiler)?;
        let warnings = compiler.warnings()?;
        let globals;
        (compiler.storage, globals) = Storage::new(&compiler.checked.program);
        let program = &compiler.checked.program;
        let largest_global = program
            .globals
            .iter()
            .max_by_key(|global| program.types.size(global.ty))
            .map(|global| global.name.span);
        Ok(Self::new(
            engine,
            compiler,
            globals,
            largest_global,
            warnings,
            account,
        ))
    }

    pub(super) fn of_script(
        engine: &Engine,
        CheckedScript {
            script,
            sources,
            diagnostics,
            timings,
        }: CheckedScript,
        account: &Account,
    ) -> Result<Self, Error> {
        let script = meter::unless_spent(script)?;
        let globals = Shape::new(
            script.global_count() * GLOBAL_SIZE,
            Form::Record { fields: Vec::new() },
            None,
        );
        let mut compiler = Compiler {
            script: Some(script),
            timings,
            ..Compiler::default()
        };
        (compiler.checked.sources, compiler.checked.diagnostics) = (sources.into(), diagnostics);
        compiler
            .warnings()
            .map(|warnings| Self::new(engine, compiler, globals, None, warnings, account))
    }

    fn new(
        engine: &Engine,
        compiler: Compiler,
        globals: Shape,
        largest_global: Option<Span>,
        warnings: Vec<Message>,
        account: &Account,
    ) -> Self {
        let account = account.after_checking();
        let (engine, sources, is_script) = (
            engine.clone(),
            compiler.checked.sources.clone(),
            compiler.script.is_some(),
        );
        let (compiler, spare_stacks) = (Mutex::new(compiler), Mutex::default());
        Self(Arc::new(Shared {
            engine,
            sources,
            is_script,
            globals,
            largest_global,
            warnings,
            compiler,
            account,
            spare_stacks,
        }))
    }

    pub(super) fn ensure_shank(&self) -> Result<(), Error> {
        let refusal = || {
            Error::NotFound(
                "only a Shank program offers its functions and globals to a host".into(),
            )
        };
        (!self.0.is_script).then_some(()).ok_or_else(refusal)
    }

    /// What the compiler found doubtful.
    pub fn warnings(&self) -> &[Message] {
        &self.0.warnings
    }

    /// Makes an instance: fresh globals, an empty heap, no input, and its output captured.
    pub fn instance(&self) -> Result<Instance, Error> {
        self.instance_with(Limits::new())
    }

    /// Makes an instance with limits other than the default ones.
    pub fn instance_with(&self, limits: Limits) -> Result<Instance, Error> {
        Instance::new(self.clone(), limits)
    }

    /// The tests of all the program's files, in order.
    pub fn tests(&self) -> Vec<Test> {
        let compiler = self.compiler();
        let test = |&id| {
            let name = &compiler.checked.program.functions[id].name;
            let location = Location::new(&self.0.sources, name.span);
            Test {
                name: name.to_string(),
                location,
                program: self.clone(),
                function: id,
            }
        };
        compiler.checked.program.tests.iter().map(test).collect()
    }

    pub(crate) fn compiler(&self) -> MutexGuard<'_, Compiler> {
        lock(&self.0.compiler)
    }

    pub(super) fn not_found(&self, problem: NotFound) -> Error {
        match problem {
            NotFound::Name(message) => Error::NotFound(message),
            NotFound::Signature(message) => Error::Mismatch(message),
            NotFound::Mistakes(errors) => Error::Compile(CompileError {
                messages: Message::list(errors, &self.0.sources),
            }),
        }
    }

    pub(crate) fn start(&self) -> Result<FunctionId, Error> {
        let compiler = self.compiler();
        let checked = &compiler.checked;
        let missing = || {
            Error::Compile(CompileError {
                messages: vec![Message::new(checked.no_start(), &self.0.sources)],
            })
        };
        compiler.start().ok_or_else(missing)
    }

    /// The code for an entry. The first test to run brings all the others, since they call the same
    /// functions.
    pub(super) fn compiled(&self, entry: Entry) -> Result<Compiled, Error> {
        if let Some(compiled) = self.compiler().compiled.get(&entry) {
            return Ok(compiled.clone());
        }
        self.within_limits(|| {
            let mut compiler = self.compiler();
            // Another thread may have been first.
            if !compiler.compiled.contains_key(&entry) {
                let tests = compiler.tests();
                let entries = if tests.contains(&entry) {
                    tests
                } else {
                    vec![entry]
                };
                compiler.generate(&entries, |compiler| {
                    compiler.module(&entries, &self.0.engine)
                })?;
            }
            Ok(compiler.compiled[&entry].clone())
        })
    }

    /// Runs a part of the compiler on a stack of its own, and within the engine's limits.
    pub(crate) fn within_limits<T>(
        &self,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.0.account.step(work)?
    }
}

/// What only the command line asks.
impl Program {
    pub(crate) fn prepare_start(&self) -> Result<(), Error> {
        self.compiled(Entry::RunFirst(self.start()?)).map(drop)
    }

    /// A warning for each parameter of `start` that neither `count` arguments nor a default give a
    /// value.
    pub(crate) fn missing_arguments(&self, count: usize) -> Vec<Message> {
        let program = &self.compiler().checked.program;
        let parameters = program
            .start
            .iter()
            .flat_map(|&start| program.functions[start].parameters())
            .skip(count);
        let missing = parameters.filter(|parameter| {
            parameter.default.is_none() && program.types.is_scalar(parameter.ty)
        });
        let warn = |shank::tree::Variable { name, .. }: &_| {
            let warning = Diagnostic::warning("missing-argument", format!("no argument was given for `{name}`"))
                .label(name.span, "this keeps its starting value")
                .help("give it on the command line after the file's name, or give the parameter a default");
            Message::new(warning, &self.0.sources)
        };
        missing.map(warn).collect()
    }

    /// The code for `start`, for the tests, or for both.
    pub(crate) fn listing(
        &self,
        stage: Stage,
        of_start: bool,
        of_tests: bool,
    ) -> Result<String, Error> {
        let mut compiler = self.compiler();
        let start = compiler.start().filter(|_| of_start).map(Entry::RunFirst);
        let entries: Vec<Entry> = start
            .into_iter()
            .chain(compiler.tests().into_iter().filter(|_| of_tests))
            .collect();
        self.within_limits(|| {
            let _working = meter::Scope::new();
            let module = compiler.module(&entries, &self.0.engine)?;
            Ok(match stage {
                Stage::Ir => module.to_string(),
                Stage::Clif => codegen::listing(&module, Listing::Clif)?,
                Stage::Assembly => codegen::listing(&module, Listing::Assembly)?,
            })
        })
    }

    pub(crate) fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.compiler().timings.clone()
    }
}

impl Compiler {
    /// Takes the checker's messages.
    fn warnings(&mut self) -> Result<Vec<Message>, Error> {
        let is_refused = self.checked.has_errors();
        let messages = Message::list(
            std::mem::take(&mut self.checked.diagnostics),
            &self.checked.sources,
        );
        if is_refused {
            Err(Error::Compile(CompileError { messages }))
        } else {
            Ok(messages)
        }
    }

    /// A script has only one entry, so any identifier can stand for its top level.
    fn start(&self) -> Option<FunctionId> {
        self.checked
            .program
            .start
            .or(self.script.as_ref().map(|_| FunctionId::default()))
    }

    fn tests(&self) -> Vec<Entry> {
        self.checked
            .program
            .tests
            .iter()
            .copied()
            .map(Entry::RunFirst)
            .collect()
    }

    /// Compiles the module that `make` gives, and gives the code for the first entry. A failure
    /// leaves no trace.
    pub fn generate(
        &mut self,
        entries: &[Entry],
        make: impl FnOnce(&mut Self) -> Result<Module, Error>,
    ) -> Result<Compiled, Error> {
        let working = meter::Scope::new();
        let module = make(self)?;
        let code = Arc::new(self.timed("generate", |_| Code::compile(module))?);
        drop(working);
        meter::charge(code.footprint());
        let compiled = |position: usize| Compiled {
            code: code.clone(),
            entry: code.entry(position) as usize,
        };
        self.compiled.extend(
            entries
                .iter()
                .enumerate()
                .map(|(position, &entry)| (entry, compiled(position))),
        );
        self.all_code.push(code.clone());
        Ok(compiled(0))
    }

    pub fn module(&mut self, entries: &[Entry], engine: &Engine) -> Result<Module, Error> {
        self.optimised(
            entries,
            engine,
            |Self {
                 checked,
                 storage,
                 script,
                 ..
             }| {
                Ok(match script.as_ref().filter(|_| !entries.is_empty()) {
                    Some(script) => {
                        let goal = if matches!(entries, [Entry::Profile(_)]) {
                            Goal::Profile
                        } else {
                            Goal::Run
                        };
                        script
                            .lower(&checked.sources, goal)
                            .expect("only a function to time can be missing")
                    }
                    None => shank::lower(&checked.program, &checked.sources, storage, entries),
                })
            },
        )
    }

    /// Optimises the module that `lower` gives. It stays charged for.
    pub fn optimised(
        &mut self,
        entries: &[Entry],
        engine: &Engine,
        lower: impl FnOnce(&mut Self) -> Result<Module, Error>,
    ) -> Result<Module, Error> {
        meter::check()?;
        let charges = meter::Scope::new();
        let module = self.timed("lower", lower)?;
        charges.settle(|| module.footprint());
        let mut module = meter::unless_spent(module)?;
        debug_assert_eq!(crate::ir::verify(&module), Ok(()));
        let settings = opt::Settings {
            optimises: engine.optimises,
            may_be_interrupted: engine.is_interruptible,
            starts_afresh: !matches!(entries, [Entry::Run(_) | Entry::Call(_), ..]),
            keeps_work: matches!(entries, [Entry::Measure(_)]),
            assertions: engine.assertions,
            observer: None,
        };
        self.timed("optimise", |_| opt::optimise(&mut module, settings));
        charges.settle(|| module.footprint());
        let module = meter::unless_spent(module)?;
        meter::charge(charges.close());
        Ok(module)
    }

    fn timed<T>(&mut self, phase: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        let began = Instant::now();
        let result = work(self);
        match self.timings.iter_mut().find(|(other, _)| *other == phase) {
            Some((_, total)) => *total += began.elapsed(),
            None => self.timings.push((phase, began.elapsed())),
        }
        result
    }
}

impl Drop for Shared {
    /// Dropping a tree recurses as deeply as building it did.
    fn drop(&mut self) {
        let compiler = std::mem::take(&mut *lock(&self.compiler));
        // If the system has no stack to give, a leak is better than an overflow.
        let compiler = ManuallyDrop::new(compiler);
        let _ = room::on_ample_stack(|| drop(ManuallyDrop::into_inner(compiler)));
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Program").finish_non_exhaustive()
    }
}
