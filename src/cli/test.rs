//! `shank-jit test`

use std::path::Path;
use std::time::{Duration, Instant};

use super::session::{Outcome, Session, Status, print};
use crate::{Error, FaultKind, Program};

pub fn test(session: &Session, path: &Path, filter: &str) -> Outcome {
    let program = session.compile(&session.options.engine(), path)?;
    if session.emit(&program, false, true)? {
        return Ok(Status::Success);
    }
    let all = program.tests();
    let (began, compiled_before) = (Instant::now(), compile_time(&program));
    let (mut passed, mut failed) = (0, 0);
    for test in all.iter().filter(|test| test.name().contains(filter)) {
        // With nobody reading the report, the exit status is all that is left to get right.
        match session.instance(&program).and_then(|mut instance| test.run(&mut instance)) {
            Ok(()) => {
                passed += 1;
                let _ = print(&format!("test {} ... ok\n", test.name()));
            }
            Err(Error::Fault(fault)) if fault.kind() == FaultKind::OutputClosed => break,
            Err(Error::Fault(fault)) => {
                failed += 1;
                let place = fault.message().location().unwrap_or_else(|| test.location().clone());
                let _ = print(&format!("test {} ... FAILED at {place}: {}\n", test.name(), fault.message().title()));
                session.show_fault(&fault);
            }
            Err(error) => return Err(error.into()),
        }
    }
    if all.is_empty() {
        let _ = print("the program has no tests; one starts like `test addsSmallNumbers for add`\n");
    }
    let skipped = all.len() - passed - failed;
    let _ = print(&format!(
        "{passed} passed, {failed} failed{}\n",
        if skipped > 0 { format!(", {skipped} skipped") } else { String::new() }
    ));
    session.show_times(&program, Some(began.elapsed().saturating_sub(compile_time(&program) - compiled_before)));
    Ok(if failed > 0 { Status::Failure } else { Status::Success })
}

fn compile_time(program: &Program) -> Duration {
    program.timings().iter().map(|&(_, time)| time).sum()
}
