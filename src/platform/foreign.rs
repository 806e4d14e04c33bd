//! Finds and calls the C functions of this process.

pub use super::system::foreign::CFunction;

/// On Unix, both supported processors pass at least this many of each in registers, so one call
/// suits every signature.
pub const MOST_WORDS: usize = 6;
pub const MOST_REALS: usize = 8;

#[derive(Clone, Copy)]
pub enum Argument {
    Word(i64),
    Real(f64),
}
