//! Runs one program in several ways, and tells whether they agree.

use std::any::Any;
use std::fmt;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use shank_jit::tools::running::{abandon_at_fault, without_slices};
use shank_jit::tools::testing::{Assertions, Checked, asserting};
use shank_jit::{Engine, Error};

use super::Behaviour;
use super::evaluator::{Skip, evaluate};
use super::generator::CHECK_OVERFLOW;

/// How far compiled code may print beyond the evaluator, so that a wrong loop that prints comes to
/// an end.
const SPARE_OUTPUT: usize = 4096;

pub enum Verdict {
    Agreed {
        has_fault: bool,
    },
    /// The evaluator gave up.
    Skipped(Skip),
    /// With the compiler's messages.
    Refused(String),
    Disagreed(Box<Results>),
}

pub struct Results {
    evaluated: Behaviour,
    /// Each with the name of the way in which it was compiled.
    compiled: Vec<(&'static str, Run)>,
}

#[derive(PartialEq)]
enum Run {
    Ended {
        behaviour: Behaviour,
        message: String,
    },
    /// The compiler panicked, or made no code.
    Broke(String),
}

pub fn check(source: &str) -> Checked {
    Checked::new(source, source.contains(CHECK_OVERFLOW))
}

pub fn compare(engine: &Engine, source: &str) -> Verdict {
    let checked = check(source);
    let engine = engine
        .clone()
        .check_overflow(source.contains(CHECK_OVERFLOW));
    if checked.has_errors() {
        return Verdict::Refused(checked.messages());
    }
    let evaluated = match evaluate(&checked) {
        Ok(behaviour) => behaviour,
        Err(reason) => return Verdict::Skipped(reason),
    };
    let room = evaluated.output.len() + SPARE_OUTPUT;
    let mut compiled: Vec<(&str, Run)> = Vec::new();
    for (way, engine) in ways(&engine) {
        let latest = run(&engine, source, room);
        let is_right = matches!(&latest, Run::Ended { behaviour, .. } if *behaviour == evaluated);
        let has_same_message = compiled.iter().all(|(_, earlier)| *earlier == latest);
        compiled.push((way, latest));
        if !is_right || !has_same_message {
            return Verdict::Disagreed(Box::new(Results {
                evaluated,
                compiled,
            }));
        }
    }
    Verdict::Agreed {
        has_fault: evaluated.fault.is_some(),
    }
}

/// Those with assertions come before the plain optimised one, in which a wrong proof may crash the
/// process. With results asserted the passes do just what they do in that one, and are verified in
/// any build.
fn ways(engine: &Engine) -> Vec<(&'static str, Engine)> {
    let with = |assertions| asserting(engine.clone(), assertions);
    // Polls change what may be kept from memory, so one way has them.
    let mut ways = vec![
        (
            "with proofs asserted",
            with(Assertions::Proofs).interruptible(true),
        ),
        (
            "with results asserted",
            without_slices(abandon_at_fault(with(Assertions::Results))),
        ),
    ];
    if std::env::var_os("SHANK_ASSERTING_ONLY").is_none() {
        ways.insert(0, ("unoptimised", engine.clone().optimise(false)));
        ways.push(("optimised", engine.clone()));
    }
    ways
}

fn run(engine: &Engine, source: &str, room: usize) -> Run {
    let printed = Arc::new(Mutex::new(Vec::new()));
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        let mut instance = engine.compile(source)?.instance()?;
        instance.set_output(Capture {
            printed: printed.clone(),
            room,
        });
        instance.run()
    }));
    let (fault, message) = match outcome {
        Ok(Ok(())) => (None, String::new()),
        Ok(Err(Error::Fault(fault))) => {
            let line = fault.calls().first().map_or(0, |call| call.location.line);
            (Some((fault.kind(), line)), fault.to_string())
        }
        Ok(Err(error)) => return Run::Broke(error.to_string()),
        Err(panic) => return Run::Broke(format!("panic: {}", text_of(&*panic))),
    };
    let output = String::from_utf8_lossy(&printed.lock().unwrap()).into_owned();
    Run::Ended {
        behaviour: Behaviour { output, fault },
        message,
    }
}

fn text_of(panic: &dyn Any) -> &str {
    match panic.downcast_ref::<String>() {
        Some(text) => text,
        None => panic.downcast_ref::<&str>().copied().unwrap_or_default(),
    }
}

/// Keeps what a program prints, and refuses more than `room` bytes.
struct Capture {
    printed: Arc<Mutex<Vec<u8>>>,
    room: usize,
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut printed = self.printed.lock().unwrap();
        let count = bytes.len().min(self.room - printed.len());
        printed.write(&bytes[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Display for Run {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Ended { behaviour, message } => write!(out, "{behaviour}\n{message}"),
            Self::Broke(reason) => out.write_str(reason),
        }
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "--- evaluator\n{}", self.evaluated)?;
        for (way, run) in &self.compiled {
            writeln!(out, "--- {way}\n{run}")?;
        }
        Ok(())
    }
}
