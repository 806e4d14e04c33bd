//! Runs a program under the sampler, and sums up where its time went.

mod record;
mod remarks;
mod summary;
mod totals;

use std::sync::Arc;
use std::time::Duration;

use crate::pipeline::InstanceAge;
use crate::{Error, Instance, Location};

/// Where the time of a run went. Functions, loops and lines have their largest times first.
pub struct Profile {
    /// How the run ended.
    pub outcome: Result<(), Error>,
    pub elapsed: Duration,
    /// The part of it that the samples account for. Shares are of this.
    pub sampled: Duration,
    pub sample_count: usize,
    pub functions: Vec<FunctionProfile>,
    /// Those that were entered.
    pub loops: Vec<LoopProfile>,
    /// Those that a sample has hit.
    pub lines: Vec<LineProfile>,
    /// The program's files, the main one first.
    pub files: Vec<File>,
}

pub struct FunctionProfile {
    pub name: Arc<str>,
    pub location: Location,
    pub own: Duration,
    /// With the functions that it calls.
    pub total: Duration,
}

pub struct LoopProfile {
    pub function: Arc<str>,
    pub location: Location,
    /// The code that opens it.
    pub header: String,
    pub entries: u64,
    pub rounds: u64,
    /// Without the loops inside it and the loops of the functions that it calls.
    pub own: Duration,
    pub total: Duration,
    /// What the optimiser did to it, in words.
    pub optimisations: Vec<String>,
    /// In the order of the source, and without those of the loops inside it.
    pub checks: Vec<LoopCheck>,
}

/// A check of the source that a round of a loop may come to.
pub struct LoopCheck {
    pub location: Location,
    /// What is checked.
    pub code: String,
    pub kind: &'static str,
    /// It is written in a function that the loop calls.
    pub is_called: bool,
    pub fate: Fate,
}

/// What the optimiser has done to a check.
pub enum Fate {
    Removed,
    /// It, or a test that covers it, is made once before the loop.
    Moved,
    /// The code of this many rounds had it.
    Stayed {
        rounds: u64,
        reason: String,
    },
}

pub struct LineProfile {
    /// A position in [`Profile::files`].
    pub file: usize,
    /// From 0.
    pub index: usize,
    pub code: String,
    pub own: Duration,
}

/// The source of a file.
pub struct File {
    pub name: String,
    pub lines: Vec<String>,
}

/// Runs `start` on a fresh instance. A run that ends in a fault has a profile too.
pub fn profile(instance: &mut Instance) -> Result<Profile, Error> {
    assert!(
        instance.age == InstanceAge::Fresh,
        "the profiled code relies on the starting values"
    );
    let build = record::Build::of(instance.program())?;
    let recording = build.run(instance)?;
    Ok(summary::summarise(&build, recording))
}
