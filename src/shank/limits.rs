//! The limits that only Shank needs, beside those of every language.

pub use crate::front::limits::*;

/// Versions of generic functions, and of generic records.
pub const INSTANCES: usize = 10_000;
/// Bytes of source that all versions of generic functions add up to.
pub const INSTANTIATED_SOURCE: usize = 16 << 20;
/// Bytes of one array or record.
pub const VALUE_SIZE: u64 = 64 << 30;
/// Bytes of all strings that the compiler joins in constant expressions.
pub const JOINED_TEXT: usize = 64 << 20;
/// Type parameters of one function or record.
pub const TYPE_PARAMETERS: usize = 100;
