//! Lines that parse, but stand in the wrong place.

use super::super::ast::{Name, StatementKind};
use super::super::line::Content;
use super::{Rule, tokens};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub fn misplaced_module(span: Span) -> Diagnostic {
    let title = "`module` must be the first line of code in its file";
    Diagnostic::error("misplaced-module", title)
        .at(span)
        .help("move it to the top, and keep only one")
}

pub fn empty_record(name: &Name) -> Diagnostic {
    Diagnostic::error("empty-record", format!("the record `{name}` has no fields"))
        .at(name.span)
        .help("list them below it, indented, as in `age : integer`")
}

/// A line at the margin that only a block may hold. `header` is that of a function without
/// statements just above.
pub fn stray_line(content: &Content, span: Span, header: Option<Span>) -> Diagnostic {
    match (content, header) {
        (Content::Fields(_), _) => missing_variables(span),
        (Content::Simple(StatementKind::Call { name, .. }), None)
            if name.text.eq_ignore_ascii_case("program") =>
        {
            let help = "remove the line: the program begins at `define start()`";
            super::remove("foreign-statement", "Shank needs no `program`", span, help)
        }
        (_, Some(header)) => unindented_block(header, span),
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

pub fn unindented_block(header: Span, line: Span) -> Diagnostic {
    Diagnostic::error("block-not-indented", "this block is not indented")
        .label(line, "this line is no deeper than its header")
        .label(header, "a block must follow this")
        .help("indent the lines that belong to it by four more spaces")
}

pub fn empty_block(header: Span) -> Diagnostic {
    Diagnostic::error("empty-block", "this block is empty")
        .label(header, "at least one indented statement must follow this")
        .help("add a statement below it, or remove the line")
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
        Content::Function(_) => {
            let title = "a function cannot be defined inside another";
            let error = Diagnostic::error("nested-function", title).at(span);
            Some(error.help("move `define` to the left margin"))
        }
        Content::Elsif(_) | Content::Else => {
            let help = "indent it exactly as far as its `if`, with only that `if`'s own blocks \
                        between them";
            let error = Diagnostic::error("else-without-if", "this branch has no `if`").at(span);
            Some(error.help(help))
        }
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
