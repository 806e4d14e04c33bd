//! From text to syntax tree: cut into lines, parse each, find its depth, then nest.

pub mod ast;
mod blocks;
mod declarations;
mod dialect;
mod enclosure;
mod expressions;
mod format;
mod layout;
mod lexemes;
mod line;
mod mistakes;
mod nest;
mod outline;
mod parser;
mod statements;
mod tokens;

use std::ops::Range;

use pest::Parser as _;
pub use {
    format::format,
    lexemes::{Lexeme, lexemes},
    mistakes::{ValueCall, operator_as_word, value_call},
};

use self::ast::Dialect;
use self::line::{Line, Setting};
use self::outline::RawLine;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::{meter, parallel};

#[derive(pest_derive::Parser)]
#[grammar = "../shank.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// For a pair that was parsed from the whole file.
fn span_of(file: FileId, pair: &Pair) -> Span {
    Span::new(file, pair.as_span().start()..pair.as_span().end())
}

/// Splits text at all that cannot be part of a name. Some of the pieces are empty.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// Always gives a tree. Lines that could not be read are left out of it, and reported.
pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> ast::File {
    parse_as(None, file, text, diagnostics)
}

/// For a file in which `begin` has turned out to be a call.
pub fn parse_indented(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> ast::File {
    parse_as(Some(Dialect::Indented), file, text, diagnostics)
}

/// Without a `dialect`, the text decides.
fn parse_as(
    dialect: Option<Dialect>,
    file: FileId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> ast::File {
    let mut found = Vec::new();
    let raw_lines = outline::cut(file, text, &mut found);
    let dialect = dialect.unwrap_or_else(|| dialect::detect(&raw_lines, text));
    let tree = match lines(&raw_lines, &dialect, text, &mut found) {
        Some(lines) => {
            let tree = nest::nest(file, lines, text, &mut found);
            ast::File {
                dialect,
                is_cut_short: has_unclosed_comment(&found),
                ..tree
            }
        }
        None => ast::File {
            id: file,
            is_cut_short: true,
            ..ast::File::default()
        },
    };
    diagnostics.append(&mut found);
    tree
}

fn has_unclosed_comment(diagnostics: &[Diagnostic]) -> bool {
    diagnostics
        .iter()
        .any(|diagnostic| diagnostic.code == "unclosed-comment")
}

/// The lines of code with their depths. Nothing if the compiler must stop.
fn lines(
    raw_lines: &[RawLine],
    dialect: &Dialect,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<Line>> {
    let mut lines = match dialect {
        Dialect::Indented => parse_indented_lines(raw_lines, text, diagnostics),
        Dialect::BeginEnd { .. } => dialect::parse_lines(raw_lines, text, diagnostics),
    };
    if meter::must_stop() {
        meter::discard(lines);
        return None;
    }
    match dialect {
        Dialect::Indented => layout::assign_depths(&mut lines, text, diagnostics),
        Dialect::BeginEnd { .. } => enclosure::assign_depths(&mut lines, text, diagnostics),
    }
    Some(lines)
}

/// Each line is parsed alone, so several threads can share them.
fn parse_indented_lines(
    raw_lines: &[RawLine],
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Line> {
    const LINES_PER_BATCH: usize = 8;
    /// A line takes as long as this many instructions of the IR.
    const WORK_PER_LINE: usize = 4;

    let count = raw_lines.len();
    // A line is admitted if it fits the memory that is left, which two at once might not.
    if meter::is_on() {
        return parse_some_indented_lines(raw_lines, 0..count, text, diagnostics);
    }
    let starts = (0..count).step_by(LINES_PER_BATCH).collect();
    let batches = parallel::map(starts, count * WORK_PER_LINE, |start| {
        let positions = start..count.min(start + LINES_PER_BATCH);
        let mut found = Vec::new();
        let lines = parse_some_indented_lines(raw_lines, positions, text, &mut found);
        (lines, found)
    });
    let mut all_lines = Vec::with_capacity(count);
    for (lines, found) in batches {
        all_lines.extend(lines);
        diagnostics.extend(found);
    }
    all_lines
}

fn parse_some_indented_lines(
    raw_lines: &[RawLine],
    positions: Range<usize>,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Line> {
    let width = |raw: &RawLine| layout::width_of(&text[raw.indentation.range()]);
    let mut lines = Vec::new();
    for position in meter::until_stopped(positions) {
        let raw = &raw_lines[position];
        let rule = if raw.indentation.range().is_empty() {
            Rule::top_line
        } else {
            Rule::inner_line
        };
        let next = raw_lines.get(position + 1);
        let has_block = next.is_some_and(|next| width(next) > width(raw));
        lines.push(line::parse(
            raw,
            Setting { rule, has_block },
            text,
            diagnostics,
        ));
    }
    lines
}

/// The name in a file's `module` line, if that is its first line of code.
pub fn module_name(text: &str) -> Option<&str> {
    let mut pairs = Grammar::parse(Rule::module_header, text).ok()?.flatten();
    pairs
        .find(|pair| pair.as_rule() == Rule::name)
        .map(|pair| pair.as_str())
}
