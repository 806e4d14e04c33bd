//! Turns the bytes of a file into text, whichever way an editor saved it.

/// The code page to guess for a file that is not Unicode.
pub type CodePage = &'static encoding_rs::Encoding;
pub const WESTERN: CodePage = encoding_rs::WINDOWS_1252;

/// Text without a byte-order mark, with `\n` as its only line ending.
#[derive(Clone, Debug)]
pub struct Decoded {
    pub text: String,
    /// It was read in the code page, which the user should hear of.
    pub is_guessed: bool,
}

pub fn decode(bytes: &[u8], code_page: CodePage) -> Decoded {
    let (marked, mark_length) =
        encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let bytes = &bytes[mark_length..];
    let (text, is_guessed) = match str::from_utf8(bytes) {
        _ if marked != encoding_rs::UTF_8 => (marked.decode_without_bom_handling(bytes).0, false),
        Ok(text) => (text.into(), false),
        Err(_) => (code_page.decode_without_bom_handling(bytes).0, true),
    };
    let text = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    };
    Decoded { text, is_guessed }
}
