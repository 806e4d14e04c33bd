//! The state of one running program.

use std::mem::offset_of;
use std::time::Instant;

use super::boundary::{self, Unwound};
use super::fault::{Fault, Outcome};
use super::heap::Heap;
use super::memory::{Area, Budget};
use super::scratch::Scratch;
use super::text::Texts;
use super::{Input, Output, Shape, Stack};

/// Generated code keeps the address of this in one register. The program's globals follow it in memory, so that the
/// same register reaches them.
#[repr(C)]
pub struct Context {
    pub(super) failed: bool,
    pub(super) host_stack: usize,
    pub(super) failed_frame: *const usize,
    pub(super) failed_address: usize,
    stack_limit: usize,
    free_lists: *mut u64,
    /// Carries values to and from rare calls, which thus tie no value of the hot path to a register.
    pub(super) mailbox: [i64; 7],
    pub(super) texts: Texts,
    pub(super) budget: Budget,
    pub(super) heap: Heap,
    pub(super) scratch: Scratch,
    pub(super) fault: Option<Box<Fault>>,
    pub(super) started: Option<Instant>,
    pub random: fastrand::Rng,
    pub arguments: Vec<String>,
    pub input: Input,
    pub output: Output,
}

impl Context {
    pub const STACK_LIMIT: usize = offset_of!(Self, stack_limit);
    pub const FREE_LISTS: usize = offset_of!(Self, free_lists);
    pub const MAILBOX: usize = offset_of!(Self, mailbox);
    pub const GLOBALS: usize = size_of::<Self>().next_multiple_of(16);

    /// What a routine hands to generated code. After a failure the value is never looked at.
    #[inline(always)]
    pub(super) fn settle<T: Default>(&mut self, outcome: Outcome<T>) -> T {
        outcome.unwrap_or_else(|fault| {
            self.fail(fault);
            T::default()
        })
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, fault: Box<Fault>) {
        self.failed = true;
        self.fault = Some(fault);
    }
}

/// Owns a [`Context`] and the globals behind it.
pub struct Machine {
    area: Area,
}

impl Machine {
    /// A machine whose globals have their starting values, with no input and with output that goes nowhere.
    pub fn new(globals: &Shape, memory_limit: usize) -> Outcome<Self> {
        let mut budget = Budget::new(memory_limit);
        let area = budget.allocate_zeroed(Context::GLOBALS.saturating_add(globals.size))?;
        let context = Context {
            failed: false,
            host_stack: 0,
            failed_frame: std::ptr::null(),
            failed_address: 0,
            stack_limit: 0,
            free_lists: std::ptr::null_mut(),
            mailbox: [0; 7],
            texts: Texts::default(),
            budget,
            heap: Heap::default(),
            scratch: Scratch::default(),
            fault: None,
            started: None,
            random: fastrand::Rng::new(),
            arguments: Vec::new(),
            input: Input::new(Box::new(std::io::empty())),
            output: Output::new(Box::new(std::io::sink()), false),
        };
        // SAFETY: the area is large enough for a context and the globals, and aligned for both.
        unsafe {
            area.start().cast::<Context>().write(context);
            globals.initialise(area.start().add(Context::GLOBALS));
        }
        Ok(Self { area })
    }

    pub fn context(&mut self) -> &mut Context {
        // SAFETY: `new` wrote a context here, and generated code runs only while `run` borrows the machine.
        unsafe { &mut *self.area.start().cast() }
    }

    /// Makes room for the free lists of `count` pools.
    pub fn prepare_pools(&mut self, count: usize) {
        let context = self.context();
        context.free_lists = context.heap.prepare(count);
    }

    /// Runs generated code, and writes out what it printed. Recursive functions stop at `depth` bytes of stack.
    ///
    /// # Safety
    /// `entry` must be live code, compiled for this machine's globals and pools, and `slots` what it expects.
    /// The stack must hold `depth` bytes and, beyond them, one frame of every function that `entry` can reach.
    pub unsafe fn run<'stack>(
        &mut self,
        entry: *const u8,
        slots: *mut u64,
        stack: &'stack mut Stack,
        depth: usize,
    ) -> Result<(), (Box<Fault>, Option<Unwound<'stack>>)> {
        self.context().stack_limit = stack.top() as usize - depth;
        // SAFETY: as the caller promises. The pointer comes from the area, so it may reach the globals too.
        unsafe { boundary::enter(self.area.start().cast(), slots, entry, stack.top()) };
        let context = self.context();
        let flushed = context.output.flush();
        let Some(fault) = context.fault.take() else { return flushed.map_err(|fault| (fault, None)) };
        context.failed = false;
        context.heap.forget_holds();
        context.scratch.clear(&mut context.budget);
        // SAFETY: the run failed, and the result borrows the stack.
        Err((fault, Some(unsafe { Unwound::new(context) })))
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        // SAFETY: `new` wrote a context here, and nothing uses it after this.
        unsafe { self.area.start().cast::<Context>().drop_in_place() }
    }
}
