//! Text from bytes that come in pieces, which may end in the middle of a character.

use encoding_rs::{Decoder, UTF_8};

pub struct Pieces(Decoder);

impl Default for Pieces {
    fn default() -> Self {
        Self(UTF_8.new_decoder_without_bom_handling())
    }
}

impl Pieces {
    /// The characters that these bytes complete. What is no UTF-8 becomes U+FFFD.
    pub fn complete(&mut self, bytes: &[u8]) -> String {
        let most = self.0.max_utf8_buffer_length(bytes.len());
        let mut text = String::with_capacity(most.expect("a slice is far smaller than that"));
        // With that much room, every byte is taken.
        let _ = self.0.decode_to_string(bytes, &mut text, false);
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_may_be_cut_anywhere() {
        let text = "é 😀€\n";
        for size in 1..=text.len() {
            let mut pieces = Pieces::default();
            let chunks = text.as_bytes().chunks(size);
            let shown: String = chunks.map(|chunk| pieces.complete(chunk)).collect();
            assert_eq!(shown, text);
        }
    }

    #[test]
    fn other_bytes_are_marked_and_lose_no_text() {
        let mut pieces = Pieces::default();
        assert_eq!(pieces.complete(b"a\xffb\xc3"), "a\u{fffd}b");
        assert_eq!(pieces.complete(b"c"), "\u{fffd}c");
    }
}
