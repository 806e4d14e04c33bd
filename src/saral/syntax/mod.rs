//! From text to tree: parse the lines of each file, insert those of included files, then nest them.

mod expressions;
mod includes;
mod lines;
mod nest;
mod statements;

use super::tree::{Block, Statement};
use crate::diagnostic::Diagnostic;
use crate::front::{Files, Name};
use crate::source::{FileId, Span};

#[derive(pest_derive::Parser)]
#[grammar = "saral/saral.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

struct Line {
    /// Of its indentation.
    width: usize,
    span: Span,
    content: Content,
}

enum Content {
    /// Its block, if it takes one, is still empty.
    Statement(Statement),
    Else,
    Include(Name),
}

pub fn parse(file: FileId, files: &mut Files) -> Block {
    let lines = includes::lines_with_includes(file, files);
    // Without a line that could not be read, the indentation of the others would seem wrong.
    if files.diagnostics.iter().any(Diagnostic::is_error) {
        return Vec::new();
    }
    nest::nest(lines, &mut files.diagnostics)
}

/// The pairs within one, without punctuation and fixed words.
fn parts(pair: Pair) -> impl DoubleEndedIterator<Item = Pair> {
    pair.into_inner()
        .filter(|part| !is_fixed_word(part.as_rule()) && !is_punctuation(part.as_rule()))
}

fn is_fixed_word(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        for_words | call_words | result_words | bar_word | then | repeat | from | to
    )
}

fn is_punctuation(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        comma | equals | open_round | close_round | open_square | close_square | line_end | EOI
    )
}
