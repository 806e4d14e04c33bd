//! The words for syntax errors.

mod declarations;
mod expected;
mod habits;
mod placement;

pub use habits::call_as_value;
use pest::Parser as _;
pub use placement::{
    is_statement, late_declaration, misplaced_in_block, missing_block, not_a_field, other_dialect,
    stray_line,
};

use super::line::Intent;
use super::{Grammar, Rule};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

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

fn tokens(span: Span, code: &str) -> Vec<Token<'_>> {
    let pairs = Grammar::parse(Rule::tokens, code)
        .into_iter()
        .flat_map(|pairs| pairs.flatten().skip(1));
    let at = |offset: usize| span.start as usize + offset;
    let token = |pair: super::line::Pair<'_>| Token {
        rule: pair.as_rule(),
        text: &code[pair.as_span().start()..pair.as_span().end()],
        span: Span::new(
            span.file,
            at(pair.as_span().start())..at(pair.as_span().end()),
        ),
    };
    pairs.map(token).collect()
}

/// Says why a line does not parse: as a habit from another language if it looks like one, else by
/// what was expected.
pub fn explain(span: Span, code: &str, error: &pest::error::Error<Rule>) -> Diagnostic {
    let (pest::error::InputLocation::Pos(offset) | pest::error::InputLocation::Span((offset, _))) =
        error.location;
    let pest::error::ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return crate::shank::limits::too_deep("types are", span);
    };
    let tokens = tokens(span, code);
    let position = tokens.partition_point(|token| token.span.end <= span.start + offset as u32);
    habits::recognise(&tokens, position)
        .unwrap_or_else(|| expected::describe(&tokens, position, positives, span))
}

/// A mistake in a line that parses as a call, but is meant as something else.
pub fn disguised_as_call(span: Span, code: &str, has_block: bool) -> Option<Diagnostic> {
    let tokens = has_block.then(|| tokens(span, code))?;
    habits::foreign_start(&tokens).or_else(|| declarations::foreign_keyword(&tokens))
}

/// The line with spaces in place of a needless part that has been reported, so that the rest can
/// still be checked.
pub fn without(mistake: &Diagnostic, line: Span, code: &str) -> Option<String> {
    let span = mistake.span()?;
    let end = match mistake.code {
        "foreign-comment" if span.start > line.start => line.end,
        "double-equals" => span.start + 1,
        "trailing-semicolon" | "trailing-colon" | "stray-character" if span != line => span.end,
        _ => return None,
    };
    let (range, mut repaired) = (
        (span.start - line.start) as usize..(end - line.start) as usize,
        code.to_string(),
    );
    repaired.replace_range(range.clone(), &" ".repeat(range.len()));
    Some(repaired)
}

pub fn intent(code: &str, at_margin: bool) -> Intent {
    let word = code
        .split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or_default()
        .to_lowercase();
    match word.as_str() {
        _ if code.starts_with("//")
            || code.starts_with('#')
            || code.starts_with("/*")
            || code.starts_with("--") =>
        {
            Intent::Comment
        }
        "define" | "test" | "def" | "function" | "procedure" | "func" | "fn" | "void"
            if at_margin =>
        {
            Intent::Function
        }
        "variables" | "constants" | "variable" | "constant" | "var" | "const" | "let" => {
            Intent::Declaration
        }
        "integer" | "real" | "boolean" | "character" | "string" | "int" | "float" | "double"
        | "bool" | "char" => Intent::Declaration,
        _ => Intent::Other,
    }
}
