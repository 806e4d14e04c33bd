//! The streams of Unix. Unlike those of `std`, they wait if they are non-blocking.
//!
//! Whether a stream blocks is shared with other processes, so it is never changed here.

use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Instant;

use rustix::event::{self, FdSetElement, PollFd, PollFlags, Timespec};
use rustix::fs::{FileType, Mode, OFlags};
use rustix::io::Errno;

use super::{Channel, Patience};

/// A pipe that has any room takes this much without blocking.
const SAFE_PIECE: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

impl Channel {
    pub fn is_terminal(self) -> bool {
        self.file().is_terminal()
    }

    /// Gets a terminal ready for colours, and tells whether it has them.
    pub fn enable_colours(self) -> bool {
        self.is_terminal()
    }

    fn file(self) -> BorrowedFd<'static> {
        match self {
            Self::Output => rustix::stdio::stdout(),
            Self::Error => rustix::stdio::stderr(),
        }
    }
}

/// Standard input, without a buffer.
pub struct Reader(pub Patience);

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let file = rustix::stdio::stdin();
        let read = || match rustix::io::read(file, &mut *buffer) {
            // `nohup` leaves an input that is not open for reading.
            Err(Errno::BADF) => Ok(0),
            result => result,
        };
        when_ready(file, PollFlags::IN, self.0, read)
    }
}

/// Standard output or standard error, without a buffer.
pub struct Writer {
    channel: Channel,
    patience: Patience,
    /// The most bytes that one write passes on.
    largest_piece: usize,
    /// A terminal may block after it has said that it has room. This is the same terminal, but
    /// non-blocking.
    terminal: Option<OwnedFd>,
}

impl Writer {
    pub fn new(channel: Channel, patience: Patience) -> Self {
        let mut writer = Self {
            channel,
            patience,
            largest_piece: usize::MAX,
            terminal: None,
        };
        if patience == Patience::Endless {
            return writer;
        }
        if may_block(channel.file()) {
            writer.largest_piece = SAFE_PIECE;
            writer.terminal = reopen_terminal(channel.file());
        } else {
            writer.patience = Patience::Endless;
        }
        writer
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(self.largest_piece)];
        let file = match &self.terminal {
            Some(terminal) => terminal.as_fd(),
            None => self.channel.file(),
        };
        let write = || match rustix::io::write(file, piece) {
            // As in `std`, a stream that is not open takes everything.
            Err(Errno::BADF) => Ok(piece.len()),
            result => result,
        };
        when_ready(file, PollFlags::OUT, self.patience, write)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether a write can wait for a reader. It cannot to an ordinary file, or to `/dev/null`.
fn may_block(file: BorrowedFd) -> bool {
    let Ok(status) = rustix::fs::fstat(file) else {
        return true;
    };
    match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => false,
        FileType::CharacterDevice => file.is_terminal(),
        _ => true,
    }
}

/// The same terminal, but non-blocking. Nothing for any other file.
fn reopen_terminal(file: BorrowedFd) -> Option<OwnedFd> {
    if !file.is_terminal() {
        return None;
    }
    let name = rustix::termios::ttyname(file, Vec::new()).ok()?;
    // Opening this would make a new terminal.
    if name.to_bytes().ends_with(b"/ptmx") {
        return None;
    }
    let flags = OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(name, flags, Mode::empty()).ok()
}

/// Does a read or a write, as soon as the file is ready for it.
fn when_ready(
    file: BorrowedFd,
    readiness: PollFlags,
    patience: Patience,
    mut transfer: impl FnMut() -> rustix::io::Result<usize>,
) -> io::Result<usize> {
    let deadline = match patience {
        Patience::Endless => None,
        Patience::Limited(time) => Instant::now().checked_add(time),
    };
    // A transfer that blocks cannot be ended at the deadline.
    if deadline.is_some() {
        wait(file, readiness, deadline)?;
    }
    loop {
        match transfer() {
            Err(Errno::AGAIN | Errno::INTR) => {
                if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                    return Err(ErrorKind::Interrupted.into());
                }
                wait(file, readiness, deadline)?;
            }
            result => return Ok(result?),
        }
    }
}

/// Waits until the file is ready, or fails as `Interrupted` at the deadline.
fn wait(file: BorrowedFd, readiness: PollFlags, deadline: Option<Instant>) -> io::Result<()> {
    loop {
        let rest = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let rest = rest.and_then(|rest| Timespec::try_from(rest).ok());
        match becomes_ready(file, readiness, rest.as_ref()) {
            Ok(false) => return Err(ErrorKind::Interrupted.into()),
            Ok(true) => return Ok(()),
            // The profiler's signal comes all the time, and says nothing about the file.
            Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
}

fn becomes_ready(
    file: BorrowedFd,
    readiness: PollFlags,
    time: Option<&Timespec>,
) -> rustix::io::Result<bool> {
    let mut watched = [PollFd::new(&file, readiness)];
    let ready_count = event::poll(&mut watched, time)?;
    // On macOS, `poll` does not support devices, and calls a terminal invalid at once.
    if cfg!(target_os = "macos") && watched[0].revents().contains(PollFlags::NVAL) {
        return is_selected(file, readiness, time);
    }
    Ok(ready_count > 0)
}

/// The same by `select`.
fn is_selected(
    file: BorrowedFd,
    readiness: PollFlags,
    time: Option<&Timespec>,
) -> rustix::io::Result<bool> {
    let bound = file.as_raw_fd() + 1;
    let mut set = vec![FdSetElement::default(); event::fd_set_num_elements(1, bound)];
    event::fd_set_insert(&mut set, file.as_raw_fd());
    // SAFETY: the set's only file is borrowed, and so open.
    let ready_count = unsafe {
        if readiness == PollFlags::IN {
            event::select(bound, Some(&mut set), None, None, time)?
        } else {
            event::select(bound, None, Some(&mut set), None, time)?
        }
    };
    Ok(ready_count > 0)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn select_tells_whether_a_file_is_ready() {
        let is_ready = |file: BorrowedFd, readiness| {
            is_selected(file, readiness, Some(&Timespec::default())).unwrap()
        };
        let (reader, mut writer) = io::pipe().unwrap();
        assert!(!is_ready(reader.as_fd(), PollFlags::IN));
        assert!(is_ready(writer.as_fd(), PollFlags::OUT));
        writer.write_all(b"x").unwrap();
        assert!(is_ready(reader.as_fd(), PollFlags::IN));
    }
}
