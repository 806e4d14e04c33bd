//! The words, literals and comments of a file, for colouring it even when it does not parse.

use pest::Parser as _;

use super::{Grammar, Rule, span_of};
use crate::source::{FileId, Span};

#[derive(Clone, Copy)]
pub enum Lexeme {
    Word,
    Text,
    Number,
    Comment,
}

pub fn lexemes(file: FileId, text: &str) -> Vec<(Span, Lexeme)> {
    let mut found = Vec::new();
    let Ok(pairs) = Grammar::parse(Rule::lexemes, text) else {
        return found;
    };
    for pair in pairs.flatten() {
        let lexeme = match pair.as_rule() {
            Rule::word => Lexeme::Word,
            Rule::string | Rule::character | Rule::unclosed_string => Lexeme::Text,
            Rule::real | Rule::integer => Lexeme::Number,
            Rule::shebang | Rule::comment | Rule::unclosed_comment => Lexeme::Comment,
            _ => continue,
        };
        found.push((span_of(file, &pair), lexeme));
    }
    found
}
