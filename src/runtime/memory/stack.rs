//! The stack that generated code runs on. Having its own makes the depth of recursion the same on
//! every thread.

use crate::platform::pages::LARGEST_PAGE;
use crate::platform::stacks::CodeStack;
use crate::platform::{limits, room};
use crate::runtime::faults::Outcome;
use crate::runtime::memory;

/// Left below the deepest generated frame for the runtime's routines and for the host's functions.
const FOR_RUST: usize = 8 << 20;
/// The same, where the system is short of addresses.
const LEAST_FOR_RUST: usize = 1 << 20;
const LEAST_DEPTH: usize = 64 << 10;

/// The room that some code needs on a stack.
#[derive(Clone, Copy)]
pub struct Demand {
    /// Bytes for recursion.
    pub depth: usize,
    /// Bytes for one frame of every function, which lie beyond the depth.
    pub frames: usize,
    /// Less depth will do if the system is short of addresses.
    pub may_shrink: bool,
}

pub struct Stack {
    memory: CodeStack,
    /// Bytes for generated frames.
    usable: usize,
    /// The depth that it was made for, if the system had less to give.
    denied_depth: Option<usize>,
}

impl Stack {
    pub fn new(demand: Demand) -> Outcome<Self> {
        let wanted = demand.depth.saturating_add(demand.frames);
        if !demand.may_shrink {
            return Self::map(wanted, FOR_RUST);
        }
        // The heap needs addresses too.
        let share = match limits::address_space() {
            Some(limit) => limit / 4,
            None => usize::MAX,
        };
        if demand.depth <= share
            && let Ok(stack) = Self::map(wanted, FOR_RUST)
        {
            return Ok(stack);
        }
        Self::smaller(demand, demand.depth.min(share))
    }

    /// Halves the depth until the stack leaves as much room as it takes.
    #[cold]
    fn smaller(demand: Demand, mut depth: usize) -> Outcome<Self> {
        let for_rust = |depth: usize| (depth / 4).clamp(LEAST_FOR_RUST, FOR_RUST);
        let size = |depth: usize| depth.saturating_add(demand.frames + for_rust(depth));
        while depth > LEAST_DEPTH && !room::has(size(depth).saturating_mul(2)) {
            depth /= 2;
        }
        let mut stack = Self::map(depth + demand.frames, for_rust(depth))?;
        stack.denied_depth = Some(demand.depth);
        Ok(stack)
    }

    fn map(usable: usize, for_rust: usize) -> Outcome<Self> {
        // Rounded up, so that the stack also serves the program's other code.
        let usable = usable.saturating_add(LARGEST_PAGE) & !(LARGEST_PAGE - 1);
        let size = usable.saturating_add(for_rust);
        Ok(Self {
            memory: CodeStack::new(size).map_err(|_| memory::refused(size))?,
            usable,
            denied_depth: None,
        })
    }

    /// Whether a new stack would be no better.
    pub fn serves(&self, demand: Demand) -> bool {
        match self.denied_depth {
            Some(denied) => {
                demand.may_shrink && demand.depth <= denied && demand.frames <= self.usable / 2
            }
            None => demand.depth.saturating_add(demand.frames) <= self.usable,
        }
    }

    /// Gets ready for some code, and gives the bytes that its recursion may take.
    pub fn admit(&mut self, demand: Demand) -> usize {
        self.memory.expect_frames(demand.frames);
        demand.depth.min(self.usable - demand.frames)
    }

    pub fn is_smaller_than_asked(&self) -> bool {
        self.denied_depth.is_some()
    }

    /// Gives back the pages that deep calls have touched. The stack may move.
    pub fn trim(&mut self) {
        self.memory.trim();
    }

    /// Runs something that switches to [`Self::top`].
    #[inline]
    pub fn lend(&mut self, work: impl FnOnce()) {
        self.memory.lend(work);
    }

    /// All but the guard.
    pub fn addresses(&self) -> std::ops::Range<usize> {
        self.memory.addresses()
    }

    #[inline]
    pub fn top(&self) -> *mut u8 {
        self.memory.top()
    }
}
