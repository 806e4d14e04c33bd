//! What the commands share: compiling with the user's options, and talking to the terminal.

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use shank_jit::tools::listing::{Form, Roots, listing, machine_code};
use shank_jit::tools::{messages, running};
use shank_jit::{Call, Engine, Error, Fault, FaultKind, Instance, Message, Program};

use super::assembly;
use super::console::{Console, wants_colour};
use super::json;
use super::options::{Emit, MessageFormat, Options};
use super::source;
use super::streams::{Channel, Patience, Reader, Writer};

/// How the process ends. Of several, the later one here is the worse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    /// The program was refused, or a test failed.
    Failure,
    /// The arguments are wrong, or a path cannot be read.
    Usage,
    /// The program was stopped by a runtime error.
    Fault,
    /// The program's own.
    Chosen(u8),
}

impl Status {
    /// That with which a program has ended itself.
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

/// How a command ends. An error has yet to be reported.
pub type Outcome = anyhow::Result<Status>;

/// The program that all messages are about, for a command that can take several.
pub struct Subject {
    pub name: String,
    pub is_one_of_several: bool,
}

pub struct Session {
    pub options: Options,
    pub console: Console,
    colours_messages: bool,
    subject: Option<Subject>,
}

impl Session {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            console: Console::new(),
            colours_messages: wants_colour(Channel::Error),
            subject: None,
        }
    }

    /// A session whose messages say which program they are about.
    pub fn about(&self, subject: Subject) -> Self {
        Self {
            subject: Some(subject),
            ..Self::new(self.options.clone())
        }
    }

    /// The program's name, if the user must be able to tell it from others.
    fn name_among_several(&self) -> Option<&str> {
        let subject = self.subject.as_ref()?;
        subject.is_one_of_several.then_some(&subject.name)
    }

    /// Compiles a file, a folder or standard input, and shows its warnings.
    pub fn compile(&self, path: &Path) -> Result<Program, Error> {
        self.compile_with(&self.options.engine(), path)
    }

    /// The same for a program that must have a `start`.
    pub fn compile_to_start(&self, path: &Path) -> Result<Program, Error> {
        self.compile_with(&running::require_start(self.options.engine()), path)
    }

    fn compile_with(&self, engine: &Engine, path: &Path) -> Result<Program, Error> {
        let program = source::compile(engine, path)?;
        self.show(program.warnings());
        Ok(program)
    }

    /// An instance that is connected to standard input and output.
    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        self.instance_writing_to(self.writer(Channel::Output), program)
    }

    /// The writer stands for standard output.
    pub fn instance_writing_to(
        &self,
        output: impl Write + Send + 'static,
        program: &Program,
    ) -> Result<Instance, Error> {
        self.expect_runs();
        let mut instance = program.instance_with(self.options.limits())?;
        instance.collect_always(self.options.collect_always);
        instance.set_warning_output(self.writer(Channel::Error));
        instance.set_input(self.reader());
        if Channel::Output.is_terminal() {
            instance.set_output_by_line(output);
        } else {
            instance.set_output(output);
        }
        if let Some(seed) = self.options.seed {
            instance.set_seed(seed as u64);
        }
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
        if let Err(error) = outcome
            && error.fault_kind() == Some(FaultKind::Timeout)
        {
            self.console.hurry();
        }
    }

    /// Prints the code, which is all that a command does under `--emit`.
    pub fn emit(&self, program: &Program, form: Emit, roots: Roots) -> Outcome {
        let code = match form {
            Emit::Ir => listing(program, Form::Ir, roots)?,
            Emit::Clif => listing(program, Form::Clif, roots)?,
            Emit::Asm => {
                let functions = machine_code(program, roots)?;
                functions.iter().map(assembly::text).collect()
            }
        };
        if let Some(name) = self.name_among_several() {
            self.console.print(&format!("==> {name} <==\n"))?;
        }
        self.console.print(&code)?;
        self.show_times(program, None);
        Ok(Status::Success)
    }

    pub fn show(&self, messages: &[Message]) {
        for message in messages {
            self.show_one(message, &[]);
        }
    }

    pub fn show_fault(&self, fault: &Fault) {
        self.show_one(fault.message(), fault.calls());
    }

    fn show_one(&self, message: &Message, calls: &[Call]) {
        let text = match self.options.message_format {
            MessageFormat::Human => self.as_text(message),
            MessageFormat::Json => self.as_json(message, calls),
        };
        self.console.tell(&text);
    }

    fn as_text(&self, message: &Message) -> String {
        let mut message = message.clone();
        if let Some(name) = self.name_among_several()
            && !names(&message, name)
        {
            messages::add_note(&mut message, format!("while checking {name}"));
        }
        let mut text = message.render(self.colours_messages);
        // An empty line sets off a message that shows source.
        if message.location().is_some() {
            text.push('\n');
        }
        text
    }

    fn as_json(&self, message: &Message, calls: &[Call]) -> String {
        let mut object = json::message(message, calls);
        if let Some(subject) = &self.subject {
            object["program"] = subject.name.as_str().into();
        }
        object.to_string()
    }

    /// Under `--time`, shows the time of each phase, and of the run if there was one.
    pub fn show_times(&self, program: &Program, run: Option<Duration>) {
        if !self.options.time {
            return;
        }
        if let Some(name) = self.name_among_several() {
            self.console.tell(&format!("==> {name} <=="));
        }
        for phase in running::phases(program) {
            self.show_time(phase.name, phase.time);
        }
        if let Some(time) = run {
            self.show_time("run", time);
        }
    }

    fn show_time(&self, phase: &str, time: Duration) {
        let milliseconds = time.as_secs_f64() * 1e3;
        self.console
            .tell(&format!("{phase:<9}{milliseconds:>10.3} ms"));
    }

    /// Tells the user why the command has ended early.
    pub fn report(&self, error: &anyhow::Error) -> Status {
        match error.downcast_ref() {
            Some(Error::Compile(error)) => {
                self.show(error.messages());
                Status::Failure
            }
            Some(Error::Fault(fault)) if fault.kind() == FaultKind::OutputClosed => Status::Success,
            Some(Error::Fault(fault)) => {
                self.show_fault(fault);
                Status::Fault
            }
            Some(Error::Backend(_)) => {
                self.show_error(error);
                Status::Failure
            }
            _ => {
                self.show_error(error);
                Status::Usage
            }
        }
    }

    /// Shows an error of the command itself like a message about a program.
    fn show_error(&self, error: &anyhow::Error) {
        self.show(&[messages::error("command", format!("{error:#}"))]);
    }
}

/// Whether the message already says that it is about this file or folder.
fn names(message: &Message, path: &str) -> bool {
    if let Some(place) = message.location() {
        return Path::new(&place.file).starts_with(path);
    }
    let title = message.title();
    title.starts_with(&format!("{path} is ")) || title.contains(&format!(" {path}: "))
}
