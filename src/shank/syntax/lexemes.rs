//! The words, literals and comments of a file, for colouring it even when it does not parse.

use pest::Parser as _;

use super::{Grammar, Rule};
use crate::source::{FileId, Span};

#[derive(Clone, Copy)]
pub enum Lexeme {
    Word,
    Text,
    Number,
    Comment,
}

pub fn lexemes(file: FileId, text: &str) -> Vec<(Span, Lexeme)> {
    let lexeme = |pair: super::line::Pair| {
        let lexeme = match pair.as_rule() {
            Rule::word => Lexeme::Word,
            Rule::string | Rule::character | Rule::unclosed_string => Lexeme::Text,
            Rule::real | Rule::integer => Lexeme::Number,
            Rule::shebang | Rule::comment | Rule::unclosed_comment => Lexeme::Comment,
            _ => return None,
        };
        Some((
            Span::new(file, pair.as_span().start()..pair.as_span().end()),
            lexeme,
        ))
    };
    Grammar::parse(Rule::lexemes, text)
        .into_iter()
        .flat_map(|pairs| pairs.flatten())
        .filter_map(lexeme)
        .collect()
}
