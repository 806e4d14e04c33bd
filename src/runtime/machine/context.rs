//! The state of one running program.

use std::io::Write;
use std::mem::offset_of;
use std::sync::Arc;
use std::time::Instant;

use super::Parcels;
use crate::platform::crossing::Crossing;
use crate::runtime::collector::{Collector, Dictionary};
use crate::runtime::faults::{Fault, Outcome, Signal, shielded};
use crate::runtime::io::{Input, Output, deliver};
use crate::runtime::memory::{Budget, Scratch};
use crate::runtime::text::Texts;
use crate::runtime::values::Heap;

/// Generated code keeps the address of this in one register. The program's globals follow it in
/// memory, so that the same register reaches them.
#[repr(C)]
pub struct Context {
    /// Must come first, where the assembly looks for it.
    pub(in crate::runtime) crossing: Crossing,
    /// The heap's free lists, for generated code.
    pub(in crate::runtime) free_lists: *mut u64,
    /// Carries values to and from rare calls, which thus tie no value of the hot path to a
    /// register.
    pub(in crate::runtime) mailbox: [i64; 7],
    pub(in crate::runtime) texts: Texts,
    pub(in crate::runtime) budget: Budget,
    pub(in crate::runtime) heap: Heap,
    pub(in crate::runtime) scratch: Scratch,
    pub(in crate::runtime) fault: Option<Box<Fault>>,
    /// When the program first looked at the clock.
    pub started: Option<Instant>,
    pub(in crate::runtime) parcels: Parcels,
    pub(in crate::runtime) signal: Arc<Signal>,
    pub random: fastrand::Rng,
    pub arguments: Vec<String>,
    pub input: Input,
    pub output: Output,
    pub collector: Collector,
    pub(in crate::runtime) dictionary: Dictionary,
    /// Comes with the word that a routine has just given: the tag of a dynamic value, or whether a
    /// string could be parsed.
    pub(in crate::runtime) last_tag: u64,
    /// For messages about dynamic values.
    pub(in crate::runtime) class_names: Vec<String>,
    /// The user's seed for the random numbers.
    pub seed: Option<u64>,
    pub exit_status: i32,
    pub warnings: Option<Box<dyn Write + Send>>,
}

impl Context {
    /// This word lies just before the context, since another thread may write it.
    pub const STACK_LIMIT: isize = -16;
    pub const FREE_LISTS: usize = offset_of!(Self, free_lists);
    pub const MAILBOX: usize = offset_of!(Self, mailbox);
    pub const COLLECTOR: usize = offset_of!(Self, collector);
    pub const MEMORY_USED: usize = offset_of!(Self, budget) + Budget::USED;
    pub const LAST_TAG: usize = offset_of!(Self, last_tag);
    pub const GLOBALS: usize = size_of::<Self>().next_multiple_of(16);

    pub(in crate::runtime) fn new(budget: Budget, signal: Arc<Signal>) -> Self {
        Self {
            crossing: Crossing::default(),
            free_lists: std::ptr::null_mut(),
            mailbox: [0; 7],
            texts: Texts::default(),
            heap: Heap::default(),
            scratch: Scratch::default(),
            fault: None,
            started: None,
            parcels: Parcels::default(),
            random: fastrand::Rng::new(),
            arguments: Vec::new(),
            input: Input::new(Box::new(std::io::empty())),
            output: Output::new(budget.limit, signal.clone()),
            collector: Collector::default(),
            dictionary: Dictionary::default(),
            last_tag: 0,
            class_names: Vec::new(),
            seed: None,
            exit_status: 0,
            warnings: None,
            budget,
            signal,
        }
    }

    pub fn set_limits(&mut self, memory: usize, output: usize) {
        self.budget.limit = memory;
        self.output.capture_limit = memory;
        self.output.limit = output;
    }

    pub(in crate::runtime) fn warn(&mut self, text: &str) -> Outcome<()> {
        self.write_aside(&format!("warning: {text}\n"))
    }

    /// Writes to where warnings go, after the pending output. That it cannot be written is no
    /// reason to stop.
    pub(in crate::runtime) fn write_aside(&mut self, lines: &str) -> Outcome<()> {
        let Some(writer) = &mut self.warnings else {
            return Ok(());
        };
        self.output.flush()?;
        let _written = shielded(|| deliver(lines.as_bytes(), writer, &self.signal))?;
        Ok(())
    }

    /// What a routine hands to generated code. After a failure the value is never looked at.
    #[inline(always)]
    pub(in crate::runtime) fn settle<T: Default>(&mut self, outcome: Outcome<T>) -> T {
        match outcome {
            Ok(value) => value,
            Err(fault) => {
                self.fail(fault);
                T::default()
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, fault: Box<Fault>) {
        self.crossing.must_leave = true;
        self.fault = Some(fault);
    }
}
