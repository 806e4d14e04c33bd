//! Mistakes with `begin` and `end`.

use super::{Rule, Token, replace, tokens};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub fn missing_end(begin: Span, header: Span) -> Diagnostic {
    Diagnostic::error("missing-end", "this `begin` has no `end`")
        .label(begin, "this block is never closed")
        .label(header, "it belongs to this")
        .help("write `end` on a line of its own, below the block's last line")
}

pub fn missing_begin(header: Span) -> Diagnostic {
    Diagnostic::error("missing-begin", "this block has no `begin`")
        .label(header, "its block has an `end`, but no `begin`")
        .help("write `begin` on a line of its own, above the block's first statement")
}

/// `begin` is one elsewhere in the file.
pub fn mixed(header: Span, begin: Span) -> Diagnostic {
    let title = "this block has no `begin` and `end`, but others in the file do";
    let help = "put `begin` and `end` around this block too, even if it has just one statement; or \
                remove them everywhere, and indent each block";
    Diagnostic::error("mixed-dialects", title)
        .label(header, "no `begin` follows this")
        .label(begin, "this block has one")
        .note("a file makes all its blocks in one way: with `begin` and `end`, or by indentation")
        .help(help)
}

pub fn stray_begin(begin: Span) -> Diagnostic {
    Diagnostic::error("stray-begin", "this `begin` belongs to nothing")
        .label(begin, "the line above starts no block")
        .help("put an `if` or a loop above it, or remove it together with its `end`")
}

/// `last_end` has closed the function or record above.
pub fn stray_end(end: Span, last_end: Option<Span>) -> Diagnostic {
    let error = Diagnostic::error("stray-end", "this `end` has no `begin`")
        .label(end, "no block is open here")
        .help("remove it, or add the `begin` that it belongs to");
    match last_end {
        Some(last_end) => error.label(last_end, "the last open block ends here"),
        None => error,
    }
}

/// `last_end` has closed the function or record above.
pub fn outside_function(line: Span, last_end: Option<Span>) -> Diagnostic {
    let error = Diagnostic::error("outside-function", "this line is outside any function")
        .label(line, "only declarations can stand here");
    match last_end {
        Some(last_end) => error
            .label(last_end, "the last open block ends here")
            .help("look for an `end` too many above, or move this line up into the function"),
        None => error.help(
            "statements go between a function's `begin` and `end`; the program begins at \
             `define start()`",
        ),
    }
}

pub fn before_begin(line: Span, begin: Span) -> Diagnostic {
    let help = "move a statement below `begin`; declare variables under `variables`, as in \
                `a, b : integer`";
    Diagnostic::error("before-begin", "only declarations can come before `begin`")
        .label(line, "this is not a declaration")
        .label(begin, "the statements begin here")
        .help(help)
}

pub fn missing_until(repeat: Span) -> Diagnostic {
    Diagnostic::error("missing-until", "this `repeat` has no `until`")
        .label(repeat, "nothing says when this loop stops")
        .help("write a line such as `until n = 0` right below its block")
}

pub fn stray_until(until: Span) -> Diagnostic {
    Diagnostic::error("stray-until", "this `until` has no `repeat`")
        .at(until)
        .help("write `repeat` alone above the loop's block")
}

pub fn stray_branch(branch: Span) -> Diagnostic {
    Diagnostic::error("else-without-if", "this branch has no `if`")
        .at(branch)
        .help("it must come right after the `end` of an `if` or an `elsif`")
}

/// Says why a line does not parse, if that has to do with this dialect.
pub fn explain(span: Span, code: &str) -> Option<Diagnostic> {
    let keyword = match code.trim_end_matches([':', ' ']).to_lowercase().as_str() {
        "var" | "variable" | "variables" => "variables",
        "const" | "constant" | "constants" => "constants",
        _ => return not_alone(span, code),
    };
    let title = format!("Shank says just `{keyword}` here");
    Some(replace("foreign-keyword", title, span, keyword))
}

/// A line that has more on it than its `begin` or `end`, and is no valid statement.
pub fn not_alone(span: Span, code: &str) -> Option<Diagnostic> {
    const HEADERS: [&str; 8] = [
        "define", "test", "if", "elsif", "else", "while", "for", "repeat",
    ];
    let error = |word: &Token| {
        let title = format!("`{}` stands alone on its line", word.text.to_lowercase());
        Diagnostic::error("block-word-not-alone", title)
    };
    let split = |word: &Token, before: &Token, after: &Token| {
        error(word)
            .at(after.span)
            .help("start a new line here")
            .edit(before.span.after(), "\n")
    };
    Some(match &tokens(span, code)[..] {
        [end, extra] if end.is("end") && (extra.is(".") || extra.is_any(&HEADERS)) => {
            let rest = end.span.after().to(extra.span);
            if extra.is("else") {
                return Some(split(end, end, extra));
            }
            error(end).at(extra.span).help("remove this").edit(rest, "")
        }
        [end, next, ..] if end.is("end") && next.is_any(&["else", "elsif", "until"]) => {
            split(end, end, next)
        }
        [begin, next, ..] if begin.is("begin") && next.rule == Rule::word => {
            split(begin, begin, next)
        }
        all @ [.., before, begin] if all[0].is_any(&HEADERS) && begin.is("begin") => {
            split(begin, before, begin)
        }
        _ => return None,
    })
}
