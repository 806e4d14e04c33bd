//! One copy of a program's state, and its settings.

use std::fmt;
use std::io::{Read, Write};
use std::num::NonZeroUsize;
use std::time::Duration;

use super::watchdog::Watchdog;
use super::{Error, Fault, InterruptHandle, Limits, Program};
use crate::pipeline::{InstanceAge, lock};
use crate::runtime::{Flushing, Input, Machine, SLOT_SIZE, Stack};

const MOST_SPARE_STACKS: usize = 8;

/// A program's globals and heap, with its input, output and limits. It can be sent to another
/// thread.
///
/// After a fault it can be called again: its globals are as the fault found them, and all other
/// memory is free.
pub struct Instance {
    pub(super) watchdog: Option<Watchdog>,
    pub(super) machine: Machine,
    pub(super) limits: Limits,
    pub(super) stack: Option<Stack>,
    /// The id of the code that the stack and the machine are ready for.
    pub(super) prepared_for: Option<NonZeroUsize>,
    /// Where the arguments and results of a host's call lie.
    pub(super) slots: Vec<[u64; SLOT_SIZE / size_of::<u64>()]>,
    pub(crate) age: InstanceAge,
    /// Declared last, so that it is dropped last: strings in the machine may point into its code.
    pub(super) program: Program,
}

impl Instance {
    pub(super) fn new(program: Program, limits: Limits) -> Result<Self, Error> {
        let globals = &program.compiler().globals;
        let mut machine = Machine::new(&globals.shape, limits.memory)
            .map_err(|fault| Error::Fault(Fault::at(*fault, globals.largest, program.sources())))?;
        for (global, value) in &globals.starts {
            // SAFETY: a global of this shape lies there.
            let written = unsafe { machine.write_global(&global.shape, global.offset, value) };
            written.map_err(|fault| {
                Error::Fault(Fault::at(*fault, Some(global.declared), program.sources()))
            })?;
        }
        let mut instance = Self {
            watchdog: None,
            machine,
            limits,
            stack: None,
            prepared_for: None,
            slots: Vec::new(),
            age: InstanceAge::Fresh,
            program,
        };
        instance.set_limits(limits)?;
        Ok(instance)
    }

    /// The program that this is an instance of.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Changes the limits for the calls from now on. Memory that is already in use stays.
    pub fn set_limits(&mut self, limits: Limits) -> Result<(), Error> {
        self.watchdog = match limits.timeout {
            Some(timeout) => Some(self.new_watchdog(timeout)?),
            None => None,
        };
        let context = self.machine.context();
        context.set_limits(limits.memory, limits.output);
        self.limits = limits;
        self.prepared_for = None;
        Ok(())
    }

    fn new_watchdog(&self, timeout: Duration) -> Result<Watchdog, Error> {
        let InterruptHandle(signal) = self.interrupt_handle()?;
        Watchdog::new(timeout, signal).map_err(|error| {
            Error::Backend(format!(
                "the system refused a thread to watch the time: {error}"
            ))
        })
    }

    /// A handle with which another thread can stop this instance. It needs
    /// [`Engine::interruptible`](crate::Engine::interruptible).
    pub fn interrupt_handle(&self) -> Result<InterruptHandle, Error> {
        if !self.program.compiler().options.is_interruptible {
            return Err(Error::NotInterruptible);
        }
        Ok(InterruptHandle(self.machine.signal.for_watcher()))
    }

    /// The bytes that count against the memory limit now. After a fault, this first waits for all
    /// to be freed.
    pub fn memory_used(&self) -> usize {
        self.machine.memory_used()
    }

    /// Lets `read` and `readLine` take their input from a reader. It is buffered here.
    pub fn set_input(&mut self, reader: impl Read + Send + 'static) {
        self.machine.context().input = Input::new(Box::new(reader));
    }

    /// Sends what the program prints to a writer instead of capturing it. It is buffered here, and
    /// flushed before input is awaited and at the end of each call.
    pub fn set_output(&mut self, writer: impl Write + Send + 'static) {
        self.machine
            .context()
            .output
            .redirect(Box::new(writer), Flushing::WhenFull);
    }

    /// Like [`Self::set_output`], but each line is passed on as soon as it ends, as suits a
    /// terminal.
    pub fn set_output_by_line(&mut self, writer: impl Write + Send + 'static) {
        self.machine
            .context()
            .output
            .redirect(Box::new(writer), Flushing::EachLine);
    }

    /// What the program has printed since the last time, unless a writer has been set.
    pub fn take_output(&mut self) -> String {
        self.machine.context().output.take_captured()
    }

    /// Makes the numbers from `getRandom` repeatable.
    pub fn set_seed(&mut self, seed: u64) {
        self.machine.context().random.seed(seed);
        self.machine.context().seed = Some(seed);
    }

    /// Sends the lines of Shank's `writeError`, and the warnings of Šaral's `storage`, to a writer.
    /// Otherwise they are dropped.
    pub fn set_warning_output(&mut self, writer: impl Write + Send + 'static) {
        self.machine.context().warnings = Some(Box::new(writer));
    }

    /// The status with which the last run or call ended itself, as Shank's `exit`, Shoo's `die` and
    /// shl's `<-` can. Otherwise it is 0.
    pub fn exit_status(&self) -> i32 {
        self.machine.exit_status()
    }

    /// For testing the compiler: makes the collector run at every allocation.
    #[doc(hidden)]
    pub fn collect_always(&mut self, on: bool) {
        self.machine.context().collector.is_eager = on;
    }

    /// Sets the command-line arguments that [`Self::run`] gives to `start`.
    pub fn set_arguments(&mut self, arguments: impl IntoIterator<Item = impl Into<String>>) {
        self.machine.context().arguments = arguments.into_iter().map(Into::into).collect();
    }

    /// Runs `start`, or in another language the whole program, which then starts afresh each time.
    pub fn run(&mut self) -> Result<(), Error> {
        let start = self.program.compiler().start()?;
        self.run_function(start)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if let Some(mut stack) = self.stack.take() {
            stack.trim();
            let mut spares = lock(&self.program.0.spare_stacks);
            if spares.len() < MOST_SPARE_STACKS {
                spares.push(stack);
            }
        }
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Instance")
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
