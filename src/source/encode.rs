//! Turns a file's changed text back into bytes, without losing what decoding could only guess.

use encoding_rs::{Encoding, UTF_8};

use super::{CodePage, decode};

/// Why saving the text would change the file's letters.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Loss {
    #[error("it is not UTF-8, and the new layout would change bytes whose meaning is only a guess")]
    GuessedBytes,
    #[error("it is marked as UTF-16, but some of it is not")]
    BrokenUtf16,
}

/// The bytes for a new layout of the text that `original` was decoded to. Unicode becomes UTF-8.
///
/// Any other file stays in its own encoding. The guess may be wrong, but encoding undoes what
/// decoding did.
pub fn encode_like(original: &[u8], code_page: CodePage, text: String) -> Result<Vec<u8>, Loss> {
    let (marked, mark_length) = Encoding::for_bom(original).unwrap_or((UTF_8, 0));
    let (mark, content) = original.split_at(mark_length);
    if marked != UTF_8 {
        let exact = marked.decode_without_bom_handling_and_without_replacement(content);
        if exact.is_none() {
            return Err(Loss::BrokenUtf16);
        }
    }
    if !decode(original, code_page).is_guessed {
        return Ok(text.into_bytes());
    }
    let (encoded, ..) = code_page.encode(&text);
    // What the guess takes for a kind of space may be a letter.
    if !beyond_ascii(content).eq(beyond_ascii(&encoded)) {
        return Err(Loss::GuessedBytes);
    }
    Ok([mark, &encoded].concat())
}

fn beyond_ascii(bytes: &[u8]) -> impl Iterator<Item = &u8> {
    bytes.iter().filter(|byte| !byte.is_ascii())
}
