//! Spreads the lines or the functions of a program over all cores.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use crate::meter;
use crate::platform::room;

/// IR instructions that make another thread worth starting.
const WORK_PER_THREAD: usize = 200;
/// A thread takes a stack, and 64 MiB of addresses for its allocator that it never gives back. It
/// is started only if that leaves most of the room to the program.
const ROOM_PER_THREAD: usize = 1 << 30;

/// Asking reads several files.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// Applies `work` to each item, and gives the results in the items' order. `size` is the
/// instructions in all of them. If the compiler must stop, some are left out.
pub fn map<T: Send, R: Send>(items: Vec<T>, size: usize, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let helper_count = helpers_for((size / WORK_PER_THREAD).min(items.len()));
    if helper_count == 0 {
        return meter::until_stopped(items).map(work).collect();
    }
    let queue = Mutex::new(items.into_iter().enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || {
        let mut results = Vec::new();
        for (position, item) in meter::until_stopped(std::iter::from_fn(next)) {
            results.push((position, work(item)));
        }
        results
    };
    let mut results = with_helpers(helper_count, drain);
    results.sort_unstable_by_key(|&(position, _)| position);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs `drain` on this thread and on `count` others, and gathers what they give. They all share
/// this thread's meter, and it takes over their charges.
fn with_helpers<R: Send>(count: usize, drain: impl Fn() -> Vec<R> + Sync) -> Vec<R> {
    let shared_meter = meter::current();
    let help = || {
        meter::with(shared_meter.clone(), || {
            let charges = meter::Scope::new();
            let results = drain();
            (results, charges.close())
        })
    };
    thread::scope(|scope| {
        let mut helpers = Vec::new();
        for _ in 0..count {
            let builder = thread::Builder::new().stack_size(room::COMPILER_STACK);
            // If the system refuses a thread, the others do its share.
            if let Ok(helper) = builder.spawn_scoped(scope, help) {
                helpers.push(helper);
            }
        }
        let mut results = drain();
        for helper in helpers {
            match helper.join() {
                Ok((more, charged)) => {
                    results.extend(more);
                    meter::charge(charged);
                }
                Err(panic) => std::panic::resume_unwind(panic),
            }
        }
        results
    })
}

/// How many threads to start beside this one, for work that could keep `wanted` busy.
fn helpers_for(wanted: usize) -> usize {
    if wanted < 2 {
        return 0;
    }
    let mut count = wanted.min(*CORES) - 1;
    while count > 0 && room::is_limited() && !room::has(count * ROOM_PER_THREAD) {
        count /= 2;
    }
    count
}
