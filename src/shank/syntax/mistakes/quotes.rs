//! Recognises a string in single quotes.

use super::{Token, comments, replace};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// This reads the line's `code` itself, since the tokens within such a string mean nothing.
pub fn recognise(tokens: &[Token], line: Span, code: &str) -> Option<Diagnostic> {
    let opening = tokens
        .iter()
        .find(|token| token.is("'") || token.is_any(&comments::STARTS))?;
    if !opening.is("'") || tokens[0].is("--") {
        return None;
    }
    let rest = &code[(opening.span.end - line.start) as usize..];
    let inside = &rest[..length_inside(rest)?];
    let span = Span {
        end: opening.span.end + inside.len() as u32 + 1,
        ..opening.span
    };
    let title = "single quotes hold exactly one character";
    if inside.contains(['"', '\\']) {
        let help = "put a string in double quotes; it can hold no `\"`, and has no escapes";
        return Some(
            Diagnostic::error("single-quotes", title)
                .at(span)
                .help(help),
        );
    }
    let string = format!("\"{}\"", inside.replace("''", "'"));
    Some(replace("single-quotes", title, span, &string))
}

/// The bytes before the closing quote. As in Pascal, a doubled quote does not close.
fn length_inside(rest: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        length += rest[length..].find('\'')?;
        if !rest[length..].starts_with("''") {
            return Some(length);
        }
        length += 2;
    }
}
