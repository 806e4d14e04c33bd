//! Holds the compiler to the time and the memory that it is allowed.
//!
//! Whatever a program can make large is charged where it is built, and long loops ask whether they
//! must stop. Once one must, all must: each leaves its work unfinished, and [`Account::step`]
//! throws the result away. Nothing unwinds.
//!
//! The meter belongs to the thread, as an allocator would, so that no function has to pass it on.
//! Without a limit there is none, and each question costs one test of a flag.

mod timings;

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

pub use timings::Timings;

use crate::platform::room;

/// How far work that cannot be interrupted may run past the deadline.
const GRACE: Duration = Duration::from_millis(100);
/// More bytes than this are worth a thread to free them.
const SLOW_TO_FREE: usize = 16 << 20;
/// Under a limit of the system, it is asked again after this many bytes.
const PROBE_INTERVAL: usize = 256 << 10;
/// What the system must have left then, beside a share of all that is held, since the charges are
/// not exact.
const HEADROOM: usize = 1 << 20;
const HEADROOM_SHARE: usize = 4;

/// The limit that was passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    Time(Duration),
    Memory(usize),
    /// The system has no more memory for the process.
    System,
}

/// What the host allows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    pub time: Option<Duration>,
    pub memory: Option<usize>,
}

/// What the compiler has used for one program.
#[derive(Clone)]
pub struct Account {
    allowance: Allowance,
    /// The bytes that are charged now.
    held: Arc<AtomicUsize>,
    opened: Instant,
    /// Counts against every later step.
    time_for_checking: Duration,
}

/// Measures one step, on all the threads that work on it.
pub struct Meter {
    allowance: Allowance,
    deadline: Option<Instant>,
    held: Arc<AtomicUsize>,
    /// Under a limit of the system: up to how many bytes it has agreed to.
    granted: Option<AtomicUsize>,
    /// The first limit that was passed.
    excess: OnceLock<Excess>,
}

thread_local! {
    static METER: RefCell<Option<Arc<Meter>>> = const { RefCell::new(None) };
    /// Whether there is a meter, which is quicker to ask.
    static IS_ON: Cell<bool> = const { Cell::new(false) };
    /// Whether the thread is within [`deferring`].
    static IS_DEFERRING: Cell<bool> = const { Cell::new(false) };
    /// This thread's part of what is held.
    static CHARGED: Cell<usize> = const { Cell::new(0) };
}

impl Account {
    pub fn new(allowance: Allowance) -> Self {
        Self {
            allowance,
            held: Arc::default(),
            opened: Instant::now(),
            time_for_checking: Duration::ZERO,
        }
    }

    /// The account for the later steps, now that the program has been checked.
    pub fn after_checking(&self) -> Self {
        Self {
            time_for_checking: self.opened.elapsed(),
            ..self.clone()
        }
    }

    /// Runs a part of the compiler, on a stack of its own. What it has charged and not given back
    /// stays held. A step within another is a part of that one.
    pub fn step<T>(&self, work: impl FnOnce() -> T) -> Result<T, Excess> {
        let meter = current().or_else(|| self.new_meter());
        let result = room::on_new_stack(|| with(meter.clone(), work))
            .map_err(|room::NoStack| Excess::System)?;
        if let Some(meter) = meter
            && let Some(&excess) = meter.excess.get()
        {
            return Err(excess);
        }
        Ok(result)
    }

    /// Nothing if neither the host nor the system sets a limit.
    fn new_meter(&self) -> Option<Arc<Meter>> {
        let allowance = self.allowance;
        let granted = room::is_limited().then(AtomicUsize::default);
        if allowance.time.is_none() && allowance.memory.is_none() && granted.is_none() {
            return None;
        }
        let time_left = allowance
            .time
            .map(|time| time.saturating_sub(self.time_for_checking));
        let deadline = time_left.and_then(|time| Instant::now().checked_add(time));
        Some(Arc::new(Meter {
            allowance,
            deadline,
            held: self.held.clone(),
            granted,
            excess: OnceLock::new(),
        }))
    }
}

impl Meter {
    fn stop(&self, excess: Excess) {
        self.excess.get_or_init(|| excess);
    }

    /// Stops if the deadline will have passed after `delay`.
    fn stop_if_late(&self, delay: Duration) {
        if let Some(deadline) = self.deadline
            && let Some(time) = self.allowance.time
            && Instant::now() + delay >= deadline
        {
            self.stop(Excess::Time(time));
        }
    }

    /// `bytes` are new, and make `total`.
    fn stop_if_full(&self, bytes: usize, total: usize) {
        if let Some(limit) = self.allowance.memory
            && total > limit
        {
            self.stop(Excess::Memory(limit));
        }
        if let Some(granted) = &self.granted
            && total > granted.load(Ordering::Relaxed)
        {
            granted.store(total + PROBE_INTERVAL, Ordering::Relaxed);
            if !room::has(bytes + HEADROOM + total / HEADROOM_SHARE) {
                self.stop(Excess::System);
            }
        }
    }
}

/// The meter of this thread, to hand to another.
pub fn current() -> Option<Arc<Meter>> {
    if IS_ON.get() {
        METER.with_borrow(Clone::clone)
    } else {
        None
    }
}

