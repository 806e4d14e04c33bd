//! A checked program, and its tests.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::Language;
use super::{Error, Instance, Limits, Location, Message};
use crate::front::{FunctionKey, Input};
use crate::pipeline::{Compiler, Options};
use crate::runtime::Stack;
use crate::source::Sources;

/// A program without mistakes. It never changes, is cheap to clone, and can be shared between
/// threads.
///
/// Machine code is made when a function is first looked up or run, for that function and those that
/// it calls. It is freed with the last program, instance or handle that could run it.
#[derive(Clone)]
pub struct Program(pub(super) Arc<Shared>);

/// What the clones of a program share.
pub(super) struct Shared {
    language: Language,
    compiler: Compiler,
    warnings: Vec<Message>,
    /// Mapping a stack takes longer than all the rest of making an instance.
    pub spare_stacks: Mutex<Vec<Stack>>,
}

impl Program {
    pub(super) fn check(
        language: Language,
        input: Input,
        options: &Options,
    ) -> Result<Self, Error> {
        let (compiler, warnings) = Compiler::check(language.front(), input, options)?;
        Ok(Self(Arc::new(Shared {
            warnings: Message::list(warnings, &compiler.sources),
            language,
            compiler,
            spare_stacks: Mutex::default(),
        })))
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
        let mut tests = Vec::new();
        for block in self.compiler().tests() {
            tests.push(Test {
                name: block.name,
                location: Location::new(self.sources(), block.declared),
                program: self.clone(),
                function: block.function,
            });
        }
        tests
    }

    pub(crate) fn language(&self) -> Language {
        self.0.language
    }

    pub(crate) fn compiler(&self) -> &Compiler {
        &self.0.compiler
    }

    pub(crate) fn sources(&self) -> &Arc<Sources> {
        &self.compiler().sources
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Program").finish_non_exhaustive()
    }
}

/// A `test` block of a program.
#[derive(Clone, Debug)]
pub struct Test {
    name: String,
    location: Location,
    program: Program,
    function: FunctionKey,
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
        instance.run_test(self.function)
    }
}
