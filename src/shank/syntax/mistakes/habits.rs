//! Recognises, in a line that does not parse, what other languages would have accepted.

use super::runs::{is_one_operand, span_of, text_of};
use super::{
    Token, comments, declarations, has, loops, remove, replace, symbols, value_calls, values,
};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// `position` is the token at which parsing stopped. The first habit that fits wins.
pub fn recognise(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    comments::recognise(tokens)
        .or_else(|| trailing_mark(tokens))
        .or_else(|| foreign_start(tokens))
        .or_else(|| reserved_name(tokens, position))
        .or_else(|| loops::foreign_header(tokens))
        .or_else(|| loops::foreign_for(tokens))
        .or_else(|| loops::late_until(tokens, position))
        .or_else(|| declarations::recognise(tokens, position))
        .or_else(|| assignment(tokens))
        .or_else(|| method_call(tokens))
        .or_else(|| symbols::recognise(tokens, position))
        .or_else(|| block_header(tokens, position))
        .or_else(|| values::recognise(tokens, position))
        .or_else(|| value_calls::recognise(tokens, position))
}

/// A `;` or a `:` at the end of the line.
fn trailing_mark(tokens: &[Token]) -> Option<Diagnostic> {
    const HEADERS: [&str; 9] = [
        "if", "elsif", "else", "for", "while", "repeat", "define", "record", "test",
    ];
    let first = tokens.first()?;
    let last = tokens.last()?;
    Some(match last.text {
        ";" => {
            let title = "a line needs no `;` at its end";
            remove("trailing-semicolon", title, last.span, "remove it")
        }
        ":" if first.is_any(&["if", "elsif"]) && !has(tokens, "then") => {
            let title = "a condition ends with `then`, not with `:`";
            Diagnostic::error("trailing-colon", title)
                .at(last.span)
                .help("write `then`")
                .edit(last.span, " then")
        }
        ":" if first.is_any(&HEADERS) => {
            let title = "a block needs no `:` before it";
            let help = "remove it: indentation alone makes the block";
            remove("trailing-colon", title, last.span, help)
        }
        _ => return None,
    })
}

