//! Turns the bytes of a file into text, whichever way an editor saved it.

use encoding_rs::{Encoding, UTF_8};

/// The code page to guess for a file that is not Unicode.
pub type CodePage = &'static Encoding;
pub const WESTERN: CodePage = encoding_rs::WINDOWS_1252;

/// Text without a byte-order mark, with `\n` as its only line ending.
#[derive(Clone, Debug)]
pub struct Decoded {
    pub text: String,
    /// It was read in the code page, which the user should hear of.
    pub is_guessed: bool,
}

pub fn decode(bytes: &[u8], code_page: CodePage) -> Decoded {
    let (marked, mark_length) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let bytes = &bytes[mark_length..];
    let is_guessed = marked == UTF_8 && str::from_utf8(bytes).is_err();
    let encoding = if is_guessed { code_page } else { marked };
    let (text, _) = encoding.decode_without_bom_handling(bytes);
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    };
    Decoded { text, is_guessed }
}
