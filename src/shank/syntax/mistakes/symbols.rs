//! Recognises operators and marks that Shank does not have.

use super::runs::has_outside_brackets;
use super::{Rule, Token, remove, replace};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The operators of other languages that are built-in functions in Shank.
pub const FUNCTIONS: [&str; 9] = ["&", "|", "^", "<<", ">>", "**", "xor", "shl", "shr"];

/// The first one from `position` on, which is the token at which parsing stopped.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    for (at, token) in tokens.iter().enumerate().skip(position) {
        let mistake = foreign_operator(&tokens[..at], token, &tokens[at + 1..])
            .or_else(|| stray_mark(token, tokens.get(at + 1)));
        if mistake.is_some() {
            return mistake;
        }
    }
    None
}

/// For a word such as `div`, between two operands.
pub fn operator_as_word(word: &str, span: Span) -> Option<Diagnostic> {
    if word.eq_ignore_ascii_case("div") {
        let title = format!("Shank spells `{word}` as `/`");
        return Some(replace("foreign-operator", title, span, "/"));
    }
    operator_as_function(word, span)
}

/// The checker improves on this where it can tell the operands.
fn operator_as_function(operator: &str, span: Span) -> Option<Diagnostic> {
    let help = match &*operator.to_lowercase() {
        "&" => "join conditions with `and`; for bits, call `bitAnd a, b, var result`",
        "|" => "join conditions with `or`; for bits, call `bitOr a, b, var result`",
        "xor" => "compare conditions with `<>`; for bits, call `bitXor a, b, var result`",
        "^" => "call `power x, y, var result`, or for an exclusive or `bitXor a, b, var result`",
        "**" => "call `power x, y, var result` on a line of its own",
        "<<" | "shl" => "call `shiftLeft a, places, var result` on a line of its own",
        ">>" | "shr" => "call `shiftRight a, places, var result` on a line of its own",
        "~" => "call `bitNot a, var result` on a line of its own",
        _ => return None,
    };
    let title = format!("Shank has no `{operator}`");
    let error = Diagnostic::error("foreign-operator", title);
    Some(error.at(span).help(help))
}

fn foreign_operator(before: &[Token], token: &Token, after: &[Token]) -> Option<Diagnostic> {
    let span = token.span;
    let previous = before.last();
    let follows_operand = previous.is_some_and(Token::ends_operand);
    let spelt = |ours: &str| {
        let title = format!("Shank spells `{}` as `{ours}`", token.text);
        replace("foreign-operator", title, span, ours)
    };
    let spaced = |ours: &str| {
        let mut error = spelt(ours);
        if previous.is_some_and(|previous| previous.touches(token) && !previous.is("(")) {
            error = error.edit(span.before(), " ");
        }
        if after.first().is_some_and(|next| token.touches(next)) {
            error = error.edit(span.after(), " ");
        }
        error
    };
    Some(match token.text {
        "==" => replace(
            "double-equals",
            "Shank compares with a single `=`",
            span,
            "=",
        ),
        "&&" => spaced("and"),
        "||" => spaced("or"),
        "&" if joins_comparisons(before, after) => spaced("and"),
        "|" if joins_comparisons(before, after) => spaced("or"),
        "&" if previous.is_some_and(|previous| previous.is_any(&["(", ","])) => {
            Diagnostic::error("foreign-operator", "Shank has no `&`")
                .at(span)
                .help("to let a call change a variable, write `var` before it")
        }
        "!" if !follows_operand => spaced("not"),
        "=<" => spelt("<="),
        "=>" => spelt(">="),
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
        "<<" if before.first().is_some_and(|first| first.is("cout")) => {
            Diagnostic::error("foreign-statement", "Shank prints with `write`")
                .at(span)
                .help("separate the values with commas, as in `write a, b`")
        }
        text if token.rule == Rule::symbol => return operator_as_function(text, span),
        text if follows_operand && before.len() > 1 => return operator_as_word(text, span),
        _ => return None,
    })
}

/// Whether an operator between these tokens has a comparison on each side.
fn joins_comparisons(before: &[Token], after: &[Token]) -> bool {
    const COMPARISONS: [&str; 8] = ["=", "==", "<>", "!=", "<", "<=", ">", ">="];
    let mut conditions = before.rsplit(|token| token.is_any(&["and", "or", "&&", "||"]));
    let left = conditions.next().unwrap_or_default();
    has_outside_brackets(left, &COMPARISONS) && has_outside_brackets(after, &COMPARISONS)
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
