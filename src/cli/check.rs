//! `shank-jit check`

use std::path::Path;

use shank_jit::tools::listing::Roots;

use super::session::{Outcome, Session, Status};

pub fn check(session: &Session, path: &Path) -> Outcome {
    let program = session.compile(path)?;
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::StartAndTests);
    }
    session.show_times(&program, None);
    Ok(Status::Success)
}
