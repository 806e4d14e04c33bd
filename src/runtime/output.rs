//! Buffered output.

use std::io::Write;

use super::fault::{Fault, Outcome};
use super::format::Sink;

const BUFFER_SIZE: usize = 32 << 10;

pub struct Output {
    buffer: Vec<u8>,
    writer: Box<dyn Write + Send>,
    by_line: bool,
}

impl Output {
    /// With `by_line`, each line is passed on as soon as it ends, as someone watching a terminal expects.
    pub fn new(writer: Box<dyn Write + Send>, by_line: bool) -> Self {
        Self { buffer: Vec::new(), writer, by_line }
    }

    /// Ends one printed value with a space, a newline or, for 0, nothing.
    #[inline]
    pub(super) fn end_value(&mut self, ending: u8) -> Outcome<()> {
        if ending != 0 {
            self.put_bytes(&[ending])?;
        }
        if self.by_line && ending == b'\n' { self.flush() } else { Ok(()) }
    }

    #[inline]
    fn put_bytes(&mut self, bytes: &[u8]) -> Outcome<()> {
        if bytes.len() > self.buffer.capacity() - self.buffer.len() {
            return self.put_beyond_buffer(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    #[cold]
    fn put_beyond_buffer(&mut self, bytes: &[u8]) -> Outcome<()> {
        for piece in bytes.chunks(BUFFER_SIZE) {
            self.flush()?;
            self.buffer.reserve_exact(BUFFER_SIZE);
            self.buffer.extend_from_slice(piece);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn flush(&mut self) -> Outcome<()> {
        if self.buffer.is_empty() { Ok(()) } else { self.write_buffer() }
    }

    fn write_buffer(&mut self) -> Outcome<()> {
        let written = self.writer.write_all(&self.buffer).and_then(|()| self.writer.flush());
        self.buffer.clear();
        written.map_err(|error| Fault::output(&error))
    }
}

impl Sink for Output {
    #[inline]
    fn put(&mut self, text: &str) -> Outcome<()> {
        self.put_bytes(text.as_bytes())
    }
}
