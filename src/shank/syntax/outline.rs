//! Cuts a file into lines of code. A line goes on past a line break inside brackets or a comment.

use super::{Grammar, Rule};
use crate::diagnostic::Diagnostic;
use crate::front::parse_outline;
use crate::meter;
use crate::shank::limits;
use crate::source::{FileId, Span};

pub struct RawLine {
    /// The spaces and tabs that the line starts with.
    pub indentation: Span,
    /// From the first to the last character that is neither space nor comment.
    pub code: Span,
    /// A mistake in it has been reported, so there is no use in parsing it.
    pub is_spoilt: bool,
}

struct Mark {
    rule: Rule,
    span: Span,
    /// For a bracket: whether it has a partner.
    paired: bool,
}

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\u{a0}' | '\u{c}')
}

pub fn cut(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<RawLine> {
    let Some(outline) = parse_outline::<Grammar, _>(Rule::outline, text) else {
        return Vec::new();
    };
    let pairs = outline
        .into_iter()
        .flat_map(|pairs| pairs.flatten().skip(1));
    let mark = |pair: pest::iterators::Pair<Rule>| Mark {
        rule: pair.as_rule(),
        span: Span::new(file, pair.as_span().start()..pair.as_span().end()),
        paired: false,
    };
    let mut marks: Vec<Mark> = meter::until_stopped(pairs).map(mark).collect();
    pair_brackets(&mut marks, text);

    let mut lines = Vec::new();
    let (mut line_start, mut piece_start, mut depth) = (0, 0, 0);
    let (mut code, mut mistake): (Option<Span>, Option<Diagnostic>) = (None, None);
    for mark in meter::until_stopped(&marks) {
        let ends_line = mark.rule == Rule::EOI || mark.rule == Rule::line_break && depth == 0;
        if ends_line
            || matches!(
                mark.rule,
                Rule::comment | Rule::unclosed_comment | Rule::shebang
            )
        {
            let piece = &text[piece_start..mark.span.start as usize];
            let start = piece_start + piece.len() - piece.trim_start_matches(is_space).len();
            let trimmed = Span::new(file, start..start + piece.trim_matches(is_space).len());
            if trimmed.start < trimmed.end {
                code = Some(code.unwrap_or(trimmed).to(trimmed));
            }
            piece_start = mark.span.end as usize;
        }
        diagnostics.extend(code.and_then(|code| braces_as_block(mark, code, text)));
        match mark.rule {
            Rule::open_round | Rule::open_square if mark.paired => depth += 1,
            Rule::close_round | Rule::close_square if mark.paired => depth -= 1,
            _ => {}
        }
        // An unclosed string or comment explains a bracket left open before it.
        if mistake.is_none() || matches!(mark.rule, Rule::unclosed_string | Rule::unclosed_comment)
        {
            mistake = mistake_at(mark, depth, text);
        }
        if ends_line {
            let rest = &text[line_start..];
            let indentation = rest.len() - rest.trim_start_matches([' ', '\t', '\u{a0}']).len();
            let indentation = Span::new(file, line_start..line_start + indentation);
            lines.extend(code.take().map(|code| RawLine {
                indentation,
                code,
                is_spoilt: mistake.is_some(),
            }));
            diagnostics.extend(mistake.take());
            line_start = piece_start;
        }
    }
    lines
}

/// No bracket stays open into a line that has a `:=` or starts with a keyword, so one slip swallows
/// little.
fn pair_brackets(marks: &mut [Mark], text: &str) {
    let mut open: Vec<usize> = Vec::new();
    let mut carried_over = false;
    for position in 0..marks.len() {
        let opener = match marks[position].rule {
            Rule::open_round | Rule::open_square => {
                open.push(position);
                continue;
            }
            Rule::close_round => Rule::open_round,
            Rule::close_square => Rule::open_square,
            Rule::line_break => {
                carried_over = !open.is_empty();
                if carried_over && starts_statement(&text[marks[position].span.end as usize..]) {
                    open.clear();
                }
                continue;
            }
            Rule::becomes if std::mem::take(&mut carried_over) => {
                open.clear();
                continue;
            }
            _ => continue,
        };
        if let Some(partner) = open.pop_if(|partner| marks[*partner].rule == opener) {
            marks[partner].paired = true;
            marks[position].paired = true;
        }
    }
}

/// A block in braces is a valid comment, and would otherwise be skipped without a word.
fn braces_as_block(mark: &Mark, code: Span, text: &str) -> Option<Diagnostic> {
    let inside = text[mark.span.range()]
        .strip_prefix('{')
        .filter(|_| mark.rule == Rule::comment)?
        .trim_start_matches([' ', '\t']);
    let is_header = starts_statement(&text[code.range()])
        && !text[code.range()].starts_with("variables")
        && !text[code.range()].starts_with("constants");
    (inside.starts_with('\n') && is_header && (inside.contains(":=") || inside.contains("write")))
        .then(|| {
            Diagnostic::warning("braces-as-block", "braces make a comment, not a block")
                .label(
                    Span {
                        end: mark.span.start + 1,
                        ..mark.span
                    },
                    "everything from here to the matching `}` is skipped",
                )
                .help("remove the braces: indentation alone makes a block")
        })
}

fn starts_statement(line: &str) -> bool {
    let word = line
        .trim_start_matches([' ', '\t'])
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .next();
    matches!(
        word,
        Some(
            "define"
                | "variables"
                | "constants"
                | "if"
                | "elsif"
                | "else"
                | "for"
                | "while"
                | "repeat"
        )
    )
}

fn mistake_at(mark: &Mark, depth: usize, text: &str) -> Option<Diagnostic> {
    let first = text[mark.span.range()].chars().next()?;
    let opening = Span {
        end: mark.span.start + first.len_utf8() as u32,
        ..mark.span
    };
    Some(match mark.rule {
        Rule::unclosed_comment => {
            Diagnostic::error("unclosed-comment", "this comment is never closed")
                .label(opening, "it starts here")
                .help(format!(
                    "end it with `{}`; comments nest, so each one inside it needs its own",
                    if first == '{' { "}" } else { "*)" }
                ))
        }
        Rule::unclosed_string => {
            Diagnostic::error("unclosed-string", "this string is never closed")
                .label(opening, "it starts here")
                .help(format!(
                    "end it with `{}` on the same line; to join the lines of a long text, use `+`",
                    if first == '"' { '"' } else { '”' }
                ))
        }
        Rule::open_round | Rule::open_square if !mark.paired => Diagnostic::error(
            "unclosed-bracket",
            format!("this `{first}` is never closed"),
        )
        .label(opening, "opened here")
        .help(format!(
            "add the matching `{}`",
            if first == '(' { ')' } else { ']' }
        )),
        Rule::open_round | Rule::open_square if depth > limits::NESTING => {
            limits::too_deep("brackets are", opening)
        }
        _ => return None,
    })
}
