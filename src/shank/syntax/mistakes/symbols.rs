//! Recognises operators and marks that Shank does not have.

use super::{Rule, Token, remove, replace};
use crate::diagnostic::Diagnostic;

/// The first one from `position` on, which is the token at which parsing stopped.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    for (at, token) in tokens.iter().enumerate().skip(position) {
        let mistake = foreign_operator(token).or_else(|| stray_mark(token, tokens.get(at + 1)));
        if mistake.is_some() {
            return mistake;
        }
    }
    None
}

fn foreign_operator(token: &Token) -> Option<Diagnostic> {
    let span = token.span;
    let spelt = |ours: &str| {
        let title = format!("Shank spells `{}` as `{ours}`", token.text);
        replace("foreign-operator", title, span, ours)
    };
    let spaced = |ours: &str| spelt(ours).edit(span.before(), " ").edit(span.after(), " ");
    Some(match token.text {
        "==" => replace(
            "double-equals",
            "Shank compares with a single `=`",
            span,
            "=",
        ),
        "&&" | "&" => spaced("and"),
        "||" | "|" => spaced("or"),
        "!" => spelt("not").edit(span.after(), " "),
        "≤" => spelt("<="),
        "≥" => spelt(">="),
        "≠" => spelt("<>"),
        "×" | "·" => spelt("*"),
        "÷" => spelt("/"),
        "–" | "—" | "−" => replace(
            "foreign-operator",
            "this dash is not a minus sign",
            span,
            "-",
        ),
        "**" | "^" => Diagnostic::error("foreign-operator", "Shank has no operator for powers")
            .at(span)
            .help("multiply, or for reals call `power x, y, var result`"),
        _ => return None,
    })
}

fn stray_mark(token: &Token, next: Option<&Token>) -> Option<Diagnostic> {
    let span = token.span;
    let is_ordinary = |c: char| c.is_ascii_graphic() || c.is_alphanumeric();
    Some(match token.text {
        "'" | "‘" | "’" => {
            let label = "this quote is not followed by one character and another quote";
            Diagnostic::error("single-quotes", "single quotes hold exactly one character")
                .label(span, label)
                .help("put a string in double quotes, as in `\"hello\"`")
        }
        "\\" if next.is_some_and(|next| next.rule == Rule::string) => {
            Diagnostic::error("backslash", "Shank strings have no escapes")
                .at(span)
                .help("to put a quote in a string, join it as a character: `\"say \" + '\"'`")
        }
        "}" => {
            let help = "remove it: braces make comments, and indentation makes blocks";
            remove("stray-brace", "this `}` closes no comment", span, help)
        }
        text if token.rule == Rule::symbol && !text.chars().all(is_ordinary) => {
            let code = u32::from(text.chars().next()?);
            let title = format!("the character U+{code:04X} does not belong here");
            let help = "remove it; it may have come with pasted text";
            remove("stray-character", title, span, help)
        }
        _ => return None,
    })
}
