//! `shank-jit check`

use std::path::Path;

use super::session::{Outcome, Session, Status};

pub fn check(session: &Session, path: &Path) -> Outcome {
    let program = session.compile(&session.options.engine(), path)?;
    if !session.emit(&program, true, true)? {
        session.show_times(&program, None);
    }
    Ok(Status::Success)
}
