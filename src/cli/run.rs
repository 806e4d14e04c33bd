//! `shank-jit run`

use std::time::Instant;

use super::Script;
use super::session::{Outcome, Session, Status};

pub fn run(session: &Session, script: &Script) -> Outcome {
    let program = session.compile(&session.options.engine().require_start(), &script.path())?;
    if session.emit(&program, true, false)? {
        return Ok(Status::Success);
    }
    let arguments = script.arguments();
    session.show(&program.missing_arguments(arguments.len()));
    program.prepare_start()?;
    let began = Instant::now();
    let mut instance = session.instance(&program)?;
    instance.set_arguments(arguments);
    let outcome = instance.run();
    session.note_end(&outcome);
    session.show_times(&program, Some(began.elapsed()));
    // The process is about to end, and the system frees everything faster.
    let instance = std::mem::ManuallyDrop::new(instance);
    outcome?;
    Ok(Status::of(&instance))
}
