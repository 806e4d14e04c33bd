//! Recognises the loops and branches of other languages.

use super::runs::{has_outside_brackets, inside_brackets, span_of, split, text_of};
use super::{Token, declarations, has, replace};
use crate::diagnostic::Diagnostic;

const FOR_TITLE: &str = "this is not how Shank writes `for`";

/// `for (i = 0; i < n; i++)` and `for i in range(n)`.
pub fn foreign_for(tokens: &[Token]) -> Option<Diagnostic> {
    let (keyword, rest) = tokens.split_first()?;
    if !keyword.is("for") {
        return None;
    }
    let header = match rest {
        [bracket, ..] if bracket.is("(") => from_three_parts(rest),
        [variable, word, source @ ..] if word.is("in") => from_range(variable, source),
        _ => return None,
    };
    let span = span_of(tokens)?;
    if let Some(header) = header {
        return Some(replace("foreign-block", FOR_TITLE, span, &header));
    }
    let counts = has(rest, ";") || has(rest, "range");
    let help = if counts {
        "it counts up by one, as in `for i from 1 to 10`; use `while` for any other step"
    } else {
        "count through the indexes, as in `for i from 1 to 10`, and take each element by its index"
    };
    let error = Diagnostic::error("foreign-block", FOR_TITLE);
    Some(error.at(span).help(help))
}

/// The Shank for `(i = 0; i < n; i++)`.
fn from_three_parts(tokens: &[Token]) -> Option<String> {
    let inside = inside_brackets(tokens)?;
    let [mut start, condition, step] = split(inside, &[";"])[..] else {
        return None;
    };
    if start.first()?.is_any(&declarations::TYPES) {
        start = &start[1..];
    }
    let [variable, equals, first @ ..] = start else {
        return None;
    };
    let [tested, comparison, limit @ ..] = condition else {
        return None;
    };
    let name = variable.text;
    let step = text_of(step).replace(' ', "").replace(":=", "=");
    let steps_by_one = [
        format!("{name}++"),
        format!("++{name}"),
        format!("{name}+=1"),
        format!("{name}={name}+1"),
    ];
    let is_plain = |bound: &[Token]| {
        let joins = has_outside_brackets(bound, &[",", "&&", "||", "and", "or"]);
        !bound.is_empty() && !joins && !has(bound, name)
    };
    let counts_up = equals.is_any(&["=", ":="]) && tested.text == name;
    let is_whole_line = inside.len() + 2 == tokens.len();
    if !counts_up || !steps_by_one.contains(&step) || !is_whole_line {
        return None;
    }
    if !is_plain(first) || !is_plain(limit) {
        return None;
    }
    let last = match comparison.text {
        "<" => one_less(limit),
        "<=" => text_of(limit),
        _ => return None,
    };
    Some(format!("for {name} from {} to {last}", text_of(first)))
}

/// The Shank for a loop over `range(n)` or `range(1, n)`.
fn from_range(variable: &Token, source: &[Token]) -> Option<String> {
    let (function, brackets) = source.split_first()?;
    let inside = inside_brackets(brackets)?;
    if !function.is("range") || inside.len() + 2 != brackets.len() || !variable.is_name() {
        return None;
    }
    let (first, limit) = match split(inside, &[","])[..] {
        [limit @ [_, ..]] => ("0".to_string(), limit),
        [first @ [_, ..], limit @ [_, ..]] => (text_of(first), limit),
        _ => return None,
    };
    let last = one_less(limit);
    Some(format!("for {} from {first} to {last}", variable.text))
}

fn one_less(limit: &[Token]) -> String {
    let text = text_of(limit);
    if let Ok(number) = text.parse::<u32>() {
        return (i64::from(number) - 1).to_string();
    }
    match text.strip_suffix("+ 1").or(text.strip_suffix("+1")) {
        Some(rest) if !rest.is_empty() => rest.trim_end().to_string(),
        _ => format!("{text} - 1"),
    }
}

/// The first line of a kind of block that Shank lacks.
pub fn foreign_header(tokens: &[Token]) -> Option<Diagnostic> {
    let first = tokens.first()?;
    // These words are good names too, as in `match += 1`.
    let continues_name = |next: &Token| !next.is_value() && !next.is_any(&["(", ":"]);
    if has(tokens, ":=") || tokens.get(1).is_some_and(continues_name) {
        return None;
    }
    let help = match &*first.text.to_lowercase() {
        "switch" | "case" | "match" => {
            "compare the value in an `if`, with an `elsif` for each case"
        }
        "do" => "write `repeat until a = b` above the block; it is tested after each round",
        "try" | "catch" | "except" => {
            "a runtime error ends the program, so test for its cause first"
        }
        "class" | "public" | "private" | "static" => {
            "start a function with `define`; the program begins at `define start()`"
        }
        _ => return None,
    };
    let title = format!("Shank has no `{}`", first.text);
    let error = Diagnostic::error("foreign-block", title);
    Some(error.at(first.span).help(help))
}

/// Pascal's `until` below its block. With `begin` and `end` that is right, and parsing gets past
/// it.
pub fn late_until(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let [first, _, ..] = tokens else {
        return None;
    };
    if !first.is("until") || position > 0 {
        return None;
    }
    let error = Diagnostic::error("foreign-block", "the condition goes beside `repeat`")
        .at(first.span)
        .help("move this line up, to just behind the word `repeat`");
    Some(error)
}
