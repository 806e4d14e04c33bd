//! Recognises, in a line that does not parse, what other languages would have accepted.

use super::{Rule, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// `position` is the token at which parsing stopped.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let stop = tokens.get(position);
    foreign_comment(tokens)
        .or_else(|| trailing_mark(tokens))
        .or_else(|| foreign_start(tokens))
        .or_else(|| {
            reserved_name(tokens, position).filter(|_| {
                !tokens[position.min(tokens.len() - 1)].is_any(&super::declarations::TYPES)
            })
        })
        .or_else(|| super::declarations::recognise(tokens, position))
        .or_else(|| assignment(tokens))
        .or_else(|| {
            tokens
                .iter()
                .enumerate()
                .skip(position)
                .find_map(|(position, _)| foreign_symbol(&tokens[position..]))
        })
        .or_else(|| block_header(tokens, position))
        .or_else(|| stop.and_then(|stop| call_in_expression(&tokens[..position], stop)))
}

pub fn replace(
    code: &'static str,
    title: impl Into<String>,
    span: Span,
    replacement: &str,
) -> Diagnostic {
    Diagnostic::error(code, title)
        .at(span)
        .help(format!("write `{replacement}`"))
        .edit(span, replacement)
}

pub fn remove(code: &'static str, title: impl Into<String>, span: Span, help: &str) -> Diagnostic {
    Diagnostic::error(code, title)
        .at(span)
        .help(help)
        .edit(span, "")
}

fn foreign_comment(tokens: &[Token]) -> Option<Diagnostic> {
    let is_comment = |(position, token): &(usize, &Token)| {
        token.is_any(&["//", "/*", "#"]) || token.is("--") && *position == 0
    };
    let (_, start) = tokens.iter().enumerate().find(is_comment)?;
    let help = if start.is("//") {
        "write `{ like this }`; to divide integers, use a single `/`"
    } else {
        "write `{ like this }`"
    };
    let error = Diagnostic::error("foreign-comment", "a comment goes in braces")
        .label(start.span, "this does not start a comment")
        .help(help);
    let end = tokens[tokens.len() - 1];
    Some(if start.is("/*") {
        error
    } else {
        error.edit(start.span, "{").edit(end.span.after(), " }")
    })
}

fn trailing_mark(tokens: &[Token]) -> Option<Diagnostic> {
    let (last, first) = (tokens.last()?, tokens[0]);
    match last.text {
        ";" => Some(remove(
            "trailing-semicolon",
            "a line needs no `;` at its end",
            last.span,
            "remove it",
        )),
        ":" if first.is_any(&["if", "elsif"]) && !tokens.iter().any(|token| token.is("then")) => {
            let error = Diagnostic::error(
                "trailing-colon",
                "a condition ends with `then`, not with `:`",
            )
            .at(last.span);
            Some(error.help("write `then`").edit(last.span, " then"))
        }
        ":" if first.is_any(&[
            "if", "elsif", "else", "for", "while", "repeat", "define", "record", "test",
        ]) =>
        {
            Some(remove(
                "trailing-colon",
                "a block needs no `:` before it",
                last.span,
                "remove it: indentation alone makes the block",
            ))
        }
        _ => None,
    }
}

/// This also applies to lines that would parse as calls.
pub fn foreign_start(tokens: &[Token]) -> Option<Diagnostic> {
    let title = "Shank spells this `elsif`";
    Some(match tokens {
        [first, second, ..] if first.is("else") && second.is("if") => {
            replace("foreign-elsif", title, first.span.to(second.span), "elsif")
        }
        [first, .., last]
            if first.is_any(&["elif", "elseif"])
                && !tokens.iter().any(|token| token.is(":="))
                && !last.is(",") =>
        {
            replace("foreign-elsif", title, first.span, "elsif")
        }
        [first, second] if first.is("end") && second.is_any(&["if", "for", "while"]) => remove(
            "foreign-statement",
            "Shank needs no `end`",
            first.span.to(second.span),
            "remove it: indentation alone starts and ends a block",
        ),
        _ => return None,
    })
}

fn assignment(tokens: &[Token]) -> Option<Diagnostic> {
    let mut depth = 0;
    let is_in_place = |token: &&Token| {
        depth += i32::from(token.is("[")) - i32::from(token.is("]"));
        depth > 0 || token.is_any(&["]", "."]) || token.is_name()
    };
    let place: Vec<&Token> = tokens.iter().take_while(is_in_place).collect();
    let is_call = place
        .windows(2)
        .any(|pair| pair[0].is_name() && pair[1].is_name());
    let (first, last, operator) = (
        place.first().filter(|_| !is_call)?,
        place.last()?,
        tokens.get(place.len())?,
    );
    let name = if place.len() == 1 { first.text } else { "…" };
    Some(match operator.text {
        "=" | "==" => Diagnostic::error("equals-for-assignment", "Shank assigns with `:=`")
            .label(operator.span, "this would compare")
            .help("write `:=`")
            .edit(operator.span, ":="),
        ":" if tokens.get(place.len() + 1)?.is("=") => replace(
            "equals-for-assignment",
            "`:=` has no space in it",
            operator.span.to(tokens[place.len() + 1].span),
            ":=",
        ),
        "+=" | "-=" | "*=" | "/=" | "++" | "--" => {
            let (sign, amount) = (
                &operator.text[..1],
                if operator.text.ends_with('=') {
                    "…"
                } else {
                    "1"
                },
            );
            let error = Diagnostic::error(
                "foreign-operator",
                format!("Shank has no `{}`", operator.text),
            )
            .at(last.span.after().to(operator.span));
            error.help(format!("write it out: `{name} := {name} {sign} {amount}`"))
        }
        _ => return None,
    })
}

