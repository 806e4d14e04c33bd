//! Help may name only what exists, and an edit must give the program that the writer meant.

use std::time::Duration;

use shank_jit::tools::messages::{Mark, edits};
use shank_jit::{Engine, Error, Limits, Message};

use super::{LANGUAGES, TOPICS, programs};

/// More rounds of edits than any program here needs.
const MOST_ROUNDS: usize = 40;

#[derive(Clone)]
struct Case {
    name: String,
    /// The name and the text of each.
    files: Vec<(String, String)>,
    input: String,
    meant: String,
}

impl Case {
    fn new(name: String, text: &str) -> Self {
        let marked = |mark: &str| -> String {
            let lines = text.lines().filter_map(|line| line.strip_prefix(mark));
            lines.map(|line| format!("{line}\n")).collect()
        };
        let mut files = Vec::new();
        for part in format!("main.shank\n{}", super::code_of(text)).split("\n-- ") {
            let (name, text) = part.split_once('\n').unwrap();
            files.push((name.to_string(), text.to_string()));
        }
        Self {
            name,
            files,
            input: marked("<= "),
            meant: marked("=> "),
        }
    }

    fn compile(&self) -> Result<shank_jit::Program, Error> {
        let files = self.files.iter().map(|(name, text)| (&**name, &**text));
        Engine::new().interruptible(true).compile_files(files)
    }

    fn messages(&self) -> Vec<Message> {
        match self.compile() {
            Ok(program) => program.warnings().to_vec(),
            Err(Error::Compile(error)) => error.messages().to_vec(),
            Err(other) => panic!("{}: {other}", self.name),
        }
    }

    fn edited(&self, message: &Message) -> Self {
        let mut edits = edits(message);
        edits.sort_by_key(|edit| (edit.start.span.start, edit.start.span.end));
        let mut edited = self.clone();
        for Mark { start, text, .. } in edits.into_iter().rev() {
            let mut files = edited.files.iter_mut();
            let (_, file) = files.find(|(name, _)| *name == start.file).unwrap();
            file.replace_range(start.span, &text);
        }
        edited
    }

    /// A generic record with its types looks like a call, so records count too.
    fn defines(&self, name: &str) -> bool {
        let function = format!("define {name}(");
        let record = format!("record {name} generic");
        let mut texts = self.files.iter().map(|(_, text)| text);
        texts.any(|text| text.contains(&function) || text.contains(&record))
    }

    /// Nothing if it does not compile.
    fn output(&self) -> Option<String> {
        let program = self.compile().ok()?;
        let limits = Limits::new().timeout(Duration::from_secs(10));
        let mut instance = program.instance_with(limits).unwrap();
        instance.set_input(std::io::Cursor::new(self.input.clone()));
        if let Err(error) = instance.run() {
            return Some(error.to_string());
        }
        Some(instance.take_output())
    }
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for topic in TOPICS {
        if !LANGUAGES.contains(&topic) {
            for (name, text) in programs(topic) {
                cases.push(Case::new(name, &text));
            }
        }
    }
    cases
}

fn has_edits(message: &Message) -> bool {
    !edits(message).is_empty()
}

/// Where a message's place lies once its edits are made.
fn place_after_edits(message: &Message) -> usize {
    let start = message.location().unwrap().span.start;
    let mut moved = start;
    for edit in edits(message) {
        if edit.start.span.end <= start {
            moved = moved + edit.text.len() - edit.start.span.len();
        }
    }
    moved
}

#[test]
fn an_edit_gets_past_its_mistake() {
    let mut failures = Vec::new();
    for case in cases() {
        for message in case.messages().into_iter().filter(has_edits) {
            let place = place_after_edits(&message);
            for later in case.edited(&message).messages() {
                let is_there = later.location().is_some_and(|it| it.span.start == place);
                if is_there && (later.title() == message.title() || later.code() == "syntax") {
                    failures.push(format!("{}:\n{message}\nbecomes\n{later}", case.name));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_edits_give_the_program_that_was_meant() {
    let mut failures = Vec::new();
    for mut case in cases() {
        let mut rounds = 0;
        while let Some(message) = case.messages().into_iter().find(has_edits) {
            case = case.edited(&message);
            rounds += 1;
            assert!(rounds < MOST_ROUNDS, "{}: the edits never end", case.name);
        }
        let printed = if rounds == 0 { None } else { case.output() };
        let printed = printed.unwrap_or_default();
        if printed != case.meant {
            let (_, text) = &case.files[0];
            let Case { name, meant, .. } = &case;
            failures.push(format!("{name}:\n{text}prints {printed:?}, not {meant:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The function that a piece of code in a help text calls or names.
fn function_in(code: &str) -> Option<&str> {
    const KEYWORDS: &str = "array constants define else elsif enum export for from if import integer \
                            module record refersTo repeat test until var variables while";
    const OPERATORS: &str = ":= : = <> < > + - * / mod and or";
    let end = code.find(|c: char| !c.is_alphanumeric());
    let (word, rest) = code.split_at(end.unwrap_or(code.len()));
    if !word.starts_with(char::is_lowercase) || KEYWORDS.split(' ').any(|it| it == word) {
        return None;
    }
    let is_function = match rest.strip_prefix(' ') {
        Some(rest) => !OPERATORS
            .split(' ')
            .any(|it| rest.split(' ').next() == Some(it)),
        None if rest.is_empty() => word.contains(char::is_uppercase),
        None => rest.starts_with('('),
    };
    is_function.then_some(word)
}

fn is_built_in(name: &str) -> bool {
    let call = Case::new(name.into(), &format!("define start()\n    {name}\n"));
    let is_about_arguments = |it: &Message| matches!(it.code(), "argument-count" | "no-overload");
    call.messages().iter().all(is_about_arguments)
}

#[test]
fn help_names_only_functions_that_exist() {
    assert!(is_built_in("squareRoot") && !is_built_in("sqrt"));
    let mut named = 0;
    let mut failures = Vec::new();
    for case in cases() {
        for message in case.messages() {
            let help = message.help().unwrap_or_default();
            for name in help.split('`').skip(1).step_by(2).filter_map(function_in) {
                if !case.defines(name) && !is_built_in(name) {
                    failures.push(format!("{}: no `{name}` for: {help}", case.name));
                }
                named += 1;
            }
        }
    }
    assert!(named > 50, "only {named} functions are named");
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
