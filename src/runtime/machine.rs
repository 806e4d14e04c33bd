//! Owns a context with the globals behind it, and runs generated code on it.

use std::sync::Arc;

use super::boundary::{self, Unwound};
use super::fault::{Fault, Outcome};
use super::memory::{Area, Budget};
use super::{Context, Shape, Signal, Stack, sweep};

/// The word that a [`Signal`] writes lies this far before the context, so that no reference to the context covers it.
const BEFORE_CONTEXT: usize = Context::STACK_LIMIT.unsigned_abs();

pub struct Machine {
    area: Area,
    pub signal: Arc<Signal>,
}

impl Machine {
    /// A machine whose globals have their starting values, with no input, and with its output captured.
    pub fn new(globals: &Shape, memory_limit: usize) -> Outcome<Self> {
        let signal = Arc::new(Signal::default());
        let mut budget = Budget::new(memory_limit, signal.clone());
        let machine = Self {
            area: budget.allocate_zeroed((BEFORE_CONTEXT + Context::GLOBALS).saturating_add(globals.size))?,
            signal,
        };
        // SAFETY: the area has room for the word, a context and the globals, and is aligned for each. `drop` disconnects.
        unsafe {
            machine.context_address().write(Context::new(budget, machine.signal.clone()));
            globals.initialise(machine.globals());
            machine.signal.connect(Some(machine.area.start().cast()));
        }
        Ok(machine)
    }

    #[inline]
    fn context_address(&self) -> *mut Context {
        self.area.start().wrapping_add(BEFORE_CONTEXT).cast()
    }

    pub fn globals(&self) -> *mut u8 {
        self.context_address().cast::<u8>().wrapping_add(Context::GLOBALS)
    }

    #[inline]
    pub fn context(&mut self) -> &mut Context {
        // SAFETY: `new` wrote a context here, and generated code runs only while `run` borrows the machine.
        unsafe { &mut *self.context_address() }
    }

    pub fn memory_used(&self) -> usize {
        // SAFETY: as in `context`.
        unsafe { &*self.context_address() }.budget.used()
    }

    pub fn exit_status(&self) -> i32 {
        // SAFETY: as in `context`.
        unsafe { &*self.context_address() }.exit_status
    }

    /// Gets ready for code that allocates values of these shapes, and whose recursion may take `depth` bytes of `stack`.
    pub fn prepare(&mut self, pools: &[Arc<Shape>], stack: &Stack, depth: usize) {
        self.signal.set_stack_limit(stack.top() as usize - depth);
        let context = self.context();
        context.free_lists = context.heap.prepare(pools);
        context.collector.stack_top = stack.top() as usize;
    }

    /// Runs generated code, and writes out what it printed. After a fault, [`Self::recover`] must come next.
    ///
    /// # Safety
    /// `entry` must be live code for this machine's globals, `slots` what it expects, and the machine prepared for it
    /// and for this stack. Beyond the depth, the stack must hold one frame of every function that `entry` can reach.
    #[inline]
    pub unsafe fn run<'stack>(
        &mut self,
        entry: *const u8,
        slots: *mut u8,
        stack: &'stack mut Stack,
    ) -> Result<(), (Box<Fault>, Option<Unwound<'stack>>)> {
        // SAFETY: as the caller promises. The pointer comes from the area, so it may reach the globals too.
        unsafe { boundary::enter(self.context_address(), slots, entry, stack.top()) };
        let context = self.context();
        let flushed = context.output.finish();
        context.failed = false;
        let Some(fault) = context.fault.take() else { return flushed.map_err(|fault| (fault, None)) };
        // A panic in the host's writer must not be lost behind the fault.
        let fault = flushed.err().filter(|other| other.cause.is_some() && fault.cause.is_none()).unwrap_or(fault);
        // SAFETY: the run failed, and the result borrows the stack.
        Err((fault, Some(unsafe { Unwound::new(context) })))
    }

    /// Frees all that the globals do not lead to.
    ///
    /// # Safety
    /// `globals` must be the shape that the machine was made with.
    pub unsafe fn recover(&mut self, globals: &Shape) {
        let start = self.globals();
        // SAFETY: as the caller promises; no run is active while the machine is borrowed.
        unsafe { sweep::sweep(self.context(), globals, start) }
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        // SAFETY: `new` wrote a context here, and nothing uses it or the word after this.
        unsafe {
            self.signal.connect(None);
            self.context_address().drop_in_place();
        }
    }
}
