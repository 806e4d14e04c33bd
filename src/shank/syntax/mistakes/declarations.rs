//! Recognises declarations that are written as in other languages.

use super::runs::{inside_brackets, span_of, split, text_of};
use super::{Rule, Token, has, replace};
use crate::diagnostic::Diagnostic;

/// The names of scalar types, in Shank and elsewhere.
pub const TYPES: [&str; 10] = [
    "integer",
    "real",
    "boolean",
    "character",
    "string",
    "int",
    "float",
    "double",
    "bool",
    "char",
];

/// `position` is the token at which parsing stopped.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    foreign_keyword(tokens)
        .or_else(|| type_first(tokens))
        .or_else(|| brackets_after_type(tokens))
        .or_else(|| pascal_range(tokens, position))
        .or_else(|| bounds_in_brackets(tokens, position))
        .or_else(|| incomplete_array(tokens, position))
        .or_else(|| misplaced_part(tokens, position))
}

/// `var x`, `const x` and `def f`.
pub fn foreign_keyword(tokens: &[Token]) -> Option<Diagnostic> {
    let [first, second, ..] = tokens else {
        return None;
    };
    let ours = match &*first.text.to_lowercase() {
        "var" | "variable" | "let" => "variables",
        "const" | "constant" => "constants",
        "def" | "function" | "procedure" | "func" | "fn" | "void" => "define",
        _ => return None,
    };
    if !second.is_name() {
        return None;
    }
    let title = format!("Shank says `{ours}` here");
    Some(replace("foreign-keyword", title, first.span, ours))
}

/// `integer x`.
fn type_first(tokens: &[Token]) -> Option<Diagnostic> {
    let is_pair = |position: usize| {
        let starts =
            position == 0 || tokens[position - 1].is_any(&["variables", "(", ",", ";", "var"]);
        starts
            && tokens[position].is_any(&TYPES)
            && tokens.get(position + 1).is_some_and(Token::is_name)
    };
    let position = (0..tokens.len()).find(|&position| is_pair(position))?;
    let ty = tokens[position];
    let name = tokens[position + 1];
    let span = ty.span.to(name.span);
    let shares_type = matches!(&tokens[position + 2..], [comma, next, ..] if comma.is(",") && !next.is_any(&TYPES));
    let turned = format!("{} : {}", name.text, ty.text);
    let error = Diagnostic::error("type-first", "the name comes before its type").at(span);
    Some(match position {
        0 if has(tokens, "=") => error.help(format!(
            "write `variables {turned}` below the `define` line, and assign to it here with `:=`"
        )),
        0 => error.help(format!(
            "write `{turned}` for a record's field, or `variables {turned}` for a variable"
        )),
        // In `integer a, b`, the type is that of both.
        _ if shares_type => error.help("write the names, a colon and the type: `a, b : integer`"),
        _ => error.help(format!("write `{turned}`")).edit(span, turned),
    })
}

/// `int[] scores`.
fn brackets_after_type(tokens: &[Token]) -> Option<Diagnostic> {
    let [ty, open, close, name, ..] = tokens else {
        return None;
    };
    if !open.is("[") || !close.is("]") || !name.is_name() {
        return None;
    }
    let help = format!(
        "declare it below the `define` line, like `variables {} : array from 0 to 9 of integer`",
        name.text
    );
    let error = Diagnostic::error("type-first", "the name comes before its type");
    Some(error.at(ty.span.to(name.span)).help(help))
}

/// `array[1..3] of integer` and `month : 1..12`.
fn pascal_range(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (before, rest) = tokens.split_at(position);
    let title = "a range is written with `from` and `to`";
    if let [low, dots, high, ..] = rest
        && before.last()?.is(":")
        && dots.is("..")
        && low.rule == Rule::integer
    {
        let ours = format!("integer from {} to {}", low.text, high.text);
        return Some(replace(
            "array-syntax",
            title,
            low.span.to(high.span),
            &ours,
        ));
    }
    let keyword = before.last().filter(|last| last.is("array"))?;
    let inside = inside_brackets(rest)?;
    let [low @ [_, ..], high @ [_, ..]] = split(inside, &[".."])[..] else {
        return None;
    };
    let span = keyword.span.to(span_of(&rest[..inside.len() + 2])?);
    let ours = format!("array from {} to {}", text_of(low), text_of(high));
    Some(replace("array-syntax", title, span, &ours))
}

const ARRAY_HELP: &str = "write it like `array from 1 to 10 of integer`";

/// `a : integer[10]` and `a : array[10]`.
fn bounds_in_brackets(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let before = &tokens[..position];
    let stop = tokens.get(position)?;
    let last = before.last()?;
    let follows_type = last.is_any(&TYPES) || last.is("array");
    if !stop.is("[") || !follows_type || !has(before, ":") {
        return None;
    }
    let error = Diagnostic::error("array-syntax", "an array's bounds go after `from` and `to`");
    Some(error.at(stop.span).help(ARRAY_HELP))
}

/// An array type that ends before the type of its elements.
fn incomplete_array(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let before = &tokens[..position];
    let start = before.iter().rposition(|token| token.is("array"))?;
    let array = &before[start..];
    let (last, all_but_last) = array.split_last()?;
    let has_ended = tokens
        .get(position)
        .is_none_or(|stop| stop.is_any(&[")", ";", ","]));
    if !has(before, ":") || !has_ended || has(all_but_last, "of") {
        return None;
    }
    let lacks = if has(array, "to") || tokens[0].is("define") {
        "the type of its elements"
    } else {
        "bounds and the type of its elements"
    };
    let error = Diagnostic::error("array-syntax", format!("this array lacks {lacks}"));
    Some(error.at(array[0].span.to(last.span)).help(ARRAY_HELP))
}

/// A declaration with a part too many or too few.
fn misplaced_part(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let keyword = tokens.first()?.text.to_lowercase();
    let before = &tokens[..position];
    let has_type = has(before, ":");
    // The end of the line counts as an empty token.
    let (stop, span) = match tokens.get(position) {
        Some(stop) => (stop.text, stop.span),
        None => ("", tokens.last()?.span.after()),
    };
    let error = |code: &'static str, title: &str, help: &str| {
        Diagnostic::error(code, title).at(span).help(help)
    };
    Some(match (keyword.as_str(), stop) {
        ("variables", ":=") if has_type => {
            replace("initial-value", "a starting value follows `=`", span, "=")
        }
        ("variables", "=" | ":=") if !has_type => error(
            "missing-type",
            "these variables need a type",
            "put it before the value, as in `variables a : integer = 5`",
        ),
        ("variables", "," | ";" | ":") if has_type => error(
            "two-types",
            "one `variables` line has one type",
            "start another `variables` line for each further type",
        ),
        ("variables", "") if !has_type => error(
            "missing-type",
            "these variables need a type",
            "add one after a colon, as in `variables a, b : integer`",
        ),
        ("constants", ":=") => replace(
            "constant-syntax",
            "a constant gets its value with `=`",
            span,
            "=",
        ),
        ("constants", ":") => error(
            "constant-syntax",
            "a constant takes its type from its value",
            "write it like `constants size = 10`",
        ),
        ("define", ":" | "-" | "returns") if before.last()?.is(")") => error(
            "return-type",
            "Shank functions return nothing",
            "hand the result back through a parameter: `var result : integer`",
        ),
        ("define", ")" | ";") if before.last()?.is_name() => error(
            "missing-type",
            "this parameter needs a type",
            "add one after a colon, as in `(a, b : integer)`",
        ),
        _ => return None,
    })
}
