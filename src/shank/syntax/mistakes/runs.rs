//! Questions about a run of tokens, in a line that has no syntax tree.

use super::{Rule, Token};
use crate::source::Span;

/// Operators of other languages that would pass for names.
const OPERATOR_WORDS: [&str; 4] = ["div", "xor", "shl", "shr"];

impl Token<'_> {
    /// A name or a literal.
    pub fn is_value(&self) -> bool {
        match self.rule {
            Rule::word => {
                self.is_any(&["true", "false"]) || (self.is_name() && !self.is_any(&OPERATOR_WORDS))
            }
            rule => rule != Rule::symbol,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self.rule, Rule::integer | Rule::real)
    }

    pub fn ends_operand(&self) -> bool {
        self.is_value() || self.is_any(&[")", "]"])
    }

    /// No space lies between the two.
    pub fn touches(&self, next: &Token) -> bool {
        self.span.end == next.span.start
    }

    /// By how much it changes the number of open brackets.
    fn nesting(&self) -> isize {
        match self.text {
            "(" | "[" => 1,
            ")" | "]" => -1,
            _ => 0,
        }
    }
}

/// The tokens as they were written, with one space for each gap.
pub fn text_of(tokens: &[Token]) -> String {
    let mut text = String::new();
    for (position, token) in tokens.iter().enumerate() {
        if position > 0 && !tokens[position - 1].touches(token) {
            text.push(' ');
        }
        text.push_str(token.text);
    }
    text
}

pub fn span_of(tokens: &[Token]) -> Option<Span> {
    Some(tokens.first()?.span.to(tokens.last()?.span))
}

pub fn leaves_bracket_open(tokens: &[Token]) -> bool {
    tokens.iter().map(Token::nesting).sum::<isize>() > 0
}

/// The pieces between those separators that lie outside all brackets.
pub fn split<'a>(tokens: &'a [Token<'a>], separators: &[&str]) -> Vec<&'a [Token<'a>]> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    for (position, token) in tokens.iter().enumerate() {
        depth += token.nesting();
        if depth == 0 && token.is_any(separators) {
            pieces.push(&tokens[start..position]);
            start = position + 1;
        }
    }
    pieces.push(&tokens[start..]);
    pieces
}

/// Whether one of the words lies outside all brackets.
pub fn has_outside_brackets(tokens: &[Token], words: &[&str]) -> bool {
    split(tokens, words).len() > 1
}

/// What lies between the bracket that the tokens start with and its partner.
pub fn inside_brackets<'a>(tokens: &'a [Token<'a>]) -> Option<&'a [Token<'a>]> {
    let mut depth = 0;
    for (position, token) in tokens.iter().enumerate() {
        depth += token.nesting();
        if depth <= 0 {
            return tokens.get(1..position);
        }
    }
    None
}

/// The operand that the tokens start with, such as `a.b[i + 1]` or `(n - 1)`.
pub fn first_operand<'a>(tokens: &'a [Token<'a>]) -> &'a [Token<'a>] {
    &tokens[..operand_length(tokens.iter(), 1)]
}

/// The operand that the tokens end with.
pub fn last_operand<'a>(tokens: &'a [Token<'a>]) -> &'a [Token<'a>] {
    &tokens[tokens.len() - operand_length(tokens.iter().rev(), -1)..]
}

/// `direction` is -1 for tokens that come in reverse.
fn operand_length<'a>(tokens: impl Iterator<Item = &'a Token<'a>>, direction: isize) -> usize {
    let mut length = 0;
    let mut depth = 0;
    let mut previous: Option<&Token> = None;
    for token in tokens {
        let is_joined =
            previous.is_none_or(|previous| previous.touches(token) || token.touches(previous));
        let can_belong = token.is_value() || token.is(".") || token.nesting() == direction;
        if depth == 0 && !(is_joined && can_belong) {
            break;
        }
        depth += token.nesting() * direction;
        length += 1;
        previous = Some(token);
    }
    length
}

pub fn is_one_operand(tokens: &[Token]) -> bool {
    !tokens.is_empty() && first_operand(tokens).len() == tokens.len()
}
