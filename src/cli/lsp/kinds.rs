//! The protocol's numbers for each kind of name or token.

use shank_jit::tools::editor::Kind;

/// A token's type is sent as its position here.
pub const TOKEN_TYPES: [&str; 13] = [
    "namespace",
    "function",
    "struct",
    "enum",
    "enumMember",
    "property",
    "parameter",
    "variable",
    "type",
    "keyword",
    "comment",
    "string",
    "number",
];

/// A token's modifiers are sent as a bit for each of these.
pub const TOKEN_MODIFIERS: [&str; 2] = ["readonly", "defaultLibrary"];
const READ_ONLY: usize = 1 << 0;
const DEFAULT_LIBRARY: usize = 1 << 1;

/// A position in [`TOKEN_TYPES`].
pub fn token_type(kind: Kind) -> usize {
    match kind {
        Kind::Module => 0,
        Kind::Function | Kind::Test | Kind::Builtin => 1,
        Kind::Record => 2,
        Kind::Enum => 3,
        Kind::Member => 4,
        Kind::Field => 5,
        Kind::Parameter => 6,
        Kind::Variable | Kind::Constant => 7,
        Kind::Type => 8,
        Kind::Keyword => 9,
        Kind::Comment => 10,
        Kind::Text => 11,
        Kind::Number => 12,
    }
}

pub fn token_modifiers(kind: Kind) -> usize {
    match kind {
        Kind::Constant => READ_ONLY,
        Kind::Builtin | Kind::Type => DEFAULT_LIBRARY,
        _ => 0,
    }
}

/// The protocol's `SymbolKind`.
pub fn symbol_kind(kind: Kind) -> u8 {
    match kind {
        Kind::Module => 2,
        Kind::Type => 5,
        Kind::Field => 8,
        Kind::Enum => 10,
        Kind::Function | Kind::Test | Kind::Builtin => 12,
        Kind::Parameter | Kind::Variable => 13,
        Kind::Constant => 14,
        Kind::Comment | Kind::Text => 15,
        Kind::Number => 16,
        Kind::Keyword => 20,
        Kind::Member => 22,
        Kind::Record => 23,
    }
}

/// The protocol's `CompletionItemKind`.
pub fn completion_kind(kind: Kind) -> u8 {
    match kind {
        Kind::Comment | Kind::Text => 1,
        Kind::Function | Kind::Test | Kind::Builtin => 3,
        Kind::Field => 5,
        Kind::Parameter | Kind::Variable => 6,
        Kind::Type => 7,
        Kind::Module => 9,
        Kind::Number => 12,
        Kind::Enum => 13,
        Kind::Keyword => 14,
        Kind::Member => 20,
        Kind::Constant => 21,
        Kind::Record => 22,
    }
}
