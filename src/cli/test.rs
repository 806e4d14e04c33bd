//! `shank-jit test`

use std::path::Path;
use std::time::{Duration, Instant};

use super::session::{Outcome, Session, Status};
use super::streams::{Channel, Unheeded};
use crate::{Error, Program};

pub fn test(session: &Session, path: &Path, filter: &str) -> Outcome {
    let program = session.compile(&session.options.engine(), path)?;
    if session.emit(&program, false, true)? {
        return Ok(Status::Success);
    }
    let all = program.tests();
    let (began, compiled_before) = (Instant::now(), compile_time(&program));
    let (mut passed, mut failed) = (0, 0);
    // A report that cannot be written stops no test, and hides no failure.
    let mut printed = Ok(());
    let mut print = |text: &str| {
        if let Err(error) = session.console.print(text) {
            printed = Err(error);
        }
    };
    for test in all.iter().filter(|test| test.name().contains(filter)) {
        // Whether a test passes must not depend on whether anybody reads what it writes.
        let output = Unheeded(session.writer(Channel::Output));
        let outcome = session
            .instance_writing_to(output, &program)
            .and_then(|mut instance| test.run(&mut instance));
        session.note_end(&outcome);
        match outcome {
            Ok(()) => {
                passed += 1;
                print(&format!("test {} ... ok\n", test.name()));
            }
            Err(Error::Fault(fault)) => {
                failed += 1;
                let place = fault
                    .message()
                    .location()
                    .unwrap_or_else(|| test.location().clone());
                print(&format!(
                    "test {} ... FAILED at {place}: {}\n",
                    test.name(),
                    fault.message().title()
                ));
                session.show_fault(&fault);
            }
            Err(error) => return Err(error.into()),
        }
    }
    if all.is_empty() {
        print("the program has no tests; one starts like `test addsSmallNumbers for add`\n");
    }
    let skipped = all.len() - passed - failed;
    let skips = if skipped > 0 {
        format!(", {skipped} skipped")
    } else {
        String::new()
    };
    print(&format!("{passed} passed, {failed} failed{skips}\n"));
    session.show_times(
        &program,
        Some(
            began
                .elapsed()
                .saturating_sub(compile_time(&program) - compiled_before),
        ),
    );
    if failed > 0 {
        return Ok(Status::Failure);
    }
    printed?;
    Ok(Status::Success)
}

fn compile_time(program: &Program) -> Duration {
    program.timings().iter().map(|&(_, time)| time).sum()
}
