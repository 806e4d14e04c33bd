//! A thread that sleeps until an instance's deadline, and then raises its signal.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::pipeline::lock;
use crate::runtime::Signal;

pub struct Watchdog {
    timeout: Duration,
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    signal: Arc<Signal>,
}

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    has_fired: bool,
    /// Otherwise it wakes by itself at an earlier deadline, and need not be told of a later one.
    sleeps_for_ever: bool,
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
            .stack_size(64 << 10)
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
            match state
                .deadline
                .map(|deadline| deadline.saturating_duration_since(Instant::now()))
            {
                Some(Duration::ZERO) => {
                    (state.deadline, state.has_fired) = (None, true);
                    self.signal.set_overdue(true);
                }
                Some(rest) => {
                    state = self
                        .changed
                        .wait_timeout(state, rest)
                        .unwrap_or_else(PoisonError::into_inner)
                        .0
                }
                None => {
                    state.sleeps_for_ever = true;
                    state = self
                        .changed
                        .wait(state)
                        .unwrap_or_else(PoisonError::into_inner);
                }
            }
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        lock(&self.shared.state).is_dismissed = true;
        self.shared.changed.notify_one();
        self.thread.take().map(JoinHandle::join);
    }
}
