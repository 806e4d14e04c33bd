//! Finds out where a running program is, many times a second, for the command line's profiler. The
//! library's own API never starts it.
//!
//! A second thread interrupts the program, and the handler leaves the addresses that it finds in
//! statics, which that thread then empties.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};
use std::{io, panic, thread};

use super::frames::Link;
use super::interrupts::{Handler, Interrupted, Target};

const PERIOD: Duration = Duration::from_micros(400);
/// Walking a deep stack takes long, so the pause after it is about ten times longer still.
const PAUSE_PER_FRAME: Duration = Duration::from_nanos(50);
/// A deep stack repeats a few return addresses, and each is noted once.
const SLOTS: usize = 256;
/// An address that finds this many slots taken by others is left out.
const MOST_PROBES: usize = 8;
/// In a slot or in `POSITION`. An atomic cannot hold an `Option`.
const EMPTY: usize = 0;

/// Code that is being sampled notes here its frame and its site before it calls a routine, in which
/// neither can be told from the registers.
pub static DEPARTURE: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

static CODE: SharedRange = SharedRange::new();
static STACK: SharedRange = SharedRange::new();
/// An address in `CODE`, or else the number of a site.
static POSITION: AtomicUsize = AtomicUsize::new(EMPTY);
/// How many frames the handler has walked.
static DEPTH: AtomicUsize = AtomicUsize::new(0);
static CALLERS: [AtomicUsize; SLOTS] = [const { AtomicUsize::new(EMPTY) }; SLOTS];
/// The handler has run, and what it found has not been taken yet.
static IS_FILLED: AtomicBool = AtomicBool::new(false);

/// Where the program was.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sample {
    pub position: Position,
    /// The return addresses on the stack, each once.
    pub callers: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Position {
    /// At this address.
    InCode(usize),
    /// In a routine that was called from the site of this number.
    InRoutine(usize),
}

/// Addresses that the handler can read without a lock.
struct SharedRange {
    start: AtomicUsize,
    end: AtomicUsize,
}

impl SharedRange {
    const fn new() -> Self {
        Self {
            start: AtomicUsize::new(0),
            end: AtomicUsize::new(0),
        }
    }

    fn get(&self) -> Range<usize> {
        self.start.load(Relaxed)..self.end.load(Relaxed)
    }

    fn set(&self, range: Range<usize>) {
        self.start.store(range.start, Relaxed);
        self.end.store(range.end, Relaxed);
    }
}

struct Recorder;

// SAFETY: it touches only atomics and the program's stack.
unsafe impl Handler for Recorder {
    fn handle(interrupted: Interrupted) {
        let stack = STACK.get();
        if !IS_FILLED.load(Acquire) && stack.contains(&interrupted.stack_pointer) {
            let in_use = interrupted.stack_pointer..stack.end;
            if CODE.get().contains(&interrupted.instruction) {
                POSITION.store(interrupted.instruction, Relaxed);
                record_callers(interrupted.frame, in_use);
            } else {
                let [frame, site] = &DEPARTURE;
                POSITION.store(site.load(Relaxed), Relaxed);
                record_callers(frame.load(Relaxed), in_use);
            }
        }
        IS_FILLED.store(true, Release);
    }
}

/// Follows the chain of frames for as long as it leads upwards within the used part of the stack.
fn record_callers(mut frame: usize, in_use: Range<usize>) {
    let mut plausible = in_use.start..in_use.end - size_of::<Link>();
    while plausible.contains(&frame) && frame.is_multiple_of(align_of::<Link>()) {
        // SAFETY: these two words lie in the part of the program's stack that is in use.
        let link = unsafe { (frame as *const Link).read() };
        record_caller(link.return_address);
        plausible.start = frame + size_of::<Link>();
        frame = link.frame;
        DEPTH.store(DEPTH.load(Relaxed) + 1, Relaxed);
    }
}

fn record_caller(address: usize) {
    for probe in 0..MOST_PROBES {
        let slot = &CALLERS[(address + probe) % SLOTS];
        let held = slot.load(Relaxed);
        if held == EMPTY || held == address {
            slot.store(address, Relaxed);
            return;
        }
    }
}

/// Empties what the handler has filled. There is no sample if the program was not running.
fn take_sample() -> Option<Sample> {
    let mut callers = Vec::new();
    for slot in &CALLERS {
        let address = slot.swap(EMPTY, Relaxed);
        if address != EMPTY {
            callers.push(address);
        }
    }
    let position = match POSITION.swap(EMPTY, Relaxed) {
        EMPTY => return None,
        address if CODE.get().contains(&address) => Position::InCode(address),
        site => Position::InRoutine(site),
    };
    Some(Sample { position, callers })
}

/// The work of the second thread.
///
/// # Safety
/// The target must stay alive until this returns.
unsafe fn keep_sampling(
    target: &Target,
    is_over: &AtomicBool,
    mut note: impl FnMut(Sample, Duration),
) {
    let mut last = Instant::now();
    let mut pause = PERIOD;
    while !is_over.load(Relaxed) {
        // SAFETY: as the caller promises.
        unsafe { target.interrupt() };
        thread::sleep(pause);
        if !IS_FILLED.load(Acquire) {
            continue;
        }
        let sample = take_sample();
        let now = Instant::now();
        let period = now - last;
        last = now;
        let depth = DEPTH.swap(0, Relaxed);
        pause = PERIOD.max(PAUSE_PER_FRAME * depth as u32);
        IS_FILLED.store(false, Release);
        if let Some(sample) = sample {
            note(sample, period);
        }
    }
}

/// Does `work` on this thread, and meanwhile hands `note` samples, each with the time that it
/// stands for. Only one sampler can be active in a process.
///
/// # Safety
/// `stack` must stay mapped while the thread's stack pointer lies in it.
pub unsafe fn sample<T>(
    code: Range<usize>,
    stack: Range<usize>,
    note: impl FnMut(Sample, Duration) + Send,
    work: impl FnOnce() -> T,
) -> io::Result<T> {
    CODE.set(code);
    STACK.set(stack);
    let target = Target::current::<Recorder>();
    let is_over = AtomicBool::new(false);
    // SAFETY: this thread lives, since it waits for the other.
    let sampling = || unsafe { keep_sampling(&target, &is_over, note) };
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, sampling)?;
        let result = panic::catch_unwind(panic::AssertUnwindSafe(work));
        is_over.store(true, Relaxed);
        match result {
            Ok(value) => Ok(value),
            Err(payload) => panic::resume_unwind(payload),
        }
    })
}
