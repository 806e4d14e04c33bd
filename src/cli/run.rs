//! `shank-jit run`

use std::time::Instant;

use shank_jit::tools::listing::Roots;
use shank_jit::tools::running;

use super::session::{Outcome, Session, Status};
use super::{Script, arguments};

pub fn run(session: &Session, script: &Script) -> Outcome {
    let program = session.compile_to_start(&script.path())?;
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::Start);
    }
    arguments::warn(session, "run", &program, script);
    running::prepare_start(&program)?;

    let began = Instant::now();
    let mut instance = session.instance(&program)?;
    instance.set_arguments(script.arguments());
    let outcome = instance.run();
    session.note_end(&outcome);
    session.show_times(&program, Some(began.elapsed()));
    // The process is about to end, and the system frees everything faster.
    let instance = std::mem::ManuallyDrop::new(instance);
    outcome?;
    Ok(Status::of(&instance))
}
