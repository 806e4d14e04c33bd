//! The standard streams. Unlike those of `std`, they need not wait for ever.

#[cfg(windows)]
mod errand;
#[cfg(windows)]
mod pieces;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

pub use system::{Reader, Writer};

/// How long a program's stream waits before the runtime gets to look whether the time is up.
const GLANCE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
pub enum Channel {
    Output,
    Error,
}

/// How long a read or a write waits for the other side, before it fails as `Interrupted`.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    Endless,
    Limited(Duration),
}

impl Patience {
    /// For the streams of a running program. The runtime tries again until the timeout has passed.
    pub fn under(timeout: Option<Duration>) -> Self {
        if timeout.is_some() {
            Self::Limited(GLANCE)
        } else {
            Self::Endless
        }
    }
}

/// Drops what is written once the reader has gone, for work whose result matters even then.
pub struct Unheeded(pub Writer);

impl Write for Unheeded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.write(bytes) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(bytes.len()),
            result => result,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self.0.flush() {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }
}
