//! Warnings about words after a program's path that do not fit its `start`.

use std::path::Path;

use clap::CommandFactory;
use shank_jit::tools::{languages, messages, running};
use shank_jit::{Language, Message, Program};

use super::session::Session;
use super::{CommandLine, Script};

/// `command` names the one that runs the program, since each has its own flags.
pub fn warn(session: &Session, command: &str, program: &Program, script: &Script) {
    let arguments = script.arguments();
    session.show(&running::missing_arguments(program, arguments.len()));
    let Some(most) = running::most_arguments(program) else {
        return;
    };
    if arguments.len() <= most {
        return;
    }

    let path = script.path();
    let flags = flags_among(&arguments, command);
    let warning = if flags.is_empty() {
        let language = session.options.language;
        let language = language.unwrap_or_else(|| languages::of_file(&path));
        let help = advice(&arguments[most], language);
        surplus(&arguments[most..], most, help)
    } else {
        misplaced(&flags.join(" "), &path)
    };
    session.show(&[warning]);
}

fn misplaced(flags: &str, path: &Path) -> Message {
    let title = format!("`{flags}` has no effect here: flags go before the path");
    let path = path.display();
    let help = format!("write `{flags} {path}`; all that follows the path is for the program");
    messages::warning("misplaced-flag", title, help)
}

fn surplus(ignored: &[String], most: usize, help: &str) -> Message {
    let taken = match most {
        0 => "no arguments".into(),
        1 => "only 1 argument".into(),
        _ => format!("only {most} arguments"),
    };
    let first = &ignored[0];
    let title = match ignored.len() - 1 {
        0 => format!("the program takes {taken}, so `{first}` is ignored"),
        more => format!("the program takes {taken}, so `{first}` and {more} more are ignored"),
    };
    messages::warning("surplus-argument", title, help.into())
}

/// For the first word that is ignored.
fn advice(word: &str, language: Language) -> &'static str {
    let path = Path::new(word);
    if word.starts_with("--") {
        "flags go before the path, and `shank-jit --help` lists them"
    } else if CommandLine::command().find_subcommand(word).is_some() {
        "a command goes before the path"
    } else if path.is_file() && languages::has_extension_of_one(path) {
        "only one program runs at a time; `shank-jit check` takes several"
    } else if path.is_file() {
        "to let the program read a file, write `<` before the file's name"
    } else if language == Language::Shank {
        "each parameter of `start` takes one argument; a lone `args : array of string` takes all"
    } else {
        "only Shank programs take arguments; others read standard input"
    }
}

/// Those words that are flags of the command, with their values.
fn flags_among(words: &[String], command: &str) -> Vec<String> {
    let mut parser = CommandLine::command();
    // This hands the flags of all commands down to each.
    parser.build();
    let command = parser.find_subcommand(command).unwrap_or(&parser);

    let mut flags = Vec::new();
    let mut words = words.iter().peekable();
    while let Some(word) = words.next() {
        let Some(flag) = command.get_arguments().find(|flag| spells(word, flag)) else {
            continue;
        };
        flags.push(word.clone());
        if value_follows(word, flag) {
            let value = words.next_if(|value| !value.starts_with("--"));
            flags.push(value.cloned().unwrap_or_else(|| placeholder(flag)));
        }
    }
    flags
}

/// Stands for a value that the user has left out, as in `--help`.
fn placeholder(flag: &clap::Arg) -> String {
    match flag.get_value_names() {
        Some([name, ..]) => name.to_string(),
        _ => "VALUE".into(),
    }
}

/// Whether a word is the flag, alone or with a value as in `--seed=1` and `-O0`.
fn spells(word: &str, flag: &clap::Arg) -> bool {
    if let Some(long) = word.strip_prefix("--") {
        return long.split('=').next() == flag.get_long();
    }
    if let Some(letter) = flag.get_short()
        && let Some(value) = word.strip_prefix(&format!("-{letter}"))
    {
        return value.bytes().all(|byte| byte.is_ascii_digit());
    }
    false
}

/// Whether the flag's value is the next word.
fn value_follows(word: &str, flag: &clap::Arg) -> bool {
    let holds_value = if word.starts_with("--") {
        word.contains('=')
    } else {
        word.len() > "-O".len()
    };
    flag.get_action().takes_values() && !holds_value
}
