//! Buffered output, up to a limit for each run.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;

use crate::runtime::faults::{Fault, FaultKind, Outcome, Signal, shielded};
use crate::runtime::memory;
use crate::runtime::text::Sink;

/// When buffered output is passed on, beside before input and at the end of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flushing {
    WhenFull,
    /// As someone watching a terminal expects.
    EachLine,
}

const BUFFER_SIZE: usize = 32 << 10;
/// A captured run starts this small, since a host may make a great many.
const FIRST_CAPTURE: usize = 256;

pub struct Output {
    /// Without a writer, everything stays here until it is taken.
    buffer: Vec<u8>,
    /// Bytes that can be added without a look at the buffer's capacity or at a limit.
    room: usize,
    writer: Option<Box<dyn Write + Send>>,
    flushing: Flushing,
    /// The bytes that this run has printed, and the room.
    granted: usize,
    /// The most that one run may print.
    pub limit: usize,
    /// The most that may wait to be taken.
    pub capture_limit: usize,
    signal: Arc<Signal>,
}

impl Output {
    pub(in crate::runtime) fn new(capture_limit: usize, signal: Arc<Signal>) -> Self {
        Self {
            buffer: Vec::new(),
            room: 0,
            writer: None,
            flushing: Flushing::WhenFull,
            granted: 0,
            limit: usize::MAX,
            capture_limit,
            signal,
        }
    }

    /// Sends the output to a writer from now on.
    pub fn redirect(&mut self, writer: Box<dyn Write + Send>, flushing: Flushing) {
        self.buffer = Vec::new();
        self.writer = Some(writer);
        self.flushing = flushing;
    }

    pub fn take_captured(&mut self) -> String {
        match String::from_utf8(std::mem::take(&mut self.buffer)) {
            Ok(text) => text,
            Err(error) => String::from_utf8_lossy(error.as_bytes()).into(),
        }
    }

    /// Ends one printed value with a space, a newline or, for 0, nothing.
    #[inline]
    pub(in crate::runtime) fn end_value(&mut self, ending: u8) -> Outcome<()> {
        match ending {
            b' ' => self.put(" "),
            b'\n' => {
                self.put("\n")?;
                self.line_has_ended()
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub(in crate::runtime) fn line_has_ended(&mut self) -> Outcome<()> {
        if self.flushing == Flushing::EachLine {
            self.flush()
        } else {
            Ok(())
        }
    }

    pub(in crate::runtime) fn put_byte(&mut self, byte: u8) -> Outcome<()> {
        if self.room == 0 {
            self.make_room()?;
        }
        self.room -= 1;
        self.buffer.push(byte);
        Ok(())
    }

    #[cold]
    fn put_beyond_room(&mut self, mut text: &str) -> Outcome<()> {
        loop {
            let (piece, rest) = text.split_at(text.floor_char_boundary(self.room));
            self.put(piece)?;
            if rest.is_empty() {
                return Ok(());
            }
            text = rest;
            self.make_room()?;
        }
    }

    /// Flushes, and grants more room unless that would pass a limit.
    fn make_room(&mut self) -> Outcome<()> {
        self.flush()?;
        self.signal.heed()?;
        let wanted = if self.writer.is_some() {
            BUFFER_SIZE
        } else {
            self.granted.clamp(FIRST_CAPTURE, BUFFER_SIZE)
        };
        let more = wanted.min(self.limit - self.granted);
        if more == 0 {
            return Err(self.beyond_limit());
        }
        if self.writer.is_none() && self.buffer.len() + more > self.capture_limit {
            let message = "out of memory: the captured output has reached the memory limit";
            return Err(Fault::new(FaultKind::OutOfMemory, message));
        }
        self.buffer
            .try_reserve(self.room + more)
            .map_err(|_| memory::refused(more))?;
        self.room += more;
        self.granted += more;
        Ok(())
    }

    /// Counts against the limit what the run writes elsewhere.
    pub(in crate::runtime) fn count_aside(&mut self, size: usize) -> Outcome<()> {
        self.granted -= self.room;
        self.room = 0;
        if size > self.limit - self.granted {
            return Err(self.beyond_limit());
        }
        self.granted += size;
        Ok(())
    }

    fn beyond_limit(&self) -> Box<Fault> {
        let limit = self.limit;
        let message = format!("the output is longer than the limit of {limit} bytes");
        Fault::new(FaultKind::OutputLimit, message)
    }

    pub(in crate::runtime) fn flush(&mut self) -> Outcome<()> {
        let Some(writer) = &mut self.writer else {
            return Ok(());
        };
        if self.buffer.is_empty() {
            return Ok(());
        }
        let written = shielded(|| {
            deliver(&self.buffer, writer, &self.signal)?.map_err(|error| Fault::output(&error))
        });
        self.buffer.clear();
        written
    }

    /// Ends a run.
    #[inline]
    pub(in crate::runtime) fn finish(&mut self) -> Outcome<()> {
        if self.granted == 0 {
            return Ok(());
        }
        self.room = 0;
        self.granted = 0;
        self.flush()
    }
}

/// Writes all the bytes and flushes them, unless the run is told to stop while the writer makes it
/// wait.
pub fn deliver(
    mut bytes: &[u8],
    writer: &mut impl Write,
    signal: &Signal,
) -> Outcome<io::Result<()>> {
    while !bytes.is_empty() {
        match writer.write(bytes) {
            Ok(0) => {
                return Ok(Err(io::Error::new(
                    ErrorKind::WriteZero,
                    "failed to write whole buffer",
                )));
            }
            Ok(count) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::Interrupted => signal.heed()?,
            Err(error) => return Ok(Err(error)),
        }
    }
    loop {
        match writer.flush() {
            Err(error) if error.kind() == ErrorKind::Interrupted => signal.heed()?,
            result => return Ok(result),
        }
    }
}

impl Sink for Output {
    #[inline]
    fn put(&mut self, text: &str) -> Outcome<()> {
        let Some(room) = self.room.checked_sub(text.len()) else {
            return self.put_beyond_room(text);
        };
        self.room = room;
        self.buffer.extend_from_slice(text.as_bytes());
        Ok(())
    }
}
