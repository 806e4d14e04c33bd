//! Recognises declarations that are written as in other languages.

use super::Token;
use super::habits::replace;
use crate::diagnostic::Diagnostic;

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
        .or_else(|| array(tokens, position))
        .or_else(|| misplaced_part(tokens, position))
}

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
    second.is_name().then(|| {
        replace(
            "foreign-keyword",
            format!("Shank says `{ours}` here"),
            first.span,
            ours,
        )
    })
}

fn type_first(tokens: &[Token]) -> Option<Diagnostic> {
    let is_pair = |position: usize| {
        let starts =
            position == 0 || tokens[position - 1].is_any(&["variables", "(", ",", ";", "var"]);
        starts
            && tokens[position].is_any(&TYPES)
            && tokens.get(position + 1).is_some_and(Token::is_name)
    };
    let position = (0..tokens.len()).find(|&position| is_pair(position))?;
    let (ty, name) = (tokens[position], tokens[position + 1]);
    let (span, turned) = (
        ty.span.to(name.span),
        format!("{} : {}", name.text, ty.text),
    );
    let error = Diagnostic::error("type-first", "the name comes before its type").at(span);
    Some(match position {
        0 => error.help(format!(
            "write `{turned}` for a record's field, or `variables {turned}` for a variable"
        )),
        _ => error.help(format!("write `{turned}`")).edit(span, turned),
    })
}

fn array(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (before, stop) = (&tokens[..position], tokens.get(position));
    let help = "write it like `array from 1 to 10 of integer`";
    if stop.is_some_and(|stop| stop.is("["))
        && before.last()?.is_any(&[&TYPES[..], &["array"]].concat())
        && before.iter().any(|token| token.is(":"))
    {
        return Some(
            Diagnostic::error("array-syntax", "an array's bounds go after `from` and `to`")
                .at(stop?.span)
                .help(help),
        );
    }
    let start = before
        .iter()
        .rposition(|token| token.is("array"))
        .filter(|_| before.iter().any(|token| token.is(":")))?;
    let has_element = before[start..]
        .iter()
        .rev()
        .skip(1)
        .any(|token| token.is("of"));
    let is_cut_short = stop.is_none_or(|stop| stop.is_any(&[")", ";", ","])) && !has_element;
    let lacks = if before[start..].iter().any(|token| token.is("to")) || tokens[0].is("define") {
        "the type of its elements"
    } else {
        "bounds and the type of its elements"
    };
    is_cut_short.then(|| {
        Diagnostic::error("array-syntax", format!("this array lacks {lacks}"))
            .at(tokens[start].span.to(before[position - 1].span))
            .help(help)
    })
}

fn misplaced_part(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (first, before, stop) = (tokens.first()?, &tokens[..position], tokens.get(position));
    let has_type = before.iter().any(|token| token.is(":"));
    let span = stop.map_or(tokens.last()?.span.after(), |stop| stop.span);
    let error = |code: &'static str, title: &str, help: &str| {
        Diagnostic::error(code, title).at(span).help(help)
    };
    Some(
        match (
            &*first.text.to_lowercase(),
            stop.map_or("", |stop| stop.text),
        ) {
            ("variables", "=" | ":=") => error(
                "initial-value",
                "a variable gets no value in its declaration",
                "declare it as `variables a : integer`, and assign to it in the body",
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
        },
    )
}