/// Runs `work` under a meter.
pub fn with<T>(meter: Option<Arc<Meter>>, work: impl FnOnce() -> T) -> T {
    /// Even after a panic, the thread's next program must not find this meter.
    struct Removal;

    impl Drop for Removal {
        fn drop(&mut self) {
            IS_ON.set(false);
            IS_DEFERRING.set(false);
            METER.set(None);
        }
    }

    if meter.is_none() || IS_ON.get() {
        return work();
    }
    METER.set(meter);
    IS_ON.set(true);
    CHARGED.set(0);
    let _removal = Removal;
    work()
}

/// Whether this thread has a meter.
#[inline]
pub fn is_on() -> bool {
    IS_ON.get()
}

/// Asks this thread's meter. Without one, the answer is the type's default.
#[cold]
#[inline(never)]
fn consult<T: Default>(question: impl FnOnce(&Meter) -> T) -> T {
    METER.with_borrow(|meter| match meter {
        Some(meter) => question(meter),
        None => T::default(),
    })
}

/// Whether a limit has been passed. Once it has, that stays so.
#[inline]
pub fn is_spent() -> bool {
    is_on()
        && consult(|meter| {
            meter.stop_if_late(Duration::ZERO);
            meter.excess.get().is_some()
        })
}

/// Whether to leave the work at hand unfinished.
#[inline]
pub fn must_stop() -> bool {
    is_on() && !IS_DEFERRING.get() && is_spent()
}

/// Fails once a limit has been passed.
pub fn check() -> Result<(), Excess> {
    if is_spent()
        && let Some(excess) = consult(|meter| meter.excess.get().copied())
    {
        return Err(excess);
    }
    Ok(())
}

/// Gives a phase's result back, or discards it if a limit has been passed.
pub fn unless_spent<T: Send + 'static>(work: T) -> Result<T, Excess> {
    if let Err(excess) = check() {
        discard(work);
        return Err(excess);
    }
    Ok(work)
}

/// The items up to the point where the work must stop.
pub fn until_stopped<I: IntoIterator>(items: I) -> impl Iterator<Item = I::Item> {
    items.into_iter().take_while(|_| !must_stop())
}

/// Runs work whose result is kept whatever happens. It stops only where it asks [`is_spent`].
pub fn deferring<T>(work: impl FnOnce() -> T) -> T {
    let outer = IS_DEFERRING.replace(true);
    let result = work();
    IS_DEFERRING.set(outer);
    result
}

/// Counts bytes as held, until a [`Scope`] around this gives them back.
#[inline]
pub fn charge(bytes: usize) {
    if is_on() {
        CHARGED.set(CHARGED.get() + bytes);
        consult(|meter| {
            let total = meter.held.fetch_add(bytes, Ordering::Relaxed) + bytes;
            meter.stop_if_full(bytes, total);
        });
    }
}

/// Charges for `count` values.
#[inline]
pub fn charge_for<T>(count: usize) {
    charge(count * size_of::<T>());
}

/// Whether there is room for work that cannot be interrupted, and that frees its memory when it
/// ends.
pub fn admits(bytes: usize, time: Duration) -> bool {
    if is_on() {
        consult(|meter| {
            meter.stop_if_late(time.saturating_sub(GRACE));
            meter.stop_if_full(bytes, meter.held.load(Ordering::Relaxed) + bytes);
        });
    }
    !must_stop()
}

/// Drops unfinished work. Freeing it takes a tenth as long as building it did, so after a timeout
/// another thread does that, if there is much.
pub fn discard(work: impl Send + 'static) {
    let is_urgent = |meter: &Meter| {
        let is_late = matches!(meter.excess.get(), Some(Excess::Time(_)));
        is_late && meter.granted.is_none() && meter.held.load(Ordering::Relaxed) > SLOW_TO_FREE
    };
    if is_on() && consult(is_urgent) {
        // If the system refuses the thread, the work is dropped here.
        let _ = thread::Builder::new()
            .stack_size(room::COMPILER_STACK)
            .spawn(move || drop(work));
    }
}

/// Gives back, when it is dropped, all that its thread has charged since it was made.
pub struct Scope {
    charged_before: usize,
}

impl Scope {
    #[inline]
    pub fn new() -> Self {
        Self {
            charged_before: CHARGED.get(),
        }
    }

    /// Replaces what has been charged so far by a better figure.
    pub fn settle(&self, bytes: impl FnOnce() -> usize) {
        if is_on() && !must_stop() {
            let charged = self.charged();
            let bytes = bytes();
            refund(charged.saturating_sub(bytes));
            charge(bytes.saturating_sub(charged));
        }
    }

    /// Gives back what has been charged, and tells how much that was, so that another thread can
    /// take it over.
    pub fn close(self) -> usize {
        self.charged()
    }

    #[inline]
    fn charged(&self) -> usize {
        CHARGED.get() - self.charged_before
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        if is_on() {
            refund(self.charged());
        }
    }
}

fn refund(bytes: usize) {
    CHARGED.set(CHARGED.get() - bytes);
    consult(|meter| meter.held.fetch_sub(bytes, Ordering::Relaxed));
}
