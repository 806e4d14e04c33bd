//! Buffered input, by words and by lines. Byte-order marks and line endings are dealt with as the
//! bytes arrive.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};

use super::Output;
use crate::runtime::faults::{Fault, FaultKind, Outcome, Signal, shielded};
use crate::runtime::memory::{self, Budget};

const READ_SIZE: usize = 32 << 10;
const BYTE_ORDER_MARKS: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];

pub struct Input {
    reader: Box<dyn Read + Send>,
    /// UTF-8 or a legacy code page, with `\n` as the only line ending.
    buffer: Vec<u8>,
    position: usize,
    raw: Vec<u8>,
    encoding: Encoding,
    after_return: bool,
    ended: bool,
}

enum Encoding {
    Undecided,
    Bytes,
    Utf16(encoding_rs::Decoder),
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
        let encoding = Encoding::Undecided;
        Self {
            reader,
            buffer: Vec::new(),
            position: 0,
            raw: Vec::new(),
            encoding,
            after_return: false,
            ended: false,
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
        let (expected, mut length) = (first.leading_ones() as usize, 1);
        while length < expected
            && self
                .peek(length, around)?
                .is_some_and(|byte| byte.leading_ones() == 1)
        {
            length += 1;
        }
        let length = if str::from_utf8(&self.buffer[self.position..][..length]).is_ok() {
            length
        } else {
            1
        };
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
        let consumed = length + usize::from(length < most && self.peek(length, around)?.is_some());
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
        Ok((length > 0).then(|| self.take(length, consumed)))
    }

    /// The rest of the line, without its ending.
    pub(in crate::runtime) fn line(
        &mut self,
        around: &mut Surroundings,
    ) -> Outcome<Option<Cow<'_, str>>> {
        let length = self.span(0, around, |byte| byte != b'\n')?;
        let consumed = length + usize::from(self.peek(length, around)?.is_some());
        Ok((consumed > 0).then(|| self.take(length, consumed)))
    }

    fn take(&mut self, length: usize, consumed: usize) -> Cow<'_, str> {
        let bytes = &self.buffer[self.position..][..length];
        self.position += consumed;
        match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => {
                encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(bytes)
                    .0
            }
        }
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

    #[inline]
    fn peek(&mut self, ahead: usize, around: &mut Surroundings) -> Outcome<Option<u8>> {
        match self.buffer.get(self.position + ahead) {
            Some(&byte) => Ok(Some(byte)),
            None => self.refill(ahead, around),
        }
    }

    #[cold]
    fn refill(&mut self, ahead: usize, around: &mut Surroundings) -> Outcome<Option<u8>> {
        self.buffer.drain(..self.position);
        self.position = 0;
        while self.buffer.len() <= ahead && !self.ended {
            around.budget.ensure(self.buffer.len())?;
            self.buffer
                .try_reserve(2 * READ_SIZE)
                .map_err(|_| memory::refused(self.buffer.len()))?;
            around.output.flush()?;
            around.signal.heed()?;
            self.read_raw()?;
            self.decode_raw();
        }
        Ok(self.buffer.get(ahead).copied())
    }

    fn read_raw(&mut self) -> Outcome<()> {
        let kept = self.raw.len();
        self.raw.resize(READ_SIZE, 0);
        let result = shielded(|| Ok(self.reader.read(&mut self.raw[kept..])))
            .inspect_err(|_| self.raw.truncate(kept))?;
        self.raw
            .truncate(kept.saturating_add(*result.as_ref().unwrap_or(&0)));
        match result {
            Ok(count) => self.ended = count == 0,
            // The caller looks for a wish to stop, and then tries again.
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => {
                return Err(Fault::new(
                    FaultKind::Input,
                    format!("the input could not be read: {error}"),
                ));
            }
        }
        Ok(())
    }

    fn decode_raw(&mut self) {
        if matches!(self.encoding, Encoding::Undecided) {
            let may_become_mark =
                |mark: &&[u8]| mark.len() > self.raw.len() && mark.starts_with(&self.raw);
            if !self.ended && BYTE_ORDER_MARKS.iter().any(may_become_mark) {
                return;
            }
            let (marked, length) =
                encoding_rs::Encoding::for_bom(&self.raw).unwrap_or((encoding_rs::UTF_8, 0));
            self.raw.drain(..length);
            self.encoding = match marked == encoding_rs::UTF_8 {
                true => Encoding::Bytes,
                false => Encoding::Utf16(marked.new_decoder_without_bom_handling()),
            };
        }
        let mut text = String::new();
        let bytes = match &mut self.encoding {
            Encoding::Utf16(decoder) => {
                text.reserve(2 * READ_SIZE);
                let _ = decoder.decode_to_string(&self.raw, &mut text, self.ended);
                text.as_bytes()
            }
            _ => &self.raw,
        };
        if self.after_return || bytes.contains(&b'\r') {
            for &byte in bytes {
                if !(self.after_return && byte == b'\n') {
                    self.buffer.push(if byte == b'\r' { b'\n' } else { byte });
                }
                self.after_return = byte == b'\r';
            }
        } else {
            self.buffer.extend_from_slice(bytes);
        }
        self.raw.clear();
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
