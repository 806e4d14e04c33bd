//! Standard input that does not outwait a timeout.

use std::io::{self, Read};
use std::os::fd::AsFd;
use std::time::Duration;

use crate::runtime::wait_for_input;

const PATIENCE: Duration = Duration::from_millis(20);

pub struct Stdin {
    has_timeout: bool,
}

impl Stdin {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self { has_timeout: timeout.is_some() }
    }
}

impl Read for Stdin {
    /// The runtime reads in large pieces, so none stays behind in the buffer of `io::stdin`, where waiting would miss it.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.has_timeout && !wait_for_input(io::stdin().as_fd(), PATIENCE) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        io::stdin().read(buffer)
    }
}
