//! Strings in the program's text.

use super::Text;
use super::buffers::{Header, SLACK};

/// A string in the program's text. It has no count, so all threads can share it.
pub struct Literal {
    text: Text,
    /// Held only to keep the characters alive.
    _buffer: Vec<u32>,
}

impl Literal {
    pub fn new(text: &str) -> Self {
        if let Some(text) = Text::short_from(text) {
            return Self {
                text,
                _buffer: Vec::new(),
            };
        }
        // Cutting a piece reads up to 16 bytes before it, so a literal too has a header's worth of
        // padding.
        let padding = size_of::<Header>() / 4;
        let mut buffer = vec![0; padding];
        let flags = if text.is_ascii() {
            buffer.extend(text.as_bytes().chunks(4).map(pack));
            Text::IN_BUFFER | Text::BYTES
        } else {
            buffer.extend(text.chars().map(u32::from));
            Text::IN_BUFFER | Text::WIDE
        };
        buffer.extend([0; SLACK / 4]);
        let text = Text {
            low: buffer.as_ptr().wrapping_add(padding) as u64,
            high: flags | text.chars().count() as u64,
        };
        Self {
            text,
            _buffer: buffer,
        }
    }

    pub fn text(&self) -> Text {
        self.text
    }
}

/// Up to four bytes as one word, the first lowest.
fn pack(bytes: &[u8]) -> u32 {
    let mut word = [0; 4];
    word[..bytes.len()].copy_from_slice(bytes);
    u32::from_le_bytes(word)
}
