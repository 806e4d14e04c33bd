//! One copy of a program's state, and the calls into its code.

use std::fmt;
use std::io::{Read, Write};

use super::program::{Compiled, lock};
use super::{Error, Fault, Program};
use crate::runtime::{self, FaultKind, Input, Machine, Output, Stack};

const DEFAULT_MEMORY: usize = 4 << 30;
const DEFAULT_STACK: usize = 256 << 20;
const MOST_SPARE_STACKS: usize = 8;

/// A program's globals and heap, with its input and output. It can be sent to another thread.
pub struct Instance {
    machine: Machine,
    stack: Option<Stack>,
    /// Declared last, so that it is dropped last: strings in the machine may point into its code.
    program: Program,
}

impl Instance {
    pub(super) fn new(program: Program) -> Result<Self, Error> {
        let machine = Machine::new(&program.0.globals, DEFAULT_MEMORY).map_err(|fault| placeless(*fault, &program))?;
        Ok(Self { machine, stack: None, program })
    }

    /// Lets `read` and `readLine` take their input from a reader. It is buffered here.
    pub fn set_input(&mut self, reader: impl Read + Send + 'static) {
        self.machine.context().input = Input::new(Box::new(reader));
    }

    /// Sends what the program prints to a writer. It is buffered here, and flushed before input is awaited and at the
    /// end of each call.
    pub fn set_output(&mut self, writer: impl Write + Send + 'static) {
        self.machine.context().output = Output::new(Box::new(writer), false);
    }

    /// Like [`Self::set_output`], but each line is passed on as soon as it ends, as suits a terminal.
    pub fn set_output_by_line(&mut self, writer: impl Write + Send + 'static) {
        self.machine.context().output = Output::new(Box::new(writer), true);
    }

    /// Makes the numbers from `getRandom` repeatable.
    pub fn set_seed(&mut self, seed: u64) {
        self.machine.context().random.seed(seed);
    }

    /// Sets the command-line arguments that [`Self::run`] gives to `start`.
    pub fn set_arguments(&mut self, arguments: impl IntoIterator<Item = impl Into<String>>) {
        self.machine.context().arguments = arguments.into_iter().map(Into::into).collect();
    }

    /// Runs `start`.
    pub fn run(&mut self) -> Result<(), Error> {
        self.run_entry(&self.program.compiled(self.program.start()?)?)
    }

    pub(super) fn run_entry(&mut self, Compiled { code, position }: &Compiled) -> Result<(), Error> {
        let needed = DEFAULT_STACK + code.unchecked_stack;
        let stack = match self.stack.take().or_else(|| lock(&self.program.0.spare_stacks).pop()) {
            Some(stack) if stack.usable() >= needed => stack,
            _ => Stack::new(needed).map_err(|fault| placeless(*fault, &self.program))?,
        };
        let stack = self.stack.insert(stack);
        self.machine.prepare_pools(code.pool_count);
        // SAFETY: the code belongs to this machine's program and needs no slots, and the stack is large enough.
        let outcome = unsafe { self.machine.run(code.entry(*position), std::ptr::null_mut(), stack, DEFAULT_STACK) };
        let Err((fault, unwound)) = outcome else { return Ok(()) };
        let frames = unwound.into_iter().flatten().flat_map(|address| code.calls_at(address));
        let fault = Fault::new(*fault, frames, &self.program.0.sources);
        if fault.kind() == FaultKind::StackOverflow {
            self.stack = None;
        }
        Err(Error::Fault(fault))
    }
}

fn placeless(fault: runtime::Fault, program: &Program) -> Error {
    Error::Fault(Fault::new(fault, std::iter::empty(), &program.0.sources))
}

impl Drop for Instance {
    fn drop(&mut self) {
        if let Some(stack) = self.stack.take() {
            let mut spares = lock(&self.program.0.spare_stacks);
            if spares.len() < MOST_SPARE_STACKS {
                spares.push(stack);
            }
        }
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Instance").finish_non_exhaustive()
    }
}
