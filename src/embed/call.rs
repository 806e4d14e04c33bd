//! The way of a call into an instance's code, and out again after a fault.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::chain::Chain;
use super::frame::{Finished, Frame};
use super::watchdog::{Armed, Watchdog};
use super::{Error, Fault, Instance, Program};
use crate::front::FunctionKey;
use crate::pipeline::{Compiled, InstanceAge, Plan, lock};
use crate::runtime::{self, Demand, FaultKind, Stack};
use crate::source::Span;

/// How long a recovery may hold up a fault, where calls can be stopped. The next call does the
/// rest.
const PROMPT_RECOVERY: Duration = Duration::from_millis(5);
/// A stack of more bytes is unmapped after an overflow, which gives back all the pages that the
/// recursion has touched.
const LARGE_STACK: usize = 1 << 20;

impl Instance {
    /// Runs `start` of this instance's program.
    pub(super) fn run_function(&mut self, function: FunctionKey) -> Result<(), Error> {
        let compiled = self.program.compiler().code_to_run(function, self.age)?;
        self.run_entry(&compiled)
    }

    /// Runs a test of this instance's program, for which `exit` is a fault.
    pub(super) fn run_test(&mut self, test: FunctionKey) -> Result<(), Error> {
        let compiled = self.program.compiler().code_to_run(test, self.age)?;
        let _armed = self.begin_call()?;
        self.enter(&compiled)
    }

    /// Fails unless this is an instance of that program.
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
        if let Err(failure) = frame.complete() {
            return Err(self.fail_at(*failure.fault, Some(failure.declared)));
        }
        self.enter(&plan.compiled)?;
        // SAFETY: as above, and the call has succeeded.
        let results = unsafe { Frame::new(self.machine.context(), plan, slots).results(gather) };
        results.map_err(|failure| self.fail_at(*failure.fault, Some(failure.declared)))
    }

    /// The code must be this instance's program's, and take no arguments. It may end by `exit`.
    pub(crate) fn run_entry(&mut self, compiled: &Compiled) -> Result<(), Error> {
        let _armed = self.begin_call()?;
        match self.enter(compiled) {
            Err(error) if error.fault_kind() == Some(FaultKind::Exit) => Ok(()),
            outcome => outcome,
        }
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
        let mut fault = Fault::at(*fault, None, self.program.sources());
        fault.note("the call had not begun: memory was still being freed after an earlier fault");
        Err(self.recover(fault))
    }

    /// The code must be this instance's program's, and the slots filled as it expects.
    #[inline(always)]
    fn enter(&mut self, compiled: &Compiled) -> Result<(), Error> {
        if self.prepared_for != Some(compiled.code_id()) {
            self.prepare(compiled)?;
        }
        let Some(stack) = &mut self.stack else {
            unreachable!("a prepared instance has a stack")
        };
        self.age = InstanceAge::Used;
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
            Err((fault, unwound)) => {
                // SAFETY: this code has just run.
                let addresses = unwound.map(|frames| unsafe { compiled.code.addresses_in(frames) });
                trace(fault, addresses, compiled, &self.program)
            }
        };
        if fault.kind() == FaultKind::StackOverflow && stack.is_smaller_than_asked() {
            fault.note("the stack is smaller than usual, because the system limits the memory of this process");
        }
        Err(self.recover(fault))
    }

    /// Readies the stack and the machine for some code, and gives the addresses of that stack.
    #[cold]
    pub(crate) fn prepare(&mut self, compiled: &Compiled) -> Result<Range<usize>, Error> {
        let code = &compiled.code;
        let demand = Demand {
            depth: self.limits.stack_for(code.recursive_frame),
            frames: code.unchecked_stack,
            may_shrink: !self.limits.insists_on_stack(),
        };
        self.prepared_for = None;
        let mut stack = match self.take_stack_for(demand) {
            Some(stack) => stack,
            None => Stack::new(demand).map_err(|fault| self.fail_at(*fault, None))?,
        };
        let depth = stack.admit(demand);
        self.machine.prepare(&code.pools, &stack, depth);
        self.prepared_for = Some(compiled.code_id());
        Ok(self.stack.insert(stack).addresses())
    }

    /// The instance's own stack, or else a spare one of its program. One that will not do is
    /// unmapped.
    fn take_stack_for(&mut self, demand: Demand) -> Option<Stack> {
        let stack = match self.stack.take() {
            Some(own) => own,
            None => lock(&self.program.0.spare_stacks).pop()?,
        };
        stack.serves(demand).then_some(stack)
    }

    /// Recovers from a fault outside the program's code, and makes an error of it.
    #[cold]
    pub(super) fn fail_at(&mut self, fault: runtime::Fault, place: Option<Span>) -> Error {
        let fault = Fault::at(fault, place, self.program.sources());
        self.recover(fault)
    }

    /// Makes the instance fit for another call. If a host function has panicked, that resumes here.
    #[cold]
    fn recover(&mut self, mut fault: Fault) -> Error {
        match fault.kind() {
            FaultKind::Interrupted => self.machine.signal.set_interrupted(false),
            FaultKind::StackOverflow if self.limits.stack_for(0) > LARGE_STACK => {
                self.stack = None;
                self.prepared_for = None;
            }
            _ => {}
        }
        if !self.program.compiler().options.ends_at_fault {
            self.free_all_but_globals();
        }
        if let Some(payload) = fault.take_panic() {
            std::panic::resume_unwind(payload);
        }
        Error::Fault(fault)
    }

    fn free_all_but_globals(&mut self) {
        let compiler = self.program.compiler();
        // SAFETY: the machine was made with this shape, and the program is dropped after it.
        unsafe { self.machine.begin_recovery(&compiler.globals.shape) };
        if !compiler.options.is_interruptible {
            self.machine.finish_recovery();
            return;
        }
        let deadline = Instant::now() + PROMPT_RECOVERY;
        let is_in_time = || {
            if Instant::now() < deadline {
                Ok(())
            } else {
                Err(())
            }
        };
        // What is left at the deadline waits for the next call.
        let _ = self.machine.recover(is_in_time);
    }
}

/// Adds to a fault the calls that the return addresses in `unwound` stand for.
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
    let calls_at = |address| compiled.code.calls_at(address).collect();
    let chain = match unwound {
        Some(addresses) => Chain::new(addresses, calls_at),
        None => Chain::default(),
    };
    Fault::new(*fault, chain, program.sources())
}
