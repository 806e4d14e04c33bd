//! What the commands share: compiling with the user's options, and talking to the terminal.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use super::console::{Console, wants_colour};
use super::options::{MessageFormat, Options};
use super::streams::{Channel, Patience, Reader, Writer};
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
    pub console: Console,
    colours_messages: bool,
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            console: Console::new(),
            colours_messages: wants_colour(&io::stderr()),
        }
    }

    pub fn compile(&self, engine: &Engine, path: &Path) -> Result<Program, Error> {
        engine
            .compile_path(path)
            .inspect(|program| self.show(program.warnings()))
    }

    /// An instance that is connected to standard input and output.
    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        self.instance_writing_to(self.writer(Channel::Output), program)
    }

    /// The writer must lead to standard output.
    pub fn instance_writing_to(
        &self,
        output: impl Write + Send + 'static,
        program: &Program,
    ) -> Result<Instance, Error> {
        self.expect_runs();
        let mut instance = program.instance_with(self.options.limits())?;
        instance.is_abandoned_at_fault = true;
        instance.collect_always(self.options.collect_always);
        instance.set_warning_output(self.writer(Channel::Error));
        instance.set_input(self.reader());
        match io::stdout().is_terminal() {
            true => instance.set_output_by_line(output),
            false => instance.set_output(output),
        }
        self.options
            .seed
            .into_iter()
            .for_each(|seed| instance.set_seed(seed as u64));
        Ok(instance)
    }

    /// Standard input, for a program.
    pub fn reader(&self) -> Reader {
        Reader(Patience::under(self.options.timeout))
    }

    /// Standard output or error, for a program.
    pub fn writer(&self, channel: Channel) -> Writer {
        Writer::new(channel, Patience::under(self.options.timeout))
    }

    /// A command that runs a program under a timeout must end, even if nobody reads what it prints.
    pub fn expect_runs(&self) {
        if let Some(timeout) = self.options.timeout {
            self.console.wait_at_most(timeout);
        }
    }

    /// To be called before anything is printed about a run.
    pub fn note_end<T>(&self, outcome: &Result<T, Error>) {
        if matches!(outcome, Err(Error::Fault(fault)) if fault.kind() == FaultKind::Timeout) {
            self.console.hurry();
        }
    }

    /// Prints the code if `--emit` asks for it, and tells whether it did.
    pub fn emit(&self, program: &Program, of_start: bool, of_tests: bool) -> anyhow::Result<bool> {
        let Some(stage) = self.options.stage() else {
            return Ok(false);
        };
        self.console
            .print(&program.listing(stage, of_start, of_tests)?)?;
        self.show_times(program, None);
        Ok(true)
    }

    pub fn show(&self, messages: &[Message]) {
        messages
            .iter()
            .for_each(|message| self.show_one(message, &[]));
    }

    pub fn show_fault(&self, fault: &Fault) {
        self.show_one(fault.message(), fault.calls());
    }

    fn show_one(&self, message: &Message, calls: &[Call]) {
        match self.options.message_format {
            MessageFormat::Human => self.console.tell(
                &(message.render(self.colours_messages)
                    + if message.location().is_some() {
                        "\n"
                    } else {
                        ""
                    }),
            ),
            MessageFormat::Json => self
                .console
                .tell(&super::json::message(message, calls).to_string()),
        }
    }

    pub fn show_times(&self, program: &Program, run: Option<Duration>) {
        if self.options.time {
            for (phase, time) in program
                .timings()
                .into_iter()
                .chain(run.map(|time| ("run", time)))
            {
                self.console
                    .tell(&format!("{phase:<9}{:>10.3} ms", time.as_secs_f64() * 1e3));
            }
        }
    }

    /// Tells the user why the command has ended early.
    pub fn report(&self, error: &anyhow::Error) -> Status {
        let status = match error.downcast_ref() {
            Some(Error::Compile(error)) => {
                self.show(error.messages());
                return Status::Failure;
            }
            Some(Error::Fault(fault)) if fault.kind() == FaultKind::OutputClosed => {
                return Status::Success;
            }
            Some(Error::Fault(fault)) => {
                self.show_fault(fault);
                return Status::Fault;
            }
            Some(Error::Backend(_)) => Status::Failure,
            _ => Status::Usage,
        };
        let diagnostic = crate::diagnostic::Diagnostic::error("command", format!("{error:#}"));
        self.show(&[Message::new(diagnostic, &Default::default())]);
        status
    }
}
