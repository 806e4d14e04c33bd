//! Gives every run of a benchmark the same input.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use crate::pipeline::lock;

/// Keeps what a reader has given, so that each clone can read it from the start.
#[derive(Clone)]
pub struct Replay {
    recording: Arc<Mutex<Recording>>,
    position: usize,
}

struct Recording {
    bytes: Vec<u8>,
    /// Gone once it has ended, since a terminal would go on.
    reader: Option<Box<dyn Read + Send>>,
}

impl Replay {
    pub fn of(reader: impl Read + Send + 'static) -> Self {
        let recording = Recording {
            bytes: Vec::new(),
            reader: Some(Box::new(reader)),
        };
        Self {
            recording: Arc::new(Mutex::new(recording)),
            position: 0,
        }
    }
}

impl Recording {
    /// Adds what one read gives, by way of `buffer`.
    fn extend(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        let Some(reader) = &mut self.reader else {
            return Ok(());
        };
        let count = reader.read(buffer)?;
        self.bytes.try_reserve(count)?;
        self.bytes.extend_from_slice(&buffer[..count]);
        if count == 0 {
            self.reader = None;
        }
        Ok(())
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut recording = lock(&self.recording);
        if self.position == recording.bytes.len() {
            recording.extend(buffer)?;
        }
        let mut unread = &recording.bytes[self.position..];
        let count = unread.read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
