//! Deals with byte-order marks and line endings as bytes arrive.

use std::io::{ErrorKind, Read};

use crate::runtime::faults::{Fault, FaultKind, Outcome, shielded};

/// The most bytes that one read takes.
pub const READ_SIZE: usize = 32 << 10;
const BYTE_ORDER_MARKS: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];

pub struct Decoder {
    reader: Box<dyn Read + Send>,
    /// Read, but not yet decoded.
    raw: Vec<u8>,
    encoding: Encoding,
    /// The last byte was `\r`, so a `\n` now belongs to the same line ending.
    after_return: bool,
    pub has_ended: bool,
}

enum Encoding {
    Undecided,
    Bytes,
    Utf16(encoding_rs::Decoder),
}

impl Decoder {
    pub fn new(reader: Box<dyn Read + Send>) -> Self {
        Self {
            reader,
            raw: Vec::new(),
            encoding: Encoding::Undecided,
            after_return: false,
            has_ended: false,
        }
    }

    /// Reads once, and adds to the buffer whatever can be decoded so far.
    pub fn read_into(&mut self, buffer: &mut Vec<u8>) -> Outcome<()> {
        self.read_raw()?;
        if let Encoding::Undecided = self.encoding {
            if self.may_become_mark() {
                return Ok(());
            }
            self.take_mark();
        }
        self.decode_into(buffer);
        Ok(())
    }

    fn read_raw(&mut self) -> Outcome<()> {
        let kept = self.raw.len();
        self.raw.resize(READ_SIZE, 0);
        let result = shielded(|| Ok(self.reader.read(&mut self.raw[kept..])));
        if let Ok(Ok(count)) = result {
            self.raw.truncate(kept.saturating_add(count));
            self.has_ended = count == 0;
            return Ok(());
        }
        self.raw.truncate(kept);
        // After an interruption the caller looks for a wish to stop, and then tries again.
        if let Err(error) = result?
            && error.kind() != ErrorKind::Interrupted
        {
            let message = format!("the input could not be read: {error}");
            return Err(Fault::new(FaultKind::Input, message));
        }
        Ok(())
    }

    /// Whether too little has come to tell if the input starts with a byte-order mark.
    fn may_become_mark(&self) -> bool {
        let is_begun = |mark: &&[u8]| mark.len() > self.raw.len() && mark.starts_with(&self.raw);
        !self.has_ended && BYTE_ORDER_MARKS.iter().any(is_begun)
    }

    /// Settles the encoding, and drops the byte-order mark if there is one.
    fn take_mark(&mut self) {
        self.encoding = Encoding::Bytes;
        let Some((marked, length)) = encoding_rs::Encoding::for_bom(&self.raw) else {
            return;
        };
        self.raw.drain(..length);
        if marked != encoding_rs::UTF_8 {
            self.encoding = Encoding::Utf16(marked.new_decoder_without_bom_handling());
        }
    }

    fn decode_into(&mut self, buffer: &mut Vec<u8>) {
        let mut text = String::new();
        let bytes = match &mut self.encoding {
            Encoding::Utf16(decoder) => {
                text.reserve(2 * READ_SIZE);
                let _ = decoder.decode_to_string(&self.raw, &mut text, self.has_ended);
                text.as_bytes()
            }
            Encoding::Undecided | Encoding::Bytes => &self.raw,
        };
        if self.after_return || bytes.contains(&b'\r') {
            for &byte in bytes {
                match byte {
                    b'\n' if self.after_return => {}
                    b'\r' => buffer.push(b'\n'),
                    _ => buffer.push(byte),
                }
                self.after_return = byte == b'\r';
            }
        } else {
            buffer.extend_from_slice(bytes);
        }
        self.raw.clear();
    }
}
