//! Recognises ways to write a value that Shank does not have.

use super::runs::{has_outside_brackets, inside_brackets, leaves_bracket_open, span_of, text_of};
use super::{Rule, Token, declarations, has, replace};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// `position` is the token at which parsing stopped.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    list(tokens, position)
        .or_else(|| comma_in_number(tokens, position))
        .or_else(|| number_run_on(tokens, position))
        .or_else(|| cast(tokens))
        .or_else(|| other_expression(tokens, position))
}

fn foreign_value(title: &str, span: Span, help: impl Into<String>) -> Diagnostic {
    Diagnostic::error("foreign-value", title)
        .at(span)
        .help(help)
}

/// `a := [1, 2, 3]`. Which index comes first, only the declaration can tell.
fn list(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (before, rest) = tokens.split_at(position);
    let (previous, target) = before.split_last()?;
    if !rest.first()?.is("[") || !previous.is(":=") {
        return None;
    }
    let inside = inside_brackets(rest)?;
    let span = span_of(&rest[..inside.len() + 2])?;
    let help = match (target, inside) {
        ([name], [value, Token { text: ",", .. }, ..] | [value]) => format!(
            "assign the elements one by one, as in `{}[i] := {}`, where `i` is the index",
            name.text, value.text
        ),
        (_, []) => "remove the line: an array has all its elements from its declaration on".into(),
        _ => "assign the elements one by one, as in `a[1] := 10`".to_string(),
    };
    Some(foreign_value("Shank has no lists of values", span, help))
}

/// `1,000,000` and `2,5`.
fn comma_in_number(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let start = position.checked_sub(1)?;
    if tokens[start].rule != Rule::integer {
        return None;
    }
    let mut end = position;
    while let [previous, comma, digits, ..] = &tokens[end - 1..]
        && comma.is(",")
        && digits.is_number()
        && previous.touches(comma)
        && comma.touches(digits)
    {
        end += 2;
    }
    let number = &tokens[start..end];
    let span = span_of(number)?;
    let text = text_of(number);
    let whole = text.replace(',', "");
    let fraction = text.replace(',', ".");
    let is_group = |digits: &str| digits.split('.').next().is_some_and(|it| it.len() == 3);
    let in_thousands = text.split(',').skip(1).all(is_group);
    let may_be_fraction = number.len() == 3 && !text.contains('.');
    let title = "a number has no comma in it";
    match (in_thousands, may_be_fraction) {
        _ if number.len() == 1 => None,
        (true, true) => {
            let help = format!("write `{whole}`, or for a fraction `{fraction}`");
            Some(foreign_value(title, span, help))
        }
        (true, false) => Some(replace("foreign-value", title, span, &whole)),
        (false, true) => Some(replace("foreign-value", title, span, &fraction)),
        (false, false) => None,
    }
}

/// `2n`, `2.5f` and `2(n + 1)`.
fn number_run_on(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (before, rest) = tokens.split_at(position);
    let stop = rest.first()?;
    if stop.is("(") && before.last()?.is_number() {
        let title = "an operator is missing before this bracket";
        return Some(foreign_value(title, stop.span, "to multiply, write `*`"));
    }
    // The digits of such a number are tokens of their own.
    let is_digit = |token: &Token| token.text.starts_with(|c: char| c.is_ascii_digit());
    let length = rest.iter().position(|it| !is_digit(it) && !it.is("."))?;
    let digit = rest[..length].last()?;
    let word = &rest[length];
    if !is_digit(digit) || word.rule != Rule::word || !digit.touches(word) {
        return None;
    }
    let help = match word.text {
        text if text.starts_with('_') => "write the digits with nothing between them",
        "f" | "F" | "L" | "d" => "leave out the letter: a number has no suffix",
        _ => "to multiply, write `*` between them; a name cannot start with a digit",
    };
    let span = digit.span.to(word.span);
    Some(foreign_value("this number runs into a word", span, help))
}

/// `(int) x`.
fn cast(tokens: &[Token]) -> Option<Diagnostic> {
    let is_cast =
        |run: &&[Token]| run[0].is("(") && run[1].is_any(&declarations::TYPES) && run[2].is(")");
    let cast = tokens.windows(3).find(is_cast)?;
    let call = match &*cast[1].text.to_lowercase() {
        _ if tokens[0].is("define") => return None,
        "int" | "integer" => "realToInteger x, var result",
        "real" | "float" | "double" => "integerToReal n, var result",
        "char" | "character" => "integerToCharacter n, var result",
        "string" => "toString x, var result",
        _ => return None,
    };
    let help = format!("convert on a line of its own, as in `{call}`");
    Some(foreign_value("Shank has no casts", span_of(cast)?, help))
}

fn other_expression(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (before, rest) = tokens.split_at(position);
    let stop = rest.first()?;
    let previous = before.last()?;
    let at_stop = |title: &str, help: &str| foreign_value(title, stop.span, help);
    let is_in_index = has(before, "[") && !has(before, "(") && leaves_bracket_open(before);
    let is_list = has_outside_brackets(before, &[","]) && tokens[1..].first()?.is(",");
    Some(match stop.text {
        "?" | "if" if previous.ends_operand() && has(before, ":=") => at_stop(
            "an expression cannot choose between values",
            "assign one value under an `if`, and the other under its `else`",
        ),
        "in" if previous.ends_operand() && !tokens[0].is("for") => at_stop(
            "Shank has no `in`",
            "search a string with `indexOf text, part, var position`, and an array with a loop",
        ),
        "," if is_in_index => at_stop(
            "an array has one index",
            "for a grid, use an array of records that each hold an array",
        ),
        ":" if is_in_index => at_stop(
            "Shank has no slices",
            "take a part of a string with `substring text, position, count, var piece`",
        ),
        ":" if tokens[0].is_any(&["write", "writeln"]) => at_stop(
            "a value has no width or decimals after it",
            "make a string with `toString x, decimals, var text`, and widen it with `padLeft`",
        ),
        "=" | ":=" if is_list => at_stop(
            "an assignment changes one variable",
            "give each its own line; to swap two, keep one in a third variable first",
        ),
        _ if previous.is("new") && stop.rule == Rule::word => foreign_value(
            "Shank has no `new`",
            previous.span,
            "remove the line: a variable exists once it is declared; only a reference needs \
             `allocateMemory`",
        ),
        _ => return None,
    })
}
