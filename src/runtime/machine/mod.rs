//! Owns a context with the globals behind it, and runs generated code on it.

mod context;
#[cfg(feature = "saral")]
mod foreign;
pub mod host;
mod store;
mod sweep;

use std::cell::Cell;
use std::convert::Infallible;
use std::sync::Arc;

pub use context::Context;
use host::Parcels;
pub use host::{Exchange, ForeignPermit, HostCall, HostFunction, SLOT_SIZE, Supply};
use sweep::Sweep;

use crate::platform::crossing;
use crate::platform::frames::Unwound;
use crate::runtime::faults::{Fault, Outcome, Signal, nesting};
use crate::runtime::memory::{Area, Budget, Stack};
use crate::runtime::values::{Shape, Value};

/// The word that a [`Signal`] writes lies this far before the context, so that no reference to the
/// context covers it.
const BEFORE_CONTEXT: usize = Context::STACK_LIMIT.unsigned_abs();

pub struct Machine {
    /// The rest of the recovery from the last fault.
    sweep: Cell<Option<Sweep>>,
    area: Area,
    pub signal: Arc<Signal>,
}

impl Machine {
    /// A machine whose globals have their starting values, with no input, and with its output
    /// captured.
    pub fn new(globals: &Shape, memory_limit: usize) -> Outcome<Self> {
        let signal = Arc::new(Signal::default());
        let mut budget = Budget::new(memory_limit, signal.clone());
        let size = (BEFORE_CONTEXT + Context::GLOBALS).saturating_add(globals.size);
        let area = budget.allocate_zeroed(size)?;
        let context = Context::new(budget, signal.clone());
        let machine = Self {
            sweep: Cell::new(None),
            area,
            signal,
        };
        // SAFETY: the area has room for the word, a context and the globals, and is aligned for
        // each. `drop` disconnects.
        unsafe {
            machine.context_address().write(context);
            nesting::with_room_for(globals.depth, || {
                globals.initialise(machine.globals(), 1, &machine.signal)
            })?;
            machine.signal.connect(Some(machine.area.start().cast()));
        }
        Ok(machine)
    }

    #[inline]
    fn context_address(&self) -> *mut Context {
        self.area.start().wrapping_add(BEFORE_CONTEXT).cast()
    }

    pub fn globals(&self) -> *mut u8 {
        self.context_address()
            .cast::<u8>()
            .wrapping_add(Context::GLOBALS)
    }

    #[inline]
    pub fn context(&mut self) -> &mut Context {
        // SAFETY: `new` wrote a context here, and generated code runs only while `run` borrows the
        // machine.
        unsafe { &mut *self.context_address() }
    }

    fn shared_context(&self) -> &Context {
        // SAFETY: as in `context`.
        unsafe { &*self.context_address() }
    }

    /// Copies a global, unless it is too large for the memory limit.
    ///
    /// # Safety
    /// A global of this shape must lie at the offset.
    pub unsafe fn read_global(&self, shape: &Shape, offset: usize) -> Outcome<Value> {
        if shape.has_text || shape.has_reference || shape.is_large(1) {
            self.finish_recovery();
        }
        let mut copier = self.shared_context().copier(0);
        let address = self.globals().wrapping_add(offset);
        // SAFETY: as the caller promises.
        self.signal
            .muted(|| unsafe { copier.value(shape, address) })
    }

    /// Changes a global, unless the value does not fit it.
    ///
    /// # Safety
    /// As for [`Self::read_global`].
    pub unsafe fn write_global(
        &mut self,
        shape: &Shape,
        offset: usize,
        value: &Value,
    ) -> Outcome<()> {
        self.finish_recovery();
        let address = self.globals().wrapping_add(offset);
        let signal = self.signal.clone();
        // SAFETY: as the caller promises.
        signal.muted(|| unsafe { self.context().replace(shape, address, value) })
    }

    pub fn memory_used(&self) -> usize {
        self.finish_recovery();
        self.shared_context().budget.used()
    }

    pub fn exit_status(&self) -> i32 {
        self.shared_context().exit_status
    }

    /// Gets ready for code that allocates values of these shapes, and whose recursion may take
    /// `depth` bytes of `stack`.
    pub fn prepare(&mut self, pools: &[Arc<Shape>], stack: &Stack, depth: usize) {
        self.finish_recovery();
        self.signal.set_stack_limit(stack.top() as usize - depth);
        let context = self.context();
        context.free_lists = context.heap.prepare(pools);
        context.collector.stack_top = stack.top() as usize;
    }

    /// Runs generated code, and writes out what it printed. After a fault, a whole recovery must
    /// come next.
    ///
    /// # Safety
    /// `entry` must be live code for this machine's globals, `slots` what it expects, and the
    /// machine prepared for it and for this stack. Beyond the depth, the stack must hold one frame
    /// of every function that `entry` can reach.
    #[inline]
    pub unsafe fn run<'stack>(
        &mut self,
        entry: *const u8,
        slots: *mut u8,
        stack: &'stack mut Stack,
    ) -> Result<(), (Box<Fault>, Option<Unwound<'stack>>)> {
        self.context().exit_status = 0;
        let crossing = self.context_address().cast();
        let top = stack.top();
        // SAFETY: as the caller promises. The pointer comes from the area, so it may reach the
        // globals too.
        stack.lend(|| unsafe { crossing::enter(crossing, slots, entry, top) });
        let context = self.context();
        let flushed = context.output.finish();
        context.crossing.must_leave = false;
        let Some(mut fault) = context.fault.take() else {
            return flushed.map_err(|fault| (fault, None));
        };
        // A panic in the host's writer must not be lost behind the fault.
        if let Err(other) = flushed
            && other.cause.is_some()
            && fault.cause.is_none()
        {
            fault = other;
        }
        // SAFETY: the run failed, and the result borrows the stack.
        Err((fault, Some(unsafe { context.crossing.unwound() })))
    }

    /// Begins to free all that the globals do not lead to. The context must not allocate before
    /// that has ended.
    ///
    /// # Safety
    /// `globals` must be the shape that the machine was made with, and outlive the machine.
    pub unsafe fn begin_recovery(&mut self, globals: &Shape) {
        if self.is_recovering() {
            return;
        }
        let start = self.globals();
        // SAFETY: as the caller promises; no run is active while the machine is borrowed.
        let sweep = unsafe { Sweep::begin(self.context(), globals, start) };
        self.sweep.set(Some(sweep));
    }

    #[inline]
    pub fn is_recovering(&mut self) -> bool {
        self.sweep.get_mut().is_some()
    }

    /// Goes on with any recovery until it has ended, or until `go_on` fails.
    pub fn recover<E>(&self, go_on: impl FnMut() -> Result<(), E>) -> Result<(), E> {
        let Some(mut sweep) = self.sweep.take() else {
            return Ok(());
        };
        // SAFETY: a reference to the context outlasts a method only with the machine borrowed
        // mutably, and no other thread can share the machine.
        let outcome = sweep.advance(unsafe { &mut *self.context_address() }, go_on);
        if outcome.is_err() {
            self.sweep.set(Some(sweep));
        }
        outcome
    }

    pub fn finish_recovery(&self) {
        let Ok(()) = self.recover(|| Ok::<(), Infallible>(()));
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
