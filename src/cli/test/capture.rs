//! Keeps the start of what a test prints.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A test that prints without end must not fill the memory, nor the report.
const MOST_BYTES: usize = 1 << 20;

/// Its clones share what is written. It takes everything, so that no test fails because of it.
#[derive(Clone, Default)]
pub struct Capture(Arc<Mutex<Printed>>);

#[derive(Default)]
pub struct Printed {
    bytes: Vec<u8>,
    pub is_truncated: bool,
}

impl Capture {
    pub fn take(&self) -> Printed {
        std::mem::take(&mut self.printed())
    }

    fn printed(&self) -> MutexGuard<'_, Printed> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut printed = self.printed();
        let kept = bytes.len().min(MOST_BYTES - printed.bytes.len());
        printed.bytes.extend_from_slice(&bytes[..kept]);
        printed.is_truncated |= kept < bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Printed {
    /// Without the part of a character at which it was cut off.
    pub fn text(&self) -> String {
        let chunks = self.bytes.utf8_chunks();
        chunks.map(|chunk| chunk.valid()).collect()
    }
}
