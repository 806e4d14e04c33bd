//! `shank-jit check`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use shank_jit::tools::listing::Roots;

use super::session::{Outcome, Session, Status, Subject};
use super::source;

/// Each path is a program of its own. One that is refused or unreadable does not stop the others.
pub fn check(session: &Session, paths: &[PathBuf]) -> Outcome {
    let mut worst = Status::Success;
    let mut checked = HashSet::new();
    for path in paths {
        // Standard input cannot be read twice.
        if !checked.insert(path) {
            continue;
        }
        let session = session.about(Subject {
            name: source::name(path),
            is_one_of_several: paths.len() > 1,
        });
        let status = check_one(&session, path).unwrap_or_else(|error| session.report(&error));
        worst = worst.max(status);
    }
    Ok(worst)
}

fn check_one(session: &Session, path: &Path) -> Outcome {
    let program = session.compile(path)?;
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::StartAndTests);
    }
    session.show_times(&program, None);
    Ok(Status::Success)
}
