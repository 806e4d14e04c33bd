//! What the commands share: compiling with the user's options, and talking to the terminal.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use super::options::{MessageFormat, Options};
use crate::{Call, Engine, Error, Fault, FaultKind, Instance, Message, Program};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    /// The program was refused, or a test failed.
    Failure,
    Usage,
    Fault,
    /// The program's own.
    Chosen(u8),
}

impl Status {
    pub fn of(instance: &Instance) -> Self {
        Self::Chosen(instance.exit_status() as u8)
    }

    pub fn code(self) -> u8 {
        match self {
            Self::Success => 0,
            Self::Failure => 1,
            Self::Usage => 2,
            Self::Fault => 3,
            Self::Chosen(code) => code,
        }
    }
}

pub type Outcome = anyhow::Result<Status>;

pub struct Session {
    pub options: Options,
    colours_messages: bool,
}

/// Whether a stream should get colours.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_refused && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Unlike `print!`, this does not panic when the reader has gone.
pub fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush())
}

/// If standard error cannot be written, there is nobody left to tell.
pub fn tell(text: &str) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self { options, colours_messages: wants_colour(&io::stderr()) }
    }

    pub fn compile(&self, engine: &Engine, path: &Path) -> Result<Program, Error> {
        engine.compile_path(path).inspect(|program| self.show(program.warnings()))
    }

    /// An instance that is connected to standard input and output.
    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        let mut instance = program.instance_with(self.options.limits())?;
        instance.is_abandoned_at_fault = true;
        instance.collect_always(self.options.collect_always);
        instance.set_warning_output(io::stderr());
        instance.set_input(super::stdin::Stdin::new(self.options.timeout));
        match io::stdout().is_terminal() {
            true => instance.set_output_by_line(io::stdout()),
            false => instance.set_output(io::stdout()),
        }
        self.options.seed.into_iter().for_each(|seed| instance.set_seed(seed as u64));
        Ok(instance)
    }

    /// Prints the code if `--emit` asks for it, and tells whether it did.
    pub fn emit(&self, program: &Program, of_start: bool, of_tests: bool) -> anyhow::Result<bool> {
        let Some(stage) = self.options.stage() else { return Ok(false) };
        print(&program.listing(stage, of_start, of_tests)?)?;
        self.show_times(program, None);
        Ok(true)
    }

    pub fn show(&self, messages: &[Message]) {
        messages.iter().for_each(|message| self.show_one(message, &[]));
    }

    pub fn show_fault(&self, fault: &Fault) {
        self.show_one(fault.message(), fault.calls());
    }

    fn show_one(&self, message: &Message, calls: &[Call]) {
        match self.options.message_format {
            MessageFormat::Human => {
                tell(&(message.render(self.colours_messages) + if message.location().is_some() { "\n" } else { "" }))
            }
            MessageFormat::Json => tell(&super::json::message(message, calls).to_string()),
        }
    }

    pub fn show_times(&self, program: &Program, run: Option<Duration>) {
        if self.options.time {
            for (phase, time) in program.timings().into_iter().chain(run.map(|time| ("run", time))) {
                tell(&format!("{phase:<9}{:>10.3} ms", time.as_secs_f64() * 1e3));
            }
        }
    }

    /// Tells the user why the command has ended early.
    pub fn report(&self, error: &anyhow::Error) -> Status {
        let status = match (error.downcast_ref(), error.downcast_ref::<io::Error>()) {
            (Some(Error::Compile(error)), _) => {
                self.show(error.messages());
                return Status::Failure;
            }
            (Some(Error::Fault(fault)), _) if fault.kind() == FaultKind::OutputClosed => return Status::Success,
            (Some(Error::Fault(fault)), _) => {
                self.show_fault(fault);
                return Status::Fault;
            }
            (_, Some(error)) if error.kind() == io::ErrorKind::BrokenPipe => return Status::Success,
            (Some(Error::Backend(_)), _) => Status::Failure,
            _ => Status::Usage,
        };
        let diagnostic = crate::diagnostic::Diagnostic::error("command", format!("{error:#}"));
        self.show(&[Message::new(diagnostic, &Default::default())]);
        status
    }
}
