//! Finds out where a running program is, many times a second, for the command line's profiler. It
//! is the one part of the project that handles a signal, and the library's own API never starts it.
//!
//! A second thread sends the signal, and the handler leaves the addresses that it finds in one
//! shared slot.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};
use std::{io, thread};

const PERIOD: Duration = Duration::from_micros(400);
/// Walking a deep stack takes long, so the pause after it is about ten times longer still.
const PAUSE_PER_FRAME: Duration = Duration::from_nanos(50);
/// A deep stack repeats a few return addresses, and each is noted once.
const SLOTS: usize = 256;

/// Code that is being sampled notes here its frame and its site before it calls a routine, in which
/// neither can be told from the registers.
pub static DEPARTURE: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

static CODE: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];
static STACK: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];
static POSITION: AtomicUsize = AtomicUsize::new(0);
static DEPTH: AtomicUsize = AtomicUsize::new(0);
static CALLERS: [AtomicUsize; SLOTS] = [const { AtomicUsize::new(0) }; SLOTS];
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

/// The instruction, stack and frame pointers of the interrupted code.
#[cfg(target_os = "linux")]
fn registers(context: &libc::ucontext_t) -> [usize; 3] {
    #[cfg(target_arch = "x86_64")]
    return [libc::REG_RIP, libc::REG_RSP, libc::REG_RBP]
        .map(|register| context.uc_mcontext.gregs[register as usize] as usize);
    #[cfg(target_arch = "aarch64")]
    return [
        context.uc_mcontext.pc,
        context.uc_mcontext.sp,
        context.uc_mcontext.regs[29],
    ]
    .map(|word| word as usize);
}

#[cfg(not(target_os = "linux"))]
fn registers(_: &libc::ucontext_t) -> [usize; 3] {
    [0; 3]
}

fn range(ends: &[AtomicUsize; 2]) -> Range<usize> {
    ends[0].load(Relaxed)..ends[1].load(Relaxed)
}

extern "C" fn handle(_: libc::c_int, _: *mut libc::siginfo_t, context: *mut libc::c_void) {
    // SAFETY: with `SA_SIGINFO`, the system passes the interrupted thread's context.
    let ([address, pointer, frame], stack) =
        (registers(unsafe { &*context.cast() }), range(&STACK));
    if !IS_FILLED.load(Acquire) && stack.contains(&pointer) {
        let mut frame = if range(&CODE).contains(&address) {
            frame
        } else {
            DEPARTURE[0].load(Relaxed)
        };
        POSITION.store(
            if range(&CODE).contains(&address) {
                address
            } else {
                DEPARTURE[1].load(Relaxed)
            },
            Relaxed,
        );
        let mut floor = pointer;
        while (floor..stack.end - 16).contains(&frame) && frame % 8 == 0 {
            // SAFETY: these two words lie in the part of the program's stack that is in use.
            let [outer, return_address] = unsafe { (frame as *const [usize; 2]).read() };
            let mut probes = (0..8).map(|probe| &CALLERS[(return_address + probe) % SLOTS]);
            probes
                .find(|slot| [0, return_address].contains(&slot.load(Relaxed)))
                .into_iter()
                .for_each(|slot| slot.store(return_address, Relaxed));
            (floor, frame) = (frame + 16, outer);
            DEPTH.store(DEPTH.load(Relaxed) + 1, Relaxed);
        }
    }
    IS_FILLED.store(true, Release);
}

/// Does `work` on this thread, and meanwhile hands `note` samples, each with the time that it
/// stands for. Only one sampler can be active in a process.
///
/// # Safety
/// `stack` must stay mapped while the thread's stack pointer lies in it.
pub unsafe fn sample<T>(
    code: Range<usize>,
    stack: Range<usize>,
    mut note: impl FnMut(Sample, Duration) + Send,
    work: impl FnOnce() -> T,
) -> io::Result<T> {
    [(&CODE, code.clone()), (&STACK, stack)]
        .into_iter()
        .for_each(|(ends, range)| {
            ends[0].store(range.start, Relaxed);
            ends[1].store(range.end, Relaxed);
        });
    // SAFETY: all zeros is a valid `sigaction`, and the handler only touches atomics and the stack.
    let target = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (
            handle as *const () as usize,
            libc::SA_SIGINFO | libc::SA_RESTART,
        );
        libc::sigaction(libc::SIGPROF, &action, std::ptr::null_mut());
        libc::pthread_self() as usize
    };
    let is_over = AtomicBool::new(false);
    let tick = || {
        let (mut last, mut pause) = (Instant::now(), PERIOD);
        while !is_over.load(Relaxed) {
            // SAFETY: the thread lives, since it waits for this one.
            unsafe { libc::pthread_kill(target as libc::pthread_t, libc::SIGPROF) };
            thread::sleep(pause);
            if !IS_FILLED.load(Acquire) {
                continue;
            }
            let callers: Vec<usize> = CALLERS
                .iter()
                .map(|slot| slot.swap(0, Relaxed))
                .filter(|&address| address != 0)
                .collect();
            let (position, period) = (
                POSITION.swap(0, Relaxed),
                std::mem::replace(&mut last, Instant::now()).elapsed(),
            );
            pause = PERIOD.max(PAUSE_PER_FRAME * DEPTH.swap(0, Relaxed) as u32);
            IS_FILLED.store(false, Release);
            if position != 0 {
                note(
                    Sample {
                        position: if code.contains(&position) {
                            Position::InCode(position)
                        } else {
                            Position::InRoutine(position)
                        },
                        callers,
                    },
                    period,
                );
            }
        }
    };
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, tick)?;
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        is_over.store(true, Relaxed);
        Ok(result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
