//! Running a program as a command, which calls `start` once and then ends.

use std::io::Read;
use std::time::Duration;

use crate::front::{self, Unreadable};
use crate::pipeline::InstanceAge;
use crate::{Engine, Error, Message, Program};

/// The time that one phase of the compiler has taken.
pub struct Phase {
    pub name: &'static str,
    pub time: Duration,
}

/// Reports a missing `start` along with the other mistakes, rather than when the program is run.
#[must_use]
pub fn require_start(engine: Engine) -> Engine {
    engine.require_start()
}

/// Compiles all that a stream holds as one file, which messages call `name`.
pub fn compile_stream(engine: &Engine, name: &str, stream: impl Read) -> Result<Program, Error> {
    let bytes = front::read_source(stream).map_err(|error| Unreadable {
        path: name.into(),
        error,
    })?;
    let mut outcome = engine.compile_files([(name, bytes)]);
    if let Err(Error::Compile(error)) = &mut outcome {
        for message in &mut error.messages {
            // The usual help is to put the module into the program's folder.
            if message.code() == "unknown-module" {
                let help = format!("{name} has no folder to look in; run the program from a file");
                message.diagnostic.help = Some(help);
            }
        }
    }
    outcome
}

/// Makes the machine code for `start` now, so that the time of the run does not include that.
pub fn prepare_start(program: &Program) -> Result<(), Error> {
    let compiler = program.compiler();
    compiler.code_to_run(compiler.start()?, InstanceAge::Fresh)?;
    Ok(())
}

/// A warning for each parameter of `start` that neither `count` arguments nor a default give a
/// value.
pub fn missing_arguments(program: &Program, count: usize) -> Vec<Message> {
    let warnings = program.compiler().missing_arguments(count);
    let message = |warning| Message::new(warning, program.sources());
    warnings.into_iter().map(message).collect()
}

/// How many arguments from the command line the program can take. Nothing if there is no limit.
pub fn most_arguments(program: &Program) -> Option<usize> {
    program.compiler().most_arguments()
}

/// Saves keeping globals up to date for a fault, and tidying up after one. An instance must not be
/// used again after a fault, except to take its output.
#[must_use]
pub fn abandon_at_fault(mut engine: Engine) -> Engine {
    engine.options.ends_at_fault = true;
    engine
}

/// Lets limited integers be narrow even in the arrays that functions take. A slice that is passed
/// for such an array is then a fault.
#[must_use]
pub fn without_slices(mut engine: Engine) -> Engine {
    engine.options.rules.refuses_slices = true;
    engine
}

/// The phases that a program has been through so far, in order.
pub fn phases(program: &Program) -> Vec<Phase> {
    let timings = program.compiler().timings().into_iter();
    timings.map(|(name, time)| Phase { name, time }).collect()
}

/// The time of all the [`phases`] together.
pub fn compile_time(program: &Program) -> Duration {
    phases(program).iter().map(|phase| phase.time).sum()
}
