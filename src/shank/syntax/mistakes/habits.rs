//! Recognises what other languages would have accepted.

use super::Token;
use crate::diagnostic::Diagnostic;

/// `position` is the token at which parsing stopped.
pub fn recognise(tokens: &[Token], position: usize, _code: &str) -> Option<Diagnostic> {
    let token = tokens.get(position)?;
    (token.is("=") && position == 1).then(|| {
        Diagnostic::error("equals-for-assignment", "Shank assigns with `:=`")
            .label(token.span, "this compares")
            .help("write `:=`")
    })
}
