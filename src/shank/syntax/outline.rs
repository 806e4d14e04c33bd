//! Cuts a file into lines of code. A line goes on past a line break inside brackets or a comment.

use super::{Grammar, Rule, span_of, words};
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

/// A line break, bracket, comment, string or `:=`: what decides where lines end.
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
    let Some(Ok(outline)) = parse_outline::<Grammar, _>(Rule::outline, text) else {
        return Vec::new();
    };
    let mut marks = Vec::new();
    // The first pair is the whole outline.
    for pair in meter::until_stopped(outline.flatten().skip(1)) {
        marks.push(Mark {
            rule: pair.as_rule(),
            span: span_of(file, &pair),
            paired: false,
        });
    }
    pair_brackets(&mut marks, text);
    let mut cutter = Cutter {
        file,
        text,
        ..Cutter::default()
    };
    for mark in meter::until_stopped(&marks) {
        cutter.pass(mark, diagnostics);
    }
    cutter.lines
}

#[derive(Default)]
struct Cutter<'a> {
    file: FileId,
    text: &'a str,
    lines: Vec<RawLine>,
    line_start: usize,
    /// The end of the current line's last comment, or else the line's start.
    piece_start: usize,
    /// How many brackets are open.
    depth: usize,
    /// The current line's code so far.
    code: Option<Span>,
    /// The one mistake to report for the current line.
    mistake: Option<Diagnostic>,
}

impl Cutter<'_> {
    fn pass(&mut self, mark: &Mark, diagnostics: &mut Vec<Diagnostic>) {
        let ends_line =
            mark.rule == Rule::EOI || (mark.rule == Rule::line_break && self.depth == 0);
        let is_comment = matches!(
            mark.rule,
            Rule::comment | Rule::unclosed_comment | Rule::shebang
        );
        if ends_line || is_comment {
            self.end_piece(mark);
        }
        if let Some(code) = self.code
            && let Some(warning) = braces_as_block(mark, code, self.text)
        {
            diagnostics.push(warning);
        }
        match mark.rule {
            Rule::open_round | Rule::open_square if mark.paired => self.depth += 1,
            Rule::close_round | Rule::close_square if mark.paired => self.depth -= 1,
            _ => {}
        }
        // An unclosed string or comment explains a bracket left open before it.
        let is_unclosed = matches!(mark.rule, Rule::unclosed_string | Rule::unclosed_comment);
        if self.mistake.is_none() || is_unclosed {
            self.mistake = mistake_at(mark, self.depth, self.text);
        }
        if ends_line {
            self.end_line(diagnostics);
        }
    }

    /// Adds the text before a comment or the end of the line to the line's code.
    fn end_piece(&mut self, mark: &Mark) {
        let piece = &self.text[self.piece_start..mark.span.start as usize];
        let start = self.piece_start + piece.len() - piece.trim_start_matches(is_space).len();
        let length = piece.trim_matches(is_space).len();
        if length > 0 {
            let trimmed = Span::new(self.file, start..start + length);
            self.code = Some(self.code.unwrap_or(trimmed).to(trimmed));
        }
        self.piece_start = mark.span.end as usize;
    }

    fn end_line(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        if let Some(code) = self.code.take() {
            let rest = &self.text[self.line_start..];
            let length = rest.len() - rest.trim_start_matches([' ', '\t', '\u{a0}']).len();
            let indentation = Span::new(self.file, self.line_start..self.line_start + length);
            self.lines.push(RawLine {
                indentation,
                code,
                is_spoilt: self.mistake.is_some(),
            });
        }
        if let Some(mistake) = self.mistake.take() {
            diagnostics.push(mistake);
        }
        self.line_start = self.piece_start;
    }
}

/// No bracket stays open into a line that has a `:=` or starts with a keyword, so one slip swallows
/// little.
fn pair_brackets(marks: &mut [Mark], text: &str) {
    let mut open: Vec<usize> = Vec::new();
    // Whether a bracket was open at the last line break.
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
            Rule::becomes if carried_over => {
                carried_over = false;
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
    if mark.rule != Rule::comment {
        return None;
    }
    let inside = text[mark.span.range()].strip_prefix('{')?;
    let inside = inside.trim_start_matches([' ', '\t']);
    let code = &text[code.range()];
    let is_header =
        starts_statement(code) && !code.starts_with("variables") && !code.starts_with("constants");
    if !is_header || !inside.starts_with('\n') {
        return None;
    }
    if !inside.contains(":=") && !inside.contains("write") {
        return None;
    }
    let brace = Span {
        end: mark.span.start + 1,
        ..mark.span
    };
    let warning = Diagnostic::warning("braces-as-block", "braces make a comment, not a block")
        .label(brace, "everything from here to the matching `}` is skipped")
        .help("remove the braces: indentation alone makes a block");
    Some(warning)
}

fn starts_statement(line: &str) -> bool {
    const KEYWORDS: [&str; 9] = [
        "define",
        "variables",
        "constants",
        "if",
        "elsif",
        "else",
        "for",
        "while",
        "repeat",
    ];
    let first = words(line.trim_start_matches([' ', '\t'])).next();
    first.is_some_and(|word| KEYWORDS.contains(&word))
}

/// `depth` counts the open brackets, with this mark if it is one.
fn mistake_at(mark: &Mark, depth: usize, text: &str) -> Option<Diagnostic> {
    let first = text[mark.span.range()].chars().next()?;
    let opening = Span {
        end: mark.span.start + first.len_utf8() as u32,
        ..mark.span
    };
    Some(match mark.rule {
        Rule::unclosed_comment => {
            let end = if first == '{' { "}" } else { "*)" };
            let help =
                format!("end it with `{end}`; comments nest, so each one inside it needs its own");
            Diagnostic::error("unclosed-comment", "this comment is never closed")
                .label(opening, "it starts here")
                .help(help)
        }
        Rule::unclosed_string => {
            let end = if first == '"' { '"' } else { '”' };
            let help = format!(
                "end it with `{end}` on the same line; to join the lines of a long text, use `+`"
            );
            Diagnostic::error("unclosed-string", "this string is never closed")
                .label(opening, "it starts here")
                .help(help)
        }
        Rule::open_round | Rule::open_square if !mark.paired => {
            let end = if first == '(' { ')' } else { ']' };
            let title = format!("this `{first}` is never closed");
            Diagnostic::error("unclosed-bracket", title)
                .label(opening, "opened here")
                .help(format!("add the matching `{end}`"))
        }
        Rule::open_round | Rule::open_square if depth > limits::NESTING => {
            limits::too_deep("brackets are", opening)
        }
        _ => return None,
    })
}
