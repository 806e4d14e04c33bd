//! Recognises the comments of other languages, and tells them from Python's `//`.

use super::runs::{has_outside_brackets, leaves_bracket_open};
use super::{Rule, Token, has, replace};
use crate::diagnostic::Diagnostic;

pub const STARTS: [&str; 3] = ["//", "/*", "#"];

pub fn recognise(tokens: &[Token]) -> Option<Diagnostic> {
    let position = match tokens {
        // `--n` subtracts.
        [first, name] | [first, name, Token { text: ";", .. }]
            if first.is("--") && first.touches(name) =>
        {
            return None;
        }
        [first, ..] if first.is("--") => 0,
        _ => tokens.iter().position(|token| token.is_any(&STARTS))?,
    };
    let before = &tokens[..position];
    let start = &tokens[position];
    let after = &tokens[position + 1..];
    if start.is("//")
        && let Some(error) = division(before, start, after)
    {
        return Some(error);
    }
    let error = Diagnostic::error("foreign-comment", "a comment goes in braces")
        .label(start.span, "this does not start a comment")
        .help("write `{ like this }`");
    // Pascal's `#13` is a character.
    let is_code = |next: &Token| start.is("#") && start.touches(next) && next.is_number();
    let has_brace = after.iter().any(|token| token.text.contains(['{', '}']));
    if has_brace || after.first().is_some_and(is_code) {
        return Some(error);
    }
    if !start.is("/*") {
        let end = tokens.last()?.span.after();
        return Some(error.edit(start.span, "{").edit(end, " }"));
    }
    let is_end = |pair: &&[Token]| pair[0].is("*") && pair[1].is("/");
    Some(match after.windows(2).find(is_end) {
        Some(end) => error
            .edit(start.span, "{")
            .edit(end[0].span.to(end[1].span), "}"),
        None => error,
    })
}

/// Nothing if the `//` can only start a comment.
fn division(before: &[Token], slashes: &Token, after: &[Token]) -> Option<Diagnostic> {
    let keyword = before.first()?;
    let divisor = after.split(|token| token.is_any(&STARTS)).next()?;
    let next = divisor.first()?;
    let declares_type = has(before, ":") || keyword.is_any(&["define", "record", "enum"]);
    let previous = before.last()?;
    let is_text = matches!(previous.rule, Rule::string | Rule::character);
    let has_dividend = previous.ends_operand() && !is_text && !declares_type;
    let assigns = next.is("=") && slashes.touches(next);
    if !has_dividend || !(assigns || could_be_code(divisor)) {
        return None;
    }
    let lacks_then = has(divisor, "then") && keyword.is_any(&["if", "elsif"]);
    // After a sum, or what a line prints, a number may well be a note of the result.
    let computes = has(before, ":=") || has(before, "=") || keyword.is_reserved();
    let is_sum = has_outside_brackets(before, &["+", "-"]);
    let is_range = has(divisor, "to") && !keyword.is("for");
    let is_divisor = next.is_number() && computes && !is_sum && !is_range;
    if assigns || lacks_then || is_divisor || leaves_bracket_open(before) {
        let title = "Shank divides with a single `/`";
        let error = replace("foreign-operator", title, slashes.span, "/");
        return Some(error.note("the quotient of two integers is rounded toward zero"));
    }
    let error = Diagnostic::error("foreign-comment", "Shank has no `//`")
        .label(slashes.span, "this neither divides nor starts a comment")
        .help("to divide, write a single `/`; for a comment, write `{ like this }`");
    Some(error)
}

/// An expression starts and ends with an operand, and unlike prose never has two in a row.
fn could_be_code(tokens: &[Token]) -> bool {
    let starts_operand = |token: &Token| token.is_value() || token.is_any(&["(", "-"]);
    let is_prose = |pair: &[Token]| pair[0].is_value() && pair[1].is_value();
    let ends_code = |token: &Token| token.ends_operand() || token.is_any(&["then", "do", ":", ";"]);
    tokens.first().is_some_and(starts_operand)
        && tokens.last().is_some_and(ends_code)
        && !tokens.windows(2).any(is_prose)
}
