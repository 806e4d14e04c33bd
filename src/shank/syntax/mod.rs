//! From text to syntax tree: cut into lines, parse each, find its depth, then nest.

pub mod ast;
mod blocks;
mod declarations;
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

use pest::Parser as _;
pub use {
    format::format,
    lexemes::{Lexeme, lexemes},
    mistakes::{ValueCall, operator_as_word, value_call},
};

use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::source::{FileId, Span};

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
    let first = diagnostics.len();
    let Some(lines) = lines(file, text, diagnostics) else {
        return ast::File {
            id: file,
            is_cut_short: true,
            ..ast::File::default()
        };
    };
    let mut tree = nest::nest(file, lines, text, diagnostics);
    tree.is_cut_short = diagnostics[first..]
        .iter()
        .any(|diagnostic| diagnostic.code == "unclosed-comment");
    tree
}

/// The lines of code with their depths. Nothing for a file in another dialect, or if the compiler
/// must stop.
fn lines(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Option<Vec<line::Line>> {
    let first = diagnostics.len();
    let raw_lines = outline::cut(file, text, diagnostics);
    if let Some(diagnostic) = mistakes::other_dialect(&raw_lines, text) {
        diagnostics.truncate(first);
        diagnostics.push(diagnostic);
        return None;
    }
    let width = |raw: &outline::RawLine| layout::width_of(&text[raw.indentation.range()]);
    let mut lines = Vec::new();
    for (position, raw) in meter::until_stopped(&raw_lines).enumerate() {
        let next = raw_lines.get(position + 1);
        let has_block = next.is_some_and(|next| width(next) > width(raw));
        lines.push(line::parse(raw, has_block, text, diagnostics));
    }
    if meter::must_stop() {
        meter::discard(lines);
        return None;
    }
    layout::assign_depths(&mut lines, text, diagnostics);
    Some(lines)
}

/// The name in a file's `module` line, if that is its first line of code.
pub fn module_name(text: &str) -> Option<&str> {
    let mut pairs = Grammar::parse(Rule::module_header, text).ok()?.flatten();
    pairs
        .find(|pair| pair.as_rule() == Rule::name)
        .map(|pair| pair.as_str())
}
