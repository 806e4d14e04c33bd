//! Lines that parse, but stand in the wrong place.

use super::super::line::Content;
use super::super::outline::RawLine;
use super::{Rule, tokens};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub fn is_statement(content: &Content) -> bool {
    matches!(
        content,
        Content::Simple(_)
            | Content::If(_)
            | Content::While(_)
            | Content::Repeat(_)
            | Content::For(..)
    )
}

/// A file in the dialect with `begin` and `end` gets one message, since nearly every line of it
/// would get another.
pub fn other_dialect(lines: &[RawLine], text: &str) -> Option<Diagnostic> {
    let code = |line: &RawLine| &text[line.code.range()];
    let begin = lines
        .iter()
        .find(|line| code(line).eq_ignore_ascii_case("begin"))?;
    let defines_it = |line: &RawLine| {
        let mut words = code(line)
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty());
        let declares = |word: &str| {
            ["define", "import"]
                .iter()
                .any(|keyword| keyword.eq_ignore_ascii_case(word))
        };
        words.next().is_some_and(declares) && words.next() == Some(code(begin))
    };
    let has_end = lines.iter().any(|line| {
        code(line)
            .trim_end_matches([';', '.'])
            .eq_ignore_ascii_case("end")
    });
    (has_end && !lines.iter().any(defines_it)).then(|| {
        Diagnostic::error("begin-end", "this is the older dialect of Shank, with `begin` and `end`")
            .label(begin.code, "today, indentation alone makes a block")
            .help("remove every `begin` and `end`, and indent each block; start each declaration with `variables` or `constants`")
    })
}

/// A line at the margin that only a block may hold. `header` is that of a function without
/// statements just above.
pub fn stray_line(content: &Content, span: Span, header: Option<Span>) -> Diagnostic {
    match (content, header) {
        (Content::Fields(_), _) => missing_variables(span),
        (_, Some(header)) => missing_block(header, Some(span)),
        (_, None) => {
            Diagnostic::error("outside-function", "this statement is outside any function")
                .label(span, "only declarations can stand at the left margin")
                .help("indent it under a function; the program begins at `define start()`")
        }
    }
}

fn missing_variables(span: Span) -> Diagnostic {
    Diagnostic::error(
        "missing-variables",
        "this declaration lacks the word `variables`",
    )
    .at(span)
    .help("start the line with `variables`, as in `variables a, b : integer`")
}

pub fn missing_block(header: Span, unindented: Option<Span>) -> Diagnostic {
    match unindented {
        Some(line) => Diagnostic::error("block-not-indented", "this block is not indented")
            .label(line, "this line is no deeper than its header")
            .label(header, "a block must follow this")
            .help("indent the lines that belong to it by four more spaces"),
        None => Diagnostic::error("empty-block", "this block is empty")
            .label(header, "at least one indented statement must follow this")
            .help("add a statement below it, or remove the line"),
    }
}

pub fn late_declaration(span: Span, first_statement: Span) -> Diagnostic {
    Diagnostic::error(
        "late-declaration",
        "declarations must come before a function's statements",
    )
    .label(span, "declared too late")
    .label(first_statement, "the statements begin here")
    .help("move this line up, to just below the `define` line")
}

/// Nothing for a line that has been reported already.
pub fn misplaced_in_block(content: &Content, span: Span) -> Option<Diagnostic> {
    match content {
        Content::Fields(_) => Some(missing_variables(span)),
        Content::Function(_) => Some(
            Diagnostic::error("nested-function", "a function cannot be defined inside another")
                .at(span)
                .help("move `define` to the left margin"),
        ),
        Content::Elsif(_) | Content::Else => Some(
            Diagnostic::error("else-without-if", "this branch has no `if`")
                .at(span)
                .help("indent it exactly as far as its `if`, with only that `if`'s own blocks between them"),
        ),
        _ => None,
    }
}

pub fn not_a_field(span: Span, code: &str) -> Diagnostic {
    let help = match tokens(span, code)[..] {
        [first, ..] if first.is("variables") => {
            "leave out `variables`: a field is just `name : type`".to_string()
        }
        [ty, name] if name.rule == Rule::word => {
            format!("the name comes first: write `{} : {}`", name.text, ty.text)
        }
        _ => "write the name, a colon and the type, as in `age : integer`".to_string(),
    };
    Diagnostic::error("bad-field", "this is not how a record's field is written")
        .at(span)
        .help(help)
}
