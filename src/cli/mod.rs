//! The command line: a file for each command, all clients of the library's public API and of its
//! `tools`.

mod arguments;
mod assembly;
mod bench;
mod check;
mod console;
mod fmt;
mod json;
mod lsp;
mod options;
mod profile;
mod run;
mod session;
mod source;
mod streams;
mod test;
mod units;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use console::{Console, wants_colour};
use options::Options;
use session::{Outcome, Session, Status};
use streams::Channel;

/// Compiles Shank programs in memory and runs them at native speed, with every safety check on.
/// It also runs Shoo (.shoo), Šaral (.srl) and shl (.shl).
#[derive(Parser)]
#[command(
    name = "shank-jit",
    version,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
#[command(
    override_usage = "shank-jit [OPTIONS] PATH [ARGS]...\n       shank-jit [OPTIONS] COMMAND ..."
)]
#[command(
    after_help = "Exit status: 0 success, 1 refused program or failed test, 2 wrong usage or unreadable path, 3 runtime error."
)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    script: Script,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Run a program; the word `run` can be left out
    Run(Script),
    /// Report the mistakes of programs without running them
    Check {
        /// Files or folders, each a program of its own; `-` is standard input
        #[arg(required = true)]
        paths: Vec<PathBuf>,
    },
    /// Run a program's `test` blocks
    #[command(
        after_help = "With `--message-format json`, standard output has one object for each test, with what it printed, and then a summary."
    )]
    Test {
        /// A file, a folder of files, or `-` for standard input
        path: PathBuf,
        /// Run only the tests whose names contain this
        filter: Option<String>,
    },
    /// Time `start`, or time and compare other functions
    Bench(bench::Arguments),
    /// Run a program, and show which functions, loops and lines take its time
    Profile(profile::Arguments),
    /// Rewrite files in the standard layout
    Fmt(fmt::Arguments),
    /// Serve an editor over standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(clap::Args)]
struct Script {
    /// A file, a folder or `-` for standard input, then the arguments for its `start`. Flags go
    /// before the path
    #[arg(
        required = true,
        trailing_var_arg = true,
        value_names = ["PATH", "ARGS"],
        num_args = 1..,
        value_hint = clap::ValueHint::AnyPath
    )]
    words: Vec<OsString>,
}

impl Script {
    fn path(&self) -> PathBuf {
        self.words.first().map(PathBuf::from).unwrap_or_default()
    }

    fn arguments(&self) -> Vec<String> {
        self.words
            .iter()
            .skip(1)
            .map(|word| word.to_string_lossy().into_owned())
            .collect()
    }
}

impl CommandLine {
    /// An error is also how the parser answers `--help` and `--version`.
    fn of_process() -> Result<Self, clap::Error> {
        let words = std::env::args_os().skip(1).collect();
        match Self::of_plain_run(words) {
            Some(plain_run) => Ok(plain_run),
            None => Self::try_parse(),
        }
    }

    /// `shank-jit file.shank` needs no parser, and building one takes a tenth of a short run.
    fn of_plain_run(words: Vec<OsString>) -> Option<Self> {
        let first = words.first()?.to_str()?;
        let is_path = !first.starts_with('-') && first.contains(['.', '/']);
        if !is_path && first != "-" {
            return None;
        }
        Some(Self {
            command: None,
            script: Script { words },
            options: Options::default(),
        })
    }
}

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    let CommandLine {
        command,
        script,
        options,
    } = match CommandLine::of_process() {
        Ok(command_line) => command_line,
        Err(answer) => return ExitCode::from(show_usage(&answer).code()),
    };
    let session = Session::new(options);
    let outcome = match command.unwrap_or(Command::Run(script)) {
        Command::Run(script) => run::run(&session, &script),
        Command::Check { paths } => check::check(&session, &paths),
        Command::Test { path, filter } => {
            test::test(&session, &path, filter.as_deref().unwrap_or_default())
        }
        Command::Bench(arguments) => bench::bench(&session, arguments),
        Command::Profile(arguments) => profile::profile(&session, arguments),
        Command::Fmt(arguments) => fmt::fmt(&session, &arguments),
        Command::Lsp { .. } => lsp::lsp(&session),
        Command::Completions { shell } => completions(&session, shell),
    };
    let status: Status = outcome.unwrap_or_else(|error| session.report(&error));
    ExitCode::from(status.code())
}

/// Prints the help, the version, or what is wrong with the arguments.
fn show_usage(answer: &clap::Error) -> Status {
    let console = Console::new();
    if answer.use_stderr() {
        console.tell(usage_for(Channel::Error, answer).trim_end());
        return Status::Usage;
    }
    match console.print(&usage_for(Channel::Output, answer)) {
        Ok(()) => Status::Success,
        Err(_) => Status::Usage,
    }
}

/// The parser's answer, in colours if the stream should get them.
fn usage_for(channel: Channel, answer: &clap::Error) -> String {
    if wants_colour(channel) {
        answer.render().ansi().to_string()
    } else {
        answer.render().to_string()
    }
}

fn completions(session: &Session, shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "shank-jit", &mut script);
    session.console.print(&script)?;
    Ok(Status::Success)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain_run(line: &str) -> Option<CommandLine> {
        CommandLine::of_plain_run(line.split_whitespace().map(OsString::from).collect())
    }

    #[test]
    fn a_plain_run_means_what_the_parser_would_say() {
        for line in [
            "a.shank",
            "./test check",
            ".",
            "- test --seed 1",
            "a.shl -5 --help -O0",
            "a.shank -- x",
        ] {
            let plain = plain_run(line).unwrap();
            let parsed = CommandLine::parse_from(format!("x {line}").split(' '));
            assert!(parsed.command.is_none());
            assert_eq!(plain.script.words, parsed.script.words);
            assert_eq!(plain.options, parsed.options);
        }
    }

    #[test]
    fn commands_and_flags_go_to_the_parser() {
        let command = CommandLine::command();
        let names = command.get_subcommands().map(clap::Command::get_name);
        for line in names.chain(["", "--timeout=0.5 a.shank"]) {
            assert!(plain_run(line).is_none(), "{line}");
        }
    }
}
