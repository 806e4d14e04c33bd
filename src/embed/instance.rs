//! One copy of a program's state, and the calls into its code.

use std::fmt;
use std::io::{Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::chain::Chain;
use super::frame::{Finished, Frame, Plan};
use super::program::{Compiled, lock};
use super::watchdog::{Armed, Watchdog};
use super::{Error, Fault, InterruptHandle, Limits, Program};
use crate::runtime::{self, Demand, FaultKind, Input, Machine, SLOT_SIZE, Stack};
use crate::shank::Entry;
use crate::shank::tree::FunctionId;
use crate::source::Span;

const MOST_SPARE_STACKS: usize = 8;
/// How long a recovery may hold up a fault, where calls can be stopped. The next call does the
/// rest.
const PROMPT_RECOVERY: Duration = Duration::from_millis(5);

/// A program's globals and heap, with its input, output and limits. It can be sent to another
/// thread.
///
/// After a fault it can be called again: its globals are as the fault found them, and all other
/// memory is free.
pub struct Instance {
    watchdog: Option<Watchdog>,
    pub(super) machine: Machine,
    limits: Limits,
    stack: Option<Stack>,
    /// The address of the code that the stack and the machine are ready for.
    prepared_for: usize,
    slots: Vec<[u64; SLOT_SIZE / 8]>,
    /// No code has run, and no global has been set.
    pub(crate) is_fresh: bool,
    /// The command line ends after a fault, and has no use for tidying up.
    pub(crate) is_abandoned_at_fault: bool,
    /// Declared last, so that it is dropped last: strings in the machine may point into its code.
    program: Program,
}

impl Instance {
    pub(super) fn new(program: Program, limits: Limits) -> Result<Self, Error> {
        let machine = Machine::new(&program.0.globals, limits.memory).map_err(|fault| {
            Error::Fault(Fault::at(
                *fault,
                program.0.largest_global,
                &program.0.sources,
            ))
        })?;
        let (watchdog, stack, slots) = Default::default();
        let mut instance = Self {
            watchdog,
            machine,
            limits,
            stack,
            prepared_for: 0,
            slots,
            is_fresh: true,
            is_abandoned_at_fault: false,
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
        let watch = |timeout| {
            let watchdog = Watchdog::new(timeout, self.interrupt_handle()?.0);
            watchdog.map_err(|error| {
                Error::Backend(format!(
                    "the system refused a thread to watch the time: {error}"
                ))
            })
        };
        self.watchdog = limits.timeout.map(watch).transpose()?;
        self.machine
            .context()
            .set_limits(limits.memory, limits.output);
        (self.limits, self.prepared_for) = (limits, 0);
        Ok(())
    }

    /// A handle with which another thread can stop this instance. It needs
    /// [`Engine::interruptible`](crate::Engine::interruptible).
    pub fn interrupt_handle(&self) -> Result<InterruptHandle, Error> {
        self.program
            .0
            .engine
            .is_interruptible
            .then(|| InterruptHandle(self.machine.signal.for_watcher()))
            .ok_or(Error::NotInterruptible)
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
            .redirect(Some(Box::new(writer)), false);
    }

    /// Like [`Self::set_output`], but each line is passed on as soon as it ends, as suits a
    /// terminal.
    pub fn set_output_by_line(&mut self, writer: impl Write + Send + 'static) {
        self.machine
            .context()
            .output
            .redirect(Some(Box::new(writer)), true);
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

    /// Sends the warnings of a running program to a writer. Otherwise they are dropped. Only
    /// Šaral's `storage` has any.
    pub fn set_warning_output(&mut self, writer: impl Write + Send + 'static) {
        self.machine.context().warnings = Some(Box::new(writer));
    }

    /// The status with which the last run ended itself, as Shoo's `die` and shl's `<-` can.
    /// Otherwise it is 0.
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
        self.run_function(self.program.start()?)
    }

    /// `start` or a test of this instance's program.
    pub(super) fn run_function(&mut self, function: FunctionId) -> Result<(), Error> {
        self.run_entry(
            &self
                .program
                .compiled(if self.is_fresh || self.program.0.is_script {
                    Entry::RunFirst(function)
                } else {
                    Entry::Run(function)
                })?,
        )
    }

    #[inline]
    pub(super) fn ensure_of(&self, program: &Program) -> Result<(), Error> {
        if Arc::ptr_eq(&self.program.0, &program.0) {
            Ok(())
        } else {
            Err(Error::WrongProgram)
        }
    }

    /// The plan must be for this instance's program, and `pass` must give what it expects.
    #[inline]
    pub(super) fn call_with<R>(
        &mut self,
        plan: &Plan,
        pass: impl FnOnce(&mut Frame),
        gather: impl FnOnce(&mut Finished) -> R,
    ) -> Result<R, Error> {
        let _armed = self.begin_call()?;
        if self.slots.len() < plan.ports.len() {
            self.slots.resize(plan.ports.len(), Default::default());
        }
        let slots = self.slots.as_mut_ptr().cast();
        // SAFETY: there is a slot for each port, and they stay in place during the call.
        let mut frame = unsafe { Frame::new(self.machine.context(), plan, slots) };
        pass(&mut frame);
        frame
            .complete()
            .map_err(|(fault, declared)| self.fail_at(*fault, Some(declared)))?;
        self.enter(&plan.compiled)?;
        // SAFETY: as above, and the call has succeeded.
        let results = unsafe { Frame::new(self.machine.context(), plan, slots).results(gather) };
        results.map_err(|(fault, declared)| self.fail_at(*fault, Some(declared)))
    }

    /// The code must be this instance's program's, and take no arguments.
    pub(crate) fn run_entry(&mut self, compiled: &Compiled) -> Result<(), Error> {
        let _armed = self.begin_call()?;
        self.enter(compiled)
    }

    /// Starts the call's time, in which it must first finish the recovery from the last fault.
    #[inline(always)]
    fn begin_call(&mut self) -> Result<Option<Armed>, Error> {
        let armed = self.watchdog.as_ref().map(Watchdog::arm);
        if self.machine.is_recovering() {
            self.resume_recovery()?;
        }
        Ok(armed)
    }

    #[cold]
    fn resume_recovery(&mut self) -> Result<(), Error> {
        let Err(fault) = self.machine.recover(|| self.machine.signal.heed()) else {
            return Ok(());
        };
        let mut fault = Fault::at(*fault, None, &self.program.0.sources);
        fault.note("the call had not begun: memory was still being freed after an earlier fault");
        Err(self.recover(fault))
    }

    /// The code must be this instance's program's, and the slots filled as it expects.
    #[inline(always)]
    fn enter(&mut self, compiled: &Compiled) -> Result<(), Error> {
        if self.prepared_for != Arc::as_ptr(&compiled.code) as usize {
            self.prepare(compiled)?;
        }
        let Some(stack) = &mut self.stack else {
            unreachable!("a prepared instance has a stack")
        };
        self.is_fresh = false;
        // SAFETY: the code is for this machine's program, the slots are as it expects, and the
        // stack is large enough.
        let outcome = unsafe {
            self.machine.run(
                compiled.entry as *const u8,
                self.slots.as_mut_ptr().cast(),
                stack,
            )
        };
        let mut fault = match outcome {
            Ok(()) => return Ok(()),
            Err((fault, unwound)) => trace(fault, unwound, compiled, &self.program),
        };
        if fault.kind() == FaultKind::StackOverflow && stack.is_smaller_than_asked() {
            fault.note("the stack is smaller than usual, because the system limits the memory of this process");
        }
        Err(self.recover(fault))
    }

    /// Gives the addresses of the stack that the code will run on.
    #[cold]
    pub(crate) fn prepare(
        &mut self,
        Compiled { code, .. }: &Compiled,
    ) -> Result<std::ops::Range<usize>, Error> {
        let demand = Demand {
            depth: self.limits.stack_for(code.recursive_frame),
            frames: code.unchecked_stack,
            may_shrink: !self.limits.insists_on_stack(),
        };
        self.prepared_for = 0;
        let at_hand = self
            .stack
            .take()
            .or_else(|| lock(&self.program.0.spare_stacks).pop());
        let mut stack = match at_hand.filter(|stack| stack.serves(demand)) {
            Some(stack) => stack,
            None => Stack::new(demand).map_err(|fault| self.fail_at(*fault, None))?,
        };
        let depth = stack.admit(demand);
        self.machine.prepare(&code.pools, &stack, depth);
        self.prepared_for = Arc::as_ptr(code) as usize;
        Ok(self.stack.insert(stack).addresses())
    }

    #[cold]
    pub(super) fn fail_at(&mut self, fault: runtime::Fault, place: Option<Span>) -> Error {
        self.recover(Fault::at(fault, place, &self.program.0.sources))
    }

    #[cold]
    fn recover(&mut self, mut fault: Fault) -> Error {
        match fault.kind() {
            FaultKind::Interrupted => self.machine.signal.set_interrupted(false),
            // Unmapping gives back all the pages that the recursion has touched.
            FaultKind::StackOverflow if self.limits.stack_for(0) > 1 << 20 => {
                (self.stack, self.prepared_for) = (None, 0)
            }
            _ => {}
        }
        if !self.is_abandoned_at_fault {
            // SAFETY: the machine was made with this shape, and the program is dropped after it.
            unsafe { self.machine.begin_recovery(&self.program.0.globals) };
            if self.program.0.engine.is_interruptible {
                let deadline = Instant::now() + PROMPT_RECOVERY;
                let _ = self.machine.recover(|| {
                    if Instant::now() < deadline {
                        Ok(())
                    } else {
                        Err(())
                    }
                });
            } else {
                self.machine.finish_recovery();
            }
        }
        fault.take_panic().map_or(Error::Fault(fault), |payload| {
            std::panic::resume_unwind(payload)
        })
    }
}

#[cold]
#[expect(
    clippy::boxed_local,
    reason = "unboxing it would enlarge the caller's hot path"
)]
fn trace(
    fault: Box<runtime::Fault>,
    unwound: Option<impl Iterator<Item = usize>>,
    compiled: &Compiled,
    program: &Program,
) -> Fault {
    let chain = Chain::new(unwound.into_iter().flatten(), |address| {
        compiled.code.calls_at(address).collect()
    });
    Fault::new(*fault, chain, &program.0.sources)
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
