//! Passes that reshape loops.

pub mod addresses;
pub mod count;
pub mod flags;
pub mod hoist;
pub mod idioms;
pub mod neighbours;
pub mod occurrences;
pub mod promote;
pub mod rare_output;
pub mod rotate;
pub mod scans;
pub mod searches;
mod strips;
pub mod tallies;
pub mod unroll;
pub mod unswitch;
pub mod vectorise;
pub mod version;
