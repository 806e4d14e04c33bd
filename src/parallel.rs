//! Spreads the functions of a large program over all cores.

use std::sync::{Mutex, PoisonError};
use std::thread;

/// The compiler recurses over the program's nesting, which is limited so that half of this is always enough.
pub const COMPILER_STACK: usize = 64 << 20;
/// IR instructions that make another thread worth starting.
const WORK_PER_THREAD: usize = 1500;

/// Applies `work` to each item, and gives the results in the items' order. `size` is the instructions in all of them.
pub fn map<T: Send, R: Send>(items: Vec<T>, size: usize, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let wanted = (size / WORK_PER_THREAD).min(items.len());
    if wanted < 2 {
        return items.into_iter().map(work).collect();
    }
    let queue = Mutex::new(items.into_iter().enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).map(|(position, item)| (position, work(item))).collect::<Vec<(usize, R)>>();
    let mut results = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().stack_size(COMPILER_STACK).spawn_scoped(scope, drain).ok();
        let helpers: Vec<_> =
            (1..wanted.min(thread::available_parallelism().map_or(1, usize::from))).filter_map(spawn).collect();
        let mut results = drain();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(position, _)| position);
    results.into_iter().map(|(_, result)| result).collect()
}
