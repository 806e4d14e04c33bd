//! Turns the bytes of a file into text, whichever way an editor saved it.

/// How the bytes were understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Unicode,
    /// Not valid Unicode, so read as the commonest legacy code page. That is a guess, which the user should hear of.
    Windows1252,
}

/// Text without a byte-order mark, with `\n` as its only line ending.
#[derive(Clone, Debug)]
pub struct Decoded {
    pub text: String,
    pub encoding: Encoding,
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let (marked, mark_length) = encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let bytes = &bytes[mark_length..];
    let (text, encoding) = match marked.decode_without_bom_handling(bytes) {
        (_, true) if marked == encoding_rs::UTF_8 => {
            (encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Encoding::Windows1252)
        }
        (text, _) => (text, Encoding::Unicode),
    };
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() };
    Decoded { text, encoding }
}
