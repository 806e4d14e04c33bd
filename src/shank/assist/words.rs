//! The words of the language itself.

use super::Kind;

pub const TYPE_WORDS: [&str; 5] = ["integer", "real", "boolean", "character", "string"];
pub const KEYWORDS: [&str; 31] = [
    "define",
    "variables",
    "constants",
    "var",
    "if",
    "then",
    "elsif",
    "else",
    "for",
    "from",
    "to",
    "while",
    "repeat",
    "until",
    "mod",
    "not",
    "and",
    "or",
    "true",
    "false",
    "array",
    "of",
    "refersTo",
    "test",
    "record",
    "enum",
    "module",
    "import",
    "export",
    "generic",
    "isSet",
];

/// Keywords only in the dialect that is named after them.
pub const BLOCK_WORDS: [&str; 2] = ["begin", "end"];

/// Nothing for a word that is not the language's own.
pub fn kind_of(word: &str) -> Option<Kind> {
    let is_among = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    if is_among(&TYPE_WORDS) {
        Some(Kind::Type)
    } else if is_among(&KEYWORDS) {
        Some(Kind::Keyword)
    } else {
        None
    }
}