/// This also applies to lines that would parse as calls.
pub fn foreign_start(tokens: &[Token]) -> Option<Diagnostic> {
    let title = "Shank spells this `elsif`";
    Some(match tokens {
        [first, second, ..] if first.is("else") && second.is("if") => {
            replace("foreign-elsif", title, first.span.to(second.span), "elsif")
        }
        [first, .., last]
            if first.is_any(&["elif", "elseif"]) && !has(tokens, ":=") && !last.is(",") =>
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

/// The tokens at the start of a line that could be a place, as in `a.b[i + 1]`.
fn leading_place<'a>(tokens: &'a [Token<'a>]) -> &'a [Token<'a>] {
    let mut depth = 0;
    for (position, token) in tokens.iter().enumerate() {
        match token.text {
            "[" => depth += 1,
            "]" => depth -= 1,
            _ => {}
        }
        let is_in_place = depth > 0 || token.is_any(&["]", "."]) || token.is_name();
        if !is_in_place {
            return &tokens[..position];
        }
    }
    tokens
}

/// `x = 1`, `x : = 1`, `x += 1` and `x++`.
fn assignment(tokens: &[Token]) -> Option<Diagnostic> {
    if let [operator, place @ ..] = tokens
        && operator.is_any(&["++", "--"])
        && is_one_operand(place)
    {
        return written_out(tokens, place, operator, &[]);
    }
    let place = leading_place(tokens);
    let is_call = place
        .windows(2)
        .any(|pair| pair[0].is_name() && pair[1].is_name());
    if is_call || place.is_empty() {
        return None;
    }
    let (operator, rest) = tokens[place.len()..].split_first()?;
    Some(match operator.text {
        "=" if is_turned_round(operator, rest) => {
            let name = text_of(place);
            let sign = rest[0].text;
            let help =
                format!("write `{name} := {name} {sign} …`, or just `:=` to replace its value");
            Diagnostic::error("equals-for-assignment", "Shank assigns with `:=`")
                .at(operator.span)
                .help(help)
        }
        "=" | "==" => Diagnostic::error("equals-for-assignment", "Shank assigns with `:=`")
            .label(operator.span, "this would compare")
            .help("write `:=`")
            .edit(operator.span, ":="),
        ":" if rest.first()?.is("=") => {
            let span = operator.span.to(rest[0].span);
            replace(
                "equals-for-assignment",
                "`:=` has no space in it",
                span,
                ":=",
            )
        }
        "+=" | "-=" | "*=" | "/=" | "%=" | "++" | "--" => {
            return written_out(tokens, place, operator, rest);
        }
        _ => return None,
    })
}

/// `x =+ 1` may be a slip for `x += 1`.
fn is_turned_round(equals: &Token, rest: &[Token]) -> bool {
    let [sign, value, ..] = rest else {
        return false;
    };
    sign.is_any(&["+", "-"]) && equals.touches(sign) && !sign.touches(value)
}

/// For a `line` that changes a place by an amount, as `x += 2` and `x++` do.
fn written_out(
    line: &[Token],
    place: &[Token],
    operator: &Token,
    amount: &[Token],
) -> Option<Diagnostic> {
    let takes_amount = operator.text.ends_with('=');
    if takes_amount == amount.is_empty() {
        return None;
    }
    let amount = match amount {
        [] => "1".to_string(),
        _ if operator.is("+=") || is_one_operand(amount) => text_of(amount),
        _ => format!("({})", text_of(amount)),
    };
    let sign = operator.text[..1].replace('%', "mod");
    let place = text_of(place);
    let ours = format!("{place} := {place} {sign} {amount}");
    let title = format!("Shank has no `{}`", operator.text);
    Some(replace("foreign-operator", title, span_of(line)?, &ours))
}

/// `System.out.println(x)` and `list.append(x)`, as statements.
fn method_call(tokens: &[Token]) -> Option<Diagnostic> {
    let place = leading_place(tokens);
    let [.., dot, method] = place else {
        return None;
    };
    let is_call = |pair: &[Token]| pair[0].is_name() && pair[1].is_name();
    if !dot.is(".") || !tokens.get(place.len())?.is("(") {
        return None;
    }
    // In `write s.length()`, the method is meant to give a value.
    if place.windows(2).any(is_call) {
        return Some(value_calls::call_as_value(method.span));
    }
    let span = span_of(place)?;
    let spelt = |ours: &str| {
        let title = format!("Shank calls this `{ours}`");
        replace("foreign-statement", title, span, ours)
    };
    let help = match (&*text_of(place), method.text) {
        ("System.out.println" | "Console.WriteLine" | "console.log", _) => {
            return Some(spelt("write"));
        }
        ("System.out.print" | "Console.Write", _) => return Some(spelt("writeText")),
        (_, "printf") => "give `write` the pieces one by one, as in `write \"n is\", n`",
        (_, "append" | "add" | "push") => {
            "an array has a fixed size: count the elements in use, and assign to the next one"
        }
        _ => "call a function, and give it the variable as an argument",
    };
    let error = Diagnostic::error("foreign-statement", "Shank has no methods");
    Some(error.at(method.span).help(help))
}

/// The first line of an `if` or a loop.
fn block_header(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let first = tokens.first()?;
    let before = tokens[..position].last()?;
    let error = |span: Span, title: &str, help: &str| {
        Diagnostic::error("foreign-block", title)
            .at(span)
            .help(help)
    };
    let keyword = first.text.to_lowercase();
    let Some(stop) = tokens.get(position) else {
        if keyword != "repeat" || position != 1 {
            return None;
        }
        let help = "write `repeat until a = b` above the block; it is tested after each round";
        return Some(error(
            first.span,
            "the condition goes beside `repeat`",
            help,
        ));
    };
    let span = stop.span;
    Some(
        match (keyword.as_str(), stop.text.to_lowercase().as_str()) {
            ("if" | "elsif" | "while" | "repeat" | "until", ":=") => replace(
                "assignment-in-condition",
                "Shank compares with `=`",
                span,
                "=",
            ),
            ("while" | "for", "do" | "then") => {
                let title = format!("a loop needs no `{}`", stop.text);
                remove("foreign-block", title, span, "remove it")
            }
            ("for", "=" | ":=") if position == 2 => {
                let title = "a `for` names its first value after `from`";
                replace("foreign-block", title, span, "from")
            }
            ("for", "downto" | "step" | "by") => {
                let title = "`for` only counts up, by one";
                error(span, title, "use `while` for any other step")
            }
            _ if before.is("then") || (before.is("else") && position == 1) => {
                let title = "a block starts on a line of its own";
                error(span, title, "move this to the next line, and indent it")
            }
            _ => return None,
        },
    )
}

/// A reserved word where a name is being declared or assigned to.
fn reserved_name(tokens: &[Token], mut position: usize) -> Option<Diagnostic> {
    const DECLARING: [&str; 5] = ["variables", "constants", "define", "record", "enum"];
    let first = tokens.first()?;
    // A type in the wrong place has messages of its own.
    if tokens[position.min(tokens.len() - 1)].is_any(&declarations::TYPES) {
        return None;
    }
    let starts_with_target = tokens
        .get(1)
        .is_some_and(|next| next.is_any(&[",", ":", ":="]));
    // A line that starts with a keyword gets past it before it fails.
    if position == 1 && first.is_reserved() && starts_with_target {
        position = 0;
    }
    let stop = tokens.get(position)?;
    let wants_name = match tokens[..position].last() {
        Some(before) => before.is_any(&DECLARING) || before.is_any(&[",", "(", "[", ";", "var"]),
        None => true,
    };
    let is_declaration = first.is_any(&DECLARING) || starts_with_target;
    if !stop.is_reserved() || !wants_name || !is_declaration {
        return None;
    }
    let title = format!("`{}` is a reserved word", stop.text);
    let error = Diagnostic::error("reserved-word", title)
        .label(stop.span, "it cannot be a name")
        .help("choose another name");
    Some(error)
}
