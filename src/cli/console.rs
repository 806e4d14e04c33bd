//! What a command itself prints: reports on standard output, and messages on standard error.

use std::cell::Cell;
use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use super::streams::{Channel, Patience, Unheeded, Writer};

/// How long a reader gets to make room for the news of a timeout.
const GRACE: Duration = Duration::from_millis(500);

pub struct Console {
    output: Outlet,
    error: Outlet,
}

/// A standard stream, and how long a write to it may wait.
struct Outlet {
    channel: Channel,
    patience: Cell<Patience>,
}

/// Whether a stream should get colours.
pub fn wants_colour(channel: Channel) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    !is_refused && !is_dumb && channel.enable_colours()
}

impl Console {
    pub fn new() -> Self {
        Self {
            output: Outlet::new(Channel::Output),
            error: Outlet::new(Channel::Error),
        }
    }

    /// Writes to standard output. It is no error that the reader has gone: the exit status must not
    /// depend on whether anybody reads.
    pub fn print(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> io::Result<()> {
        self.output.write(text.as_ref())
    }

    /// Writes a line to standard error. If that fails, there is nobody left to tell.
    pub fn tell(&self, text: &str) {
        let _ = self.error.write(format!("{text}\n").as_bytes());
    }

    /// From now on, gives up on a reader that takes nothing for this long. A program may have
    /// filled its pipe.
    pub fn wait_at_most(&self, time: Duration) {
        self.output.limit_patience(time.max(GRACE));
        self.error.limit_patience(time.max(GRACE));
    }

    /// From now on, waits only briefly, since the time is up.
    pub fn hurry(&self) {
        self.wait_at_most(GRACE);
    }
}

impl Outlet {
    fn new(channel: Channel) -> Self {
        Self {
            channel,
            patience: Cell::new(Patience::Endless),
        }
    }

    fn limit_patience(&self, time: Duration) {
        let shortest = match self.patience.get() {
            Patience::Endless => time,
            Patience::Limited(earlier) => earlier.min(time),
        };
        self.patience.set(Patience::Limited(shortest));
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let writer = Unheeded(Writer::new(self.channel, self.patience.get()));
        match deliver(bytes, writer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {
                // Otherwise each further line would wait as long.
                self.limit_patience(Duration::ZERO);
                Err(io::Error::new(
                    ErrorKind::TimedOut,
                    "the output was not read in time",
                ))
            }
            result => result,
        }
    }
}

/// Unlike `write_all`, this gives up when it is interrupted.
fn deliver(mut rest: &[u8], mut writer: impl Write) -> io::Result<()> {
    while !rest.is_empty() {
        match writer.write(rest)? {
            0 => return Err(ErrorKind::WriteZero.into()),
            count => rest = &rest[count..],
        }
    }
    writer.flush()
}
