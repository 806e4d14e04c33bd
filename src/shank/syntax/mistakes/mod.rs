//! The words for syntax errors.

mod comments;
mod declarations;
pub mod dialect;
mod expected;
mod habits;
mod loops;
mod placement;
mod quotes;
mod runs;
mod symbols;
mod value_calls;
mod values;

use pest::Parser as _;
use pest::error::{Error, ErrorVariant, InputLocation};
pub use placement::{
    empty_block, empty_record, late_declaration, misplaced_in_block, misplaced_module, not_a_field,
    stray_line, unindented_block,
};
pub use symbols::operator_as_word;
pub use value_calls::{ValueCall, call_as_value, value_call};

use super::line::Intent;
use super::{Grammar, Rule};
use crate::diagnostic::Diagnostic;
use crate::shank::limits;
use crate::source::Span;

/// How many characters of a replacement its help shows.
const LONGEST_SHOWN: usize = 100;

#[derive(Clone, Copy)]
struct Token<'a> {
    rule: Rule,
    text: &'a str,
    span: Span,
}

impl Token<'_> {
    fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    fn is_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }

    fn is_name(&self) -> bool {
        self.rule == Rule::word && Grammar::parse(Rule::name, self.text).is_ok()
    }

    fn is_reserved(&self) -> bool {
        self.rule == Rule::word && !self.is_name() && !self.text.starts_with('_')
    }
}

/// Whether one of the tokens is this word.
fn has(tokens: &[Token], word: &str) -> bool {
    tokens.iter().any(|token| token.is(word))
}

/// `span` is where the code lies in its file.
fn tokens(span: Span, code: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let Ok(pairs) = Grammar::parse(Rule::tokens, code) else {
        return tokens;
    };
    // The first pair is the whole line.
    for pair in pairs.flatten().skip(1) {
        let text = pair.as_str();
        let start = span.start as usize + pair.as_span().start();
        tokens.push(Token {
            rule: pair.as_rule(),
            text,
            span: Span::new(span.file, start..start + text.len()),
        });
    }
    tokens
}

/// An error that is mended by writing something else there.
fn replace(
    code: &'static str,
    title: impl Into<String>,
    span: Span,
    replacement: &str,
) -> Diagnostic {
    let mut shown: String = replacement.chars().take(LONGEST_SHOWN).collect();
    if shown.len() < replacement.len() {
        shown.push('…');
    }
    Diagnostic::error(code, title)
        .at(span)
        .help(format!("write `{shown}`"))
        .edit(span, replacement)
}

/// An error that is mended by leaving something out.
fn remove(code: &'static str, title: impl Into<String>, span: Span, help: &str) -> Diagnostic {
    Diagnostic::error(code, title)
        .at(span)
        .help(help)
        .edit(span, "")
}

/// Says why a line does not parse: as a habit from another language if it looks like one, else by
/// what was expected.
pub fn explain(span: Span, code: &str, error: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return limits::too_deep("types are", span);
    };
    let tokens = tokens(span, code);
    let position = tokens.partition_point(|token| token.span.end <= span.start + offset as u32);
    quotes::recognise(&tokens, span, code)
        .or_else(|| habits::recognise(&tokens, position))
        .unwrap_or_else(|| expected::describe(&tokens, position, positives, span))
}

/// A mistake in a line that parses as a call but has a block under it, so is meant as something
/// else.
pub fn disguised_as_call(span: Span, code: &str) -> Option<Diagnostic> {
    let tokens = tokens(span, code);
    habits::foreign_start(&tokens)
        .or_else(|| declarations::foreign_keyword(&tokens))
        .or_else(|| loops::foreign_header(&tokens))
}

/// The line with spaces in place of a needless part that has been reported, so that the rest can
/// still be checked.
pub fn without(mistake: &Diagnostic, line: Span, code: &str) -> Option<String> {
    let span = mistake.span()?;
    let end = match mistake.code {
        "foreign-comment" if span.start > line.start && !mistake.edits.is_empty() => line.end,
        "double-equals" => span.start + 1,
        "trailing-semicolon" | "trailing-colon" | "stray-character" if span != line => span.end,
        _ => return None,
    };
    let range = (span.start - line.start) as usize..(end - line.start) as usize;
    let mut repaired = code.to_string();
    repaired.replace_range(range.clone(), &" ".repeat(range.len()));
    Some(repaired)
}

/// Guesses from its first word what a line that could not be read was meant to be.
pub fn intent(code: &str, indentation: Span) -> Intent {
    const COMMENT_STARTS: [&str; 4] = ["//", "#", "/*", "--"];
    if COMMENT_STARTS.iter().any(|start| code.starts_with(start)) {
        return Intent::Comment;
    }
    let at_margin = indentation.range().is_empty();
    let word = code.split(|c: char| !c.is_alphanumeric()).next();
    match word.unwrap_or_default().to_lowercase().as_str() {
        "define" | "test" | "def" | "function" | "procedure" | "func" | "fn" | "void"
        | "public" | "private" | "static"
            if at_margin =>
        {
            Intent::Function
        }
        "variables" | "constants" | "variable" | "constant" | "var" | "const" | "let" => {
            Intent::Declaration
        }
        word if declarations::TYPES.contains(&word) => Intent::Declaration,
        _ => Intent::Other,
    }
}
