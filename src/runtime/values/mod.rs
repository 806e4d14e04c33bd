//! The values of typed programs: their shapes, the pools that allocated ones live in, their text,
//! and their form for a host.

mod copier;
pub mod format;
pub mod heap;
mod pieces;
mod shape;
mod validate;
mod value;

pub use copier::Copier;
pub use heap::{Heap, Referent, is_set};
pub use pieces::{Piece, next_piece};
pub use shape::{Field, Form, Shape};
pub use validate::wrong_length;
pub use value::{Type, Value};
