//! What passes need to know about a function. Nothing here changes it.

mod affine;
mod definitions;
mod early_loads;
mod effects;
mod extents;
mod interval;
mod liveness;
mod objects;

pub use affine::Affine;
pub use definitions::{Definitions, Inside};
pub use early_loads::EarlyLoads;
pub use effects::{Effects, Summaries};
pub use extents::Extents;
pub use interval::{Interval, exponent_of};
pub use liveness::{Liveness, Need};
pub use objects::{Object, Objects, Touch};
