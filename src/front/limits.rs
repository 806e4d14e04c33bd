//! The largest programs that any front end takes. They keep the compiler's time, memory and stack
//! bounded.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Bytes of one source file.
pub const SOURCE_SIZE: usize = 16 << 20;
/// Depth of brackets and prefix operators, of blocks, of types, and of constants defined by
/// constants.
pub const NESTING: usize = 200;
/// Operators in one expression, and branches of one `if`.
pub const CHAIN: usize = 100_000;
/// Parameters of one function.
pub const PARAMETERS: usize = 1_000;

/// The error for passing [`NESTING`]. `what` ends in a verb, as in "brackets are".
pub fn too_deep(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error("too-deep", format!("{what} nested too deeply"))
        .label(span, format!("more than {NESTING} levels"))
        .help("split this into smaller parts with names of their own")
}

/// The error for more than `limit` of `what`, which is a plural.
pub fn too_long(what: &str, limit: usize, span: Span) -> Diagnostic {
    Diagnostic::error("too-long", format!("too many {what}"))
        .label(span, format!("more than {limit}"))
        .help("split this into smaller parts")
}