fn foreign_symbol(rest: &[Token]) -> Option<Diagnostic> {
    let (token, span) = (rest[0], rest[0].span);
    let spelt = |ours: &str| {
        replace(
            "foreign-operator",
            format!("Shank spells `{}` as `{ours}`", token.text),
            span,
            ours,
        )
    };
    let error = |title: &str| Diagnostic::error("foreign-operator", title).at(span);
    Some(match token.text {
        "==" => replace(
            "double-equals",
            "Shank compares with a single `=`",
            span,
            "=",
        ),
        "&&" | "&" => spelt("and")
            .edit(span.before(), " ")
            .edit(span.after(), " "),
        "||" | "|" => spelt("or").edit(span.before(), " ").edit(span.after(), " "),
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
        "**" | "^" => error("Shank has no operator for powers")
            .help("multiply, or for reals call `power x, y, var result`"),
        "'" | "‘" | "’" => {
            Diagnostic::error("single-quotes", "single quotes hold exactly one character")
                .label(
                    span,
                    "this quote is not followed by one character and another quote",
                )
                .help("put a string in double quotes, as in `\"hello\"`")
        }
        "\\" if rest.get(1).is_some_and(|next| next.rule == Rule::string) => {
            Diagnostic::error("backslash", "Shank strings have no escapes")
                .at(span)
                .help("to put a quote in a string, join it as a character: `\"say \" + '\"'`")
        }
        "}" => remove(
            "stray-brace",
            "this `}` closes no comment",
            span,
            "remove it: braces make comments, and indentation makes blocks",
        ),
        text if token.rule == Rule::symbol
            && !text
                .chars()
                .all(|c| c.is_ascii_graphic() || c.is_alphanumeric()) =>
        {
            let code = text.chars().next().map_or(0, u32::from);
            remove(
                "stray-character",
                format!("the character U+{code:04X} does not belong here"),
                span,
                "remove it; it may have come with pasted text",
            )
        }
        _ => return None,
    })
}

fn block_header(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let (first, stop, before) = (
        tokens.first()?,
        tokens.get(position),
        tokens.get(position.checked_sub(1)?)?,
    );
    let error = |title: &str, help: &str| {
        Diagnostic::error("foreign-block", title)
            .at(stop.unwrap_or(first).span)
            .help(help)
    };
    Some(
        match (
            &*first.text.to_lowercase(),
            &*stop.map_or(String::new(), |stop| stop.text.to_lowercase()),
        ) {
            ("if" | "elsif" | "while" | "repeat", ":=") => replace(
                "assignment-in-condition",
                "Shank compares with `=`",
                stop?.span,
                "=",
            ),
            ("while" | "for", "do" | "then") => remove(
                "foreign-block",
                format!("a loop needs no `{}`", stop?.text),
                stop?.span,
                "remove it",
            ),
            ("for", "=" | ":=") if position == 2 => replace(
                "foreign-block",
                "a `for` names its first value after `from`",
                stop?.span,
                "from",
            ),
            ("for", "downto" | "step" | "by") => error(
                "`for` only counts up, by one",
                "use `while` for any other step",
            ),
            ("for", "in" | "(") => error(
                "this is not how Shank writes `for`",
                "write it like `for i from 1 to 10`",
            ),
            ("repeat", "") if position == 1 => error(
                "the condition goes beside `repeat`",
                "write `repeat until a = b` above the block; it is tested after each round",
            ),
            (_, stop)
                if !stop.is_empty()
                    && (before.is("then") || before.is("else") && position == 1) =>
            {
                error(
                    "a block starts on a line of its own",
                    "move this to the next line, and indent it",
                )
            }
            _ => return None,
        },
    )
}

/// `x := f(a)`, `x := f a` and `if f(a) then`.
fn call_in_expression(before: &[Token], stop: &Token) -> Option<Diagnostic> {
    let (name, earlier) = before
        .split_last()
        .filter(|(name, earlier)| name.is_name() && !earlier.is_empty())?;
    let is_argument = stop.rule != Rule::symbol && !stop.is_reserved() && earlier.last()?.is(":=");
    let is_expression = earlier[0].is_any(&["if", "elsif", "while", "repeat", "for", "constants"])
        || earlier.iter().any(|token| token.is(":="));
    (is_expression && (stop.is("(") || is_argument)).then(|| call_as_value(name.text, name.span))
}

pub fn call_as_value(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error("function-as-value", "a call has no value")
        .label(span, "Shank functions return nothing")
        .note(format!("if `{name}` is an array, its index goes in square brackets: `{name}[i]`"))
        .help(format!("call it on a line of its own, and let it fill a `var` parameter: `{name} a, var result`"))
}

fn reserved_name(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    // A line that starts with a keyword gets past it before it fails.
    let position =
        if position == 1 && tokens[0].is_reserved() && tokens.get(1)?.is_any(&[",", ":", ":="]) {
            0
        } else {
            position
        };
    let (before, stop) = (&tokens[..position], tokens.get(position)?);
    let wants_name = before.last().is_none_or(|last| {
        last.is_any(&[
            "variables",
            "constants",
            "define",
            "record",
            "enum",
            ",",
            "(",
            "[",
            ";",
            "var",
        ])
    });
    let is_declaration = tokens[0].is_any(&["variables", "constants", "define", "record", "enum"])
        || tokens
            .get(1)
            .is_some_and(|next| next.is_any(&[",", ":", ":="]));
    (stop.is_reserved() && wants_name && is_declaration).then(|| {
        Diagnostic::error(
            "reserved-word",
            format!("`{}` is a reserved word", stop.text),
        )
        .label(stop.span, "it cannot be a name")
        .help("choose another name")
    })
}
