//! `shank-jit test`

mod capture;
mod report;

use std::path::Path;
use std::time::{Duration, Instant};

use capture::{Capture, Printed};
use report::Report;
use shank_jit::tools::listing::Roots;
use shank_jit::tools::messages;
use shank_jit::tools::running::compile_time;
use shank_jit::{Error, Fault, Message, Program, Test};

use super::options::MessageFormat;
use super::session::{Outcome, Session};
use super::streams::{Channel, Unheeded};

/// How a test went.
struct Finished {
    fault: Option<Fault>,
    time: Duration,
    /// Empty if that went straight to standard output.
    printed: Printed,
}

/// Runs the tests whose names contain `filter`.
pub fn test(session: &Session, path: &Path, filter: &str) -> Outcome {
    let program = session.compile(path)?;
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::Tests);
    }
    let tests = program.tests();
    let is_wanted = |test: &Test| test.name().contains(filter);
    if !tests.iter().any(is_wanted) && Path::new(filter).exists() {
        session.show(&[path_as_filter(filter)]);
    }

    let mut report = Report::new(session);
    for test in &tests {
        if is_wanted(test) {
            report.add(test, &run_one(session, &program, test)?);
        } else {
            report.skip();
        }
    }
    report.sum_up();
    session.show_times(&program, Some(report.time()));
    report.into_outcome()
}

fn path_as_filter(filter: &str) -> Message {
    let title = format!("`{filter}` is taken as a filter, and no test's name contains it");
    let help = "`shank-jit test` takes one program; run it once for each";
    messages::warning("path-as-filter", title, help.into())
}

/// On an instance of its own.
fn run_one(session: &Session, program: &Program, test: &Test) -> Result<Finished, Error> {
    let began = Instant::now();
    let compiled_before = compile_time(program);
    let capture = Capture::default();
    let instance = match session.options.message_format {
        MessageFormat::Human => {
            // Whether a test passes must not depend on whether anybody reads what it writes.
            let output = Unheeded(session.writer(Channel::Output));
            session.instance_writing_to(output, program)
        }
        MessageFormat::Json => session.instance_writing_to(capture.clone(), program),
    };
    let outcome = instance.and_then(|mut instance| test.run(&mut instance));
    session.note_end(&outcome);

    // The first test to run has had the machine code made.
    let compiling = compile_time(program) - compiled_before;
    let fault = match outcome {
        Ok(()) => None,
        Err(Error::Fault(fault)) => Some(fault),
        Err(error) => return Err(error),
    };
    Ok(Finished {
        fault,
        time: began.elapsed().saturating_sub(compiling),
        printed: capture.take(),
    })
}
