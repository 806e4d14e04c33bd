//! Prints and counts the results of tests, as text or as JSON.

use std::io;
use std::time::Duration;

use serde_json::json;
use shank_jit::Test;

use super::Finished;
use crate::cli::json;
use crate::cli::options::MessageFormat;
use crate::cli::session::{Outcome, Session, Status};

pub struct Report<'a> {
    session: &'a Session,
    passed: usize,
    failed: usize,
    skipped: usize,
    time: Duration,
    /// A report that cannot be written stops no test, and hides no failure.
    print_error: Option<io::Error>,
}

impl<'a> Report<'a> {
    pub fn new(session: &'a Session) -> Self {
        Self {
            session,
            passed: 0,
            failed: 0,
            skipped: 0,
            time: Duration::ZERO,
            print_error: None,
        }
    }

    pub fn add(&mut self, test: &Test, finished: &Finished) {
        let line = match self.session.options.message_format {
            MessageFormat::Human => text_line(test, finished),
            MessageFormat::Json => json_line(test, finished),
        };
        self.print(&line);
        self.time += finished.time;
        if let Some(fault) = &finished.fault {
            self.failed += 1;
            self.session.show_fault(fault);
        } else {
            self.passed += 1;
        }
    }

    pub fn skip(&mut self) {
        self.skipped += 1;
    }

    /// That of all the tests together.
    pub fn time(&self) -> Duration {
        self.time
    }

    pub fn sum_up(&mut self) {
        let summary = match self.session.options.message_format {
            MessageFormat::Human => self.text_summary(),
            MessageFormat::Json => self.json_summary(),
        };
        self.print(&summary);
    }

    fn text_summary(&self) -> String {
        let mut text = String::new();
        if self.passed + self.failed + self.skipped == 0 {
            text += "the program has no tests; one starts like `test addsSmallNumbers for add`\n";
        }
        text += &format!("{} passed, {} failed", self.passed, self.failed);
        if self.skipped > 0 {
            text += &format!(", {} skipped", self.skipped);
        }
        text
    }

    fn json_summary(&self) -> String {
        let summary = json!({
            "type": "summary",
            "passed": self.passed,
            "failed": self.failed,
            "skipped": self.skipped,
            "seconds": self.time.as_secs_f64(),
        });
        summary.to_string()
    }

    fn print(&mut self, line: &str) {
        if let Err(error) = self.session.console.print(&format!("{line}\n")) {
            self.print_error = Some(error);
        }
    }

    pub fn into_outcome(self) -> Outcome {
        if self.failed > 0 {
            return Ok(Status::Failure);
        }
        match self.print_error {
            Some(error) => Err(error.into()),
            None => Ok(Status::Success),
        }
    }
}

fn text_line(test: &Test, finished: &Finished) -> String {
    let name = test.name();
    let Some(fault) = &finished.fault else {
        return format!("test {name} ... ok");
    };
    let title = fault.message().title();
    let place = fault.message().location();
    let place = place.as_ref().unwrap_or(test.location());
    format!("test {name} ... FAILED at {place}: {title}")
}

fn json_line(test: &Test, finished: &Finished) -> String {
    let place = test.location();
    let fault = finished.fault.as_ref();
    let outcome = if fault.is_some() { "failed" } else { "passed" };
    let line = json!({
        "type": "test",
        "name": test.name(),
        "file": place.file,
        "line": place.line,
        "column": place.column,
        "outcome": outcome,
        "seconds": finished.time.as_secs_f64(),
        "fault": fault.map(|fault| json::message(fault.message(), fault.calls())),
        "output": finished.printed.text(),
        "output_truncated": finished.printed.is_truncated,
    });
    line.to_string()
}
