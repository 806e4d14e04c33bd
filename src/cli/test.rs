//! `shank-jit test`

use std::io;
use std::path::Path;
use std::time::Instant;

use shank_jit::tools::listing::Roots;
use shank_jit::tools::running::compile_time;
use shank_jit::{Error, Fault, Program, Test};

use super::session::{Outcome, Session, Status};
use super::streams::{Channel, Unheeded};

/// Runs the tests whose names contain `filter`.
pub fn test(session: &Session, path: &Path, filter: &str) -> Outcome {
    let program = session.compile(path)?;
    if let Some(form) = session.options.emit {
        return session.emit(&program, form, Roots::Tests);
    }
    let tests = program.tests();
    let began = Instant::now();
    let compiled_before = compile_time(&program);

    let mut report = Report::new(session);
    for test in &tests {
        if !test.name().contains(filter) {
            report.skipped += 1;
            continue;
        }
        let outcome = run_one(session, &program, test);
        session.note_end(&outcome);
        match outcome {
            Ok(()) => report.pass(test),
            Err(Error::Fault(fault)) => report.fail(test, &fault),
            Err(error) => return Err(error.into()),
        }
    }
    if tests.is_empty() {
        report.print("the program has no tests; one starts like `test addsSmallNumbers for add`\n");
    }
    report.sum_up();

    // The first test to run has had the machine code made.
    let compiling = compile_time(&program) - compiled_before;
    session.show_times(&program, Some(began.elapsed().saturating_sub(compiling)));
    report.into_outcome()
}

/// On an instance of its own.
fn run_one(session: &Session, program: &Program, test: &Test) -> Result<(), Error> {
    // Whether a test passes must not depend on whether anybody reads what it writes.
    let output = Unheeded(session.writer(Channel::Output));
    let mut instance = session.instance_writing_to(output, program)?;
    test.run(&mut instance)
}

/// Prints and counts the results.
struct Report<'a> {
    session: &'a Session,
    passed: usize,
    failed: usize,
    skipped: usize,
    /// A report that cannot be written stops no test, and hides no failure.
    print_error: Option<io::Error>,
}

impl<'a> Report<'a> {
    fn new(session: &'a Session) -> Self {
        Self {
            session,
            passed: 0,
            failed: 0,
            skipped: 0,
            print_error: None,
        }
    }

    fn pass(&mut self, test: &Test) {
        self.passed += 1;
        self.print(&format!("test {} ... ok\n", test.name()));
    }

    fn fail(&mut self, test: &Test, fault: &Fault) {
        self.failed += 1;
        let name = test.name();
        let title = fault.message().title();
        let place = fault.message().location();
        let place = place.as_ref().unwrap_or(test.location());
        self.print(&format!("test {name} ... FAILED at {place}: {title}\n"));
        self.session.show_fault(fault);
    }

    fn sum_up(&mut self) {
        let mut line = format!("{} passed, {} failed", self.passed, self.failed);
        if self.skipped > 0 {
            line += &format!(", {} skipped", self.skipped);
        }
        line.push('\n');
        self.print(&line);
    }

    fn print(&mut self, text: &str) {
        if let Err(error) = self.session.console.print(text) {
            self.print_error = Some(error);
        }
    }

    fn into_outcome(self) -> Outcome {
        if self.failed > 0 {
            return Ok(Status::Failure);
        }
        match self.print_error {
            Some(error) => Err(error.into()),
            None => Ok(Status::Success),
        }
    }
}
