//! Memory from the system, counted against an instance's limit.

use std::sync::Arc;

use super::Area;
use crate::platform::{pages, room};
use crate::runtime::faults::{BRIEF, Fault, FaultKind, Outcome, Signal};

/// A larger block is given back to the system in steps.
const LARGE_BLOCK: usize = 64 << 10;
/// The system takes back this much in a few milliseconds.
const RETURN_STEP: usize = 32 << 20;
/// The system is asked about its room each time that an instance has grown by this much.
const SURVEY_STEP: usize = 256 << 10;
/// Of the system's room, this much is left for wording a fault.
const HEADROOM: usize = 2 << 20;

/// How much memory an instance holds, and how much it may.
pub struct Budget {
    used: usize,
    pub limit: usize,
    /// Up to this use, the system is known to have room to spare.
    surveyed: usize,
    /// Work on large blocks takes long, so asking for one is also a time to stop.
    signal: Arc<Signal>,
    unreturned: Vec<Unreturned>,
    /// Large blocks go back only through [`Self::return_some`].
    postpones: bool,
}

/// A large block that no longer counts, but that the system has not got back in full.
struct Unreturned {
    area: Area,
    /// Bytes from its start that the system has been given so far.
    returned: usize,
}

impl Budget {
    pub const USED: usize = std::mem::offset_of!(Self, used);

    pub fn new(limit: usize, signal: Arc<Signal>) -> Self {
        Self {
            used: 0,
            limit,
            surveyed: SURVEY_STEP,
            signal,
            unreturned: Vec::new(),
            postpones: false,
        }
    }

    /// A budget for a recovery to free memory from, which never takes long over that.
    pub fn hand_over(&mut self) -> Self {
        let unreturned = std::mem::take(&mut self.unreturned);
        Self {
            used: self.used,
            unreturned,
            postpones: true,
            ..Self::new(self.limit, self.signal.clone())
        }
    }

    /// Ends what [`Self::hand_over`] began.
    pub fn take_back(&mut self, handed_over: Self) {
        self.used = handed_over.used;
    }

    #[inline]
    pub fn signal(&self) -> &Signal {
        &self.signal
    }

    pub fn used(&self) -> usize {
        self.used
    }

    /// The bytes left below the limit.
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.used)
    }

    /// Fails unless `size` more bytes would fit.
    pub fn ensure(&self, size: usize) -> Outcome<()> {
        if size > self.room() {
            return Err(self.exceeded(size));
        }
        if size > BRIEF {
            self.signal.heed()?;
        }
        Ok(())
    }

    #[cold]
    fn exceeded(&self, size: usize) -> Box<Fault> {
        let Self { used, limit, .. } = self;
        let message = format!(
            "out of memory: {size} more bytes are needed, with {used} of {limit} allowed in use"
        );
        Fault::new(FaultKind::OutOfMemory, message)
    }

    /// Fails unless `size` more bytes would fit, and leave the rest of the process some room. Rust
    /// aborts without any.
    fn admit(&mut self, size: usize) -> Outcome<()> {
        self.ensure(size)?;
        while self.return_some() {
            self.signal.heed()?;
        }
        if self.used + size > self.surveyed {
            self.survey(size)
        } else {
            Ok(())
        }
    }

    /// Asks the system whether it has room for `size` more bytes, and some to spare.
    #[cold]
    fn survey(&mut self, size: usize) -> Outcome<()> {
        if !room::is_limited() {
            self.surveyed = usize::MAX;
            return Ok(());
        }
        // The runtime's own notes grow with what is in use.
        if !room::has(size.saturating_add(HEADROOM + self.used / 8)) {
            return Err(refused(size));
        }
        self.surveyed = self.used + size + SURVEY_STEP;
        Ok(())
    }

    /// For memory that Rust allocates, as it grows from one size to another.
    pub fn ensure_system_has(&self, before: usize, after: usize) -> Outcome<()> {
        if self.surveyed == usize::MAX || before / SURVEY_STEP == after / SURVEY_STEP {
            return Ok(());
        }
        // The allocator's own words can double what small pieces take.
        let wanted = (after - before)
            .saturating_mul(2)
            .saturating_add(HEADROOM + after / 2);
        if room::is_limited() && !room::has(wanted) {
            return Err(refused(after - before));
        }
        Ok(())
    }

    /// Counts memory that is held in some other way than as an area.
    pub fn charge(&mut self, size: usize) -> Outcome<()> {
        self.admit(size)?;
        self.used += size;
        Ok(())
    }

    /// Undoes [`Self::charge`].
    pub fn refund(&mut self, size: usize) {
        self.used -= size;
    }

    pub fn allocate_zeroed(&mut self, size: usize) -> Outcome<Area> {
        self.admit(size)?;
        let area = Area::zeroed(size).ok_or_else(|| refused(size))?;
        self.used += area.size();
        Ok(area)
    }

    /// Makes an area larger, keeping its contents. The new part is uninitialised.
    pub fn grow(&mut self, area: &mut Area, size: usize) -> Outcome<()> {
        let growth = size - area.size();
        self.admit(growth)?;
        if !area.try_grow(size) {
            return Err(refused(size));
        }
        self.used += growth;
        Ok(())
    }

    /// Once the run is to stop, the system gets a large block only later.
    pub fn free(&mut self, area: Area) {
        self.used -= area.size();
        if area.size() > LARGE_BLOCK {
            self.unreturned.push(Unreturned { area, returned: 0 });
            while !self.postpones && !self.signal.is_raised() && self.return_some() {}
        }
    }

    /// Gives the system some of what has been freed, and tells whether there was any.
    pub fn return_some(&mut self) -> bool {
        let Some(Unreturned { area, returned }) = self.unreturned.last_mut() else {
            return false;
        };
        if area.size() - *returned <= RETURN_STEP {
            self.unreturned.pop();
            return true;
        }
        let start = area.start() as usize + *returned;
        // SAFETY: these bytes lie in an area that is about to be freed.
        unsafe { pages::discard(start..start + RETURN_STEP) };
        *returned += RETURN_STEP;
        true
    }
}

/// Drops something that holds about this many bytes. If that would hold up a stop, another thread
/// does it.
pub fn discard(value: impl Send + 'static, bytes: usize) {
    if bytes > RETURN_STEP {
        // If the system refuses the thread, the value is dropped here.
        let _ = std::thread::Builder::new()
            .name("shank-jit discard".into())
            .spawn(move || drop(value));
    }
}

/// The fault for memory that the limit allows, but the system does not.
pub fn refused(size: usize) -> Box<Fault> {
    Fault::new(
        FaultKind::OutOfMemory,
        format!("out of memory: the system refused {size} more bytes"),
    )
}
