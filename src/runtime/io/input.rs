//! Buffered input, by words and by lines.

use std::borrow::Cow;
use std::io::Read;

use super::Output;
use super::decoder::{Decoder, READ_SIZE};
use crate::runtime::faults::{Outcome, Signal};
use crate::runtime::memory::{self, Budget};

pub struct Input {
    decoder: Decoder,
    /// UTF-8 or a legacy code page, with `\n` as the only line ending.
    buffer: Vec<u8>,
    /// Of the first byte in the buffer that the program has not had.
    position: usize,
}

/// What reading touches besides the input: pending output is shown before waiting, and a long line
/// takes memory.
pub struct Surroundings<'a> {
    pub output: &'a mut Output,
    pub budget: &'a Budget,
    pub signal: &'a Signal,
}

impl Input {
    pub fn new(reader: Box<dyn Read + Send>) -> Self {
        Self {
            decoder: Decoder::new(reader),
            buffer: Vec::new(),
            position: 0,
        }
    }

    pub(in crate::runtime) fn at_end(&mut self, around: &mut Surroundings) -> Outcome<bool> {
        Ok(self.peek(0, around)?.is_none())
    }

    pub(in crate::runtime) fn skip_space(&mut self, around: &mut Surroundings) -> Outcome<()> {
        while self.peek(0, around)?.is_some_and(is_space) {
            self.position += 1;
        }
        Ok(())
    }

    pub(in crate::runtime) fn character(
        &mut self,
        around: &mut Surroundings,
    ) -> Outcome<Option<char>> {
        let Some(first) = self.peek(0, around)? else {
            return Ok(None);
        };
        let expected = first.leading_ones() as usize;
        let mut length = 1;
        while length < expected && self.peek(length, around)?.is_some_and(continues_character) {
            length += 1;
        }
        if str::from_utf8(&self.buffer[self.position..][..length]).is_err() {
            length = 1;
        }
        Ok(self.take(length, length).chars().next())
    }

    /// Takes bytes up to a newline, which counts as one of them but is not given.
    pub(in crate::runtime) fn bytes(
        &mut self,
        most: usize,
        around: &mut Surroundings,
    ) -> Outcome<&[u8]> {
        let mut length = 0;
        while length < most && self.peek(length, around)?.is_some_and(|byte| byte != b'\n') {
            length += 1;
        }
        let has_newline = length < most && self.peek(length, around)?.is_some();
        let consumed = length + usize::from(has_newline);
        self.position += consumed;
        Ok(&self.buffer[self.position - consumed..][..length])
    }

    /// The next word. If the rest of its line is blank, that goes too.
    pub(in crate::runtime) fn word(
        &mut self,
        around: &mut Surroundings,
    ) -> Outcome<Option<Cow<'_, str>>> {
        self.skip_space(around)?;
        let length = self.span(0, around, |byte| !is_space(byte))?;
        let blank = self.span(length, around, |byte| is_space(byte) && byte != b'\n')?;
        let consumed = match self.peek(blank, around)? {
            Some(b'\n') => blank + 1,
            Some(_) => length,
            None => blank,
        };
        if length == 0 {
            return Ok(None);
        }
        Ok(Some(self.take(length, consumed)))
    }

    /// The rest of the line, without its ending.
    pub(in crate::runtime) fn line(
        &mut self,
        around: &mut Surroundings,
    ) -> Outcome<Option<Cow<'_, str>>> {
        let length = self.span(0, around, |byte| byte != b'\n')?;
        let has_newline = self.peek(length, around)?.is_some();
        let consumed = length + usize::from(has_newline);
        if consumed == 0 {
            return Ok(None);
        }
        Ok(Some(self.take(length, consumed)))
    }

    /// Moves on by `consumed` bytes, and gives the first `length` of them as text.
    fn take(&mut self, length: usize, consumed: usize) -> Cow<'_, str> {
        let bytes = &self.buffer[self.position..][..length];
        self.position += consumed;
        if let Ok(text) = str::from_utf8(bytes) {
            return text.into();
        }
        let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes);
        text
    }

    /// How far ahead the first byte lies, from `ahead` on, that `wanted` rejects.
    #[inline]
    fn span(
        &mut self,
        mut ahead: usize,
        around: &mut Surroundings,
        wanted: impl Fn(u8) -> bool,
    ) -> Outcome<usize> {
        while self.peek(ahead, around)?.is_some_and(&wanted) {
            ahead += 1;
        }
        Ok(ahead)
    }

    /// The byte that lies this far ahead, unless the input ends before it.
    #[inline]
    fn peek(&mut self, ahead: usize, around: &mut Surroundings) -> Outcome<Option<u8>> {
        match self.buffer.get(self.position + ahead) {
            Some(&byte) => Ok(Some(byte)),
            None => self.refill(ahead, around),
        }
    }

    /// The slow path of [`Self::peek`].
    #[cold]
    fn refill(&mut self, ahead: usize, around: &mut Surroundings) -> Outcome<Option<u8>> {
        self.buffer.drain(..self.position);
        self.position = 0;
        while self.buffer.len() <= ahead && !self.decoder.has_ended {
            around.budget.ensure(self.buffer.len())?;
            self.buffer
                .try_reserve(2 * READ_SIZE)
                .map_err(|_| memory::refused(self.buffer.len()))?;
            around.output.flush()?;
            around.signal.heed()?;
            self.decoder.read_into(&mut self.buffer)?;
        }
        Ok(self.buffer.get(ahead).copied())
    }
}

/// In UTF-8.
fn continues_character(byte: u8) -> bool {
    byte.leading_ones() == 1
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
