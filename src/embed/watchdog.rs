//! A thread that sleeps until an instance's deadline, and then raises its signal.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::pipeline::lock;
use crate::runtime::Signal;

const THREAD_STACK: usize = 64 << 10;

/// Holds each call of one instance to its timeout.
pub struct Watchdog {
    timeout: Duration,
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

/// What the instance and the thread both see.
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    signal: Arc<Signal>,
}

#[derive(Default)]
struct State {
    /// Of the running call.
    deadline: Option<Instant>,
    /// The signal has been raised, and must be lowered when the call ends.
    has_fired: bool,
    /// Otherwise it wakes by itself at an earlier deadline, and need not be told of a later one.
    sleeps_for_ever: bool,
    /// The thread is to end.
    is_dismissed: bool,
}

impl Watchdog {
    pub fn new(timeout: Duration, signal: Arc<Signal>) -> std::io::Result<Self> {
        let shared = Arc::new(Shared {
            state: Mutex::default(),
            changed: Condvar::new(),
            signal,
        });
        let watched = shared.clone();
        let thread = thread::Builder::new()
            .name("shank-jit timeout".into())
            .stack_size(THREAD_STACK)
            .spawn(move || watched.watch())?;
        Ok(Self {
            timeout,
            shared,
            thread: Some(thread),
        })
    }

    /// Starts the time of one call, which ends when the result is dropped.
    pub fn arm(&self) -> Armed {
        let mut state = lock(&self.shared.state);
        state.deadline = Instant::now().checked_add(self.timeout);
        if std::mem::take(&mut state.sleeps_for_ever) {
            self.shared.changed.notify_one();
        }
        Armed(self.shared.clone())
    }
}

/// Lives for as long as a call's time runs.
pub struct Armed(Arc<Shared>);

impl Drop for Armed {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.deadline = None;
        if std::mem::take(&mut state.has_fired) {
            self.0.signal.set_overdue(false);
        }
    }
}

impl Shared {
    fn watch(&self) {
        let mut state = lock(&self.state);
        while !state.is_dismissed {
            let Some(deadline) = state.deadline else {
                state.sleeps_for_ever = true;
                let woken = self.changed.wait(state);
                state = woken.unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let time_left = deadline.saturating_duration_since(Instant::now());
            if time_left.is_zero() {
                state.deadline = None;
                state.has_fired = true;
                self.signal.set_overdue(true);
            } else {
                let woken = self.changed.wait_timeout(state, time_left);
                (state, _) = woken.unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        lock(&self.shared.state).is_dismissed = true;
        self.shared.changed.notify_one();
        if let Some(thread) = self.thread.take() {
            // Had it panicked, there would be nothing to do about that here.
            let _ = thread.join();
        }
    }
}
