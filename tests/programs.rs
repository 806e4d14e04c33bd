//! Runs every program of the repository through the command line, with and without the optimiser,
//! and with its proofs asserted.
//!
//! A case is a `.shank` file, or a folder with a `main.shank`, whose comments say what to expect:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `{ in: TEXT }`, `{ out: TEXT }` | One line of input, or of the whole output |
//! | `{ command: test }`, `{ flags: --lenient }`, `{ args: A B }` | The words before and after the path |
//! | `{ exit: 3 }` | The exit status, if not 0 |
//! | `{ line: 7 }`, `{ err: TEXT }` | A line that a message names, and text that a message has |
//!
//! In the other languages these are line comments: `// out: TEXT` or `# out: TEXT`. At the end of a
//! line, `refused: TEXT` and `fault: TEXT` expect an error or a runtime error there. Their cases
//! are `.txt` files in a folder named after the extension, in which `== name` starts a program and
//! `-- name` a further file for it. They also run with the collector forced at every allocation.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output, Stdio};

use libtest_mimic::{Arguments, Failed, Trial};
use sha2::{Digest, Sha256};

/// An emulated build names a script that starts the binary in the emulator.
const BINARY: &str = match option_env!("SHANK_JIT_WRAPPER") {
    Some(wrapper) => wrapper,
    None => env!("CARGO_BIN_EXE_shank-jit"),
};
const LEVELS: [&str; 2] = ["-O1", "-O0"];
const ASSERTING: &str = "--assert-proofs";
const EXTENSIONS: [&str; 4] = ["shank", "shoo", "srl", "shl"];

fn main() {
    std::env::set_current_dir(env!("CARGO_MANIFEST_DIR")).unwrap();
    let mut trials = Vec::new();
    let bundled = EXTENSIONS[1..]
        .iter()
        .flat_map(|extension| bundled_cases(extension));
    for path in programs_in("tests/cases")
        .chain(programs_in("examples"))
        .chain(programs_in_docs())
        .chain(bundled)
    {
        let forced = ["", " --collect-always"]
            .into_iter()
            .take(if extension_of(&path) == "shank" { 1 } else { 2 });
        let ways = forced.flat_map(|forced| LEVELS.map(|level| format!("{level}{forced}")));
        for flags in ways.chain([ASSERTING.to_string()]) {
            let (name, path) = (
                path.strip_prefix(env!("CARGO_TARGET_TMPDIR"))
                    .unwrap_or(&path)
                    .display(),
                path.clone(),
            );
            trials.push(Trial::test(format!("{name} {flags}"), move || {
                run_case(&path, &flags)
            }));
        }
    }
    for folder in ["kernels", "whole", "further"] {
        trials.extend(benchmarks_in(&format!("benches/programs/{folder}")));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// Each benchmark of a folder, at its small size.
fn benchmarks_in(folder: &str) -> Vec<Trial> {
    let mut trials = Vec::new();
    for row in fs::read_to_string(format!("{folder}/sizes.tsv"))
        .unwrap()
        .lines()
        .skip(1)
    {
        let row: Vec<&str> = row.split('\t').collect();
        let paths = EXTENSIONS.map(|extension| format!("{folder}/{}.{extension}", row[0]));
        for path in paths.iter().filter(|path| Path::new(path).exists()) {
            for flag in [LEVELS[0], LEVELS[1], ASSERTING] {
                let [path, input, digest] = [path, row[1], row[2]].map(String::from);
                let name = format!("{path} {flag}");
                trials.push(Trial::test(name, move || {
                    run_benchmark(&[flag, &path], &input, &digest)
                }));
            }
        }
    }
    trials
}

fn extension_of(path: &Path) -> &str {
    path.extension()
        .and_then(|extension| extension.to_str())
        .unwrap_or_default()
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths
}

fn programs_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let paths = files_in(folder).into_iter().map(|path| {
        if path.is_dir() {
            path.join("main.shank")
        } else {
            path
        }
    });
    paths.filter(|path| path.is_file() && EXTENSIONS.contains(&extension_of(path)))
}

fn written(name: &str, text: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, text).unwrap();
    path
}

/// Each block of the manual that is in one of the languages.
fn programs_in_docs() -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for page in files_in("docs")
        .into_iter()
        .chain(["README.md".into()])
        .filter(|page| page.is_file())
    {
        let text = fs::read_to_string(&page).unwrap();
        for extension in EXTENSIONS {
            for (number, block) in text.split(&format!("```{extension}\n")).enumerate().skip(1) {
                let name = format!(
                    "docs/{}-{number}.{extension}",
                    page.file_stem().unwrap().display()
                );
                paths.push(written(&name, block.split("```").next().unwrap()));
            }
        }
    }
    paths
}

fn bundled_cases(extension: &str) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for bundle in files_in(&format!("tests/cases/{extension}")) {
        for case in format!("\n{}", fs::read_to_string(bundle).unwrap())
            .split("\n== ")
            .skip(1)
        {
            let (name, text) = case.split_once('\n').unwrap();
            let (folder, mut files) = (
                format!("{extension}/{}", name.replace(' ', "-")),
                text.split("\n-- "),
            );
            paths.push(written(
                &format!("{folder}/main.{extension}"),
                files.next().unwrap(),
            ));
            for file in files {
                let (name, text) = file.split_once('\n').unwrap();
                written(&format!("{folder}/{name}"), text);
            }
        }
    }
    paths
}

fn run(words: &[&str], input: &str) -> Output {
    let mut command = Command::new(BINARY);
    let mut child = command
        .args(words)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A program need not read its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

fn comment_in<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = ["//", "#"]
        .iter()
        .find_map(|mark| line.split_once(&format!("{mark} {key}:")))?;
    Some(rest.strip_prefix(' ').unwrap_or(rest))
}

/// A program, whose comments say how to run it and what to expect.
struct Case<'a> {
    path: &'a Path,
    source: String,
}

/// A line that ends in `refused: TEXT` or `fault: TEXT`.
struct Mark<'a> {
    line: usize,
    text: &'a str,
    status: i32,
}

impl Case<'_> {
    fn values(&self, key: &str) -> Vec<&str> {
        let lines = self.source.lines();
        if extension_of(self.path) != "shank" {
            return lines.filter_map(|line| comment_in(line, key)).collect();
        }
        let start = format!("{{ {key}: ");
        lines
            .filter_map(|line| line.strip_prefix(&start)?.strip_suffix(" }"))
            .collect()
    }

    fn text(&self, key: &str) -> String {
        self.values(key)
            .iter()
            .map(|line| format!("{line}\n"))
            .collect()
    }

    fn words(&self, key: &str) -> impl Iterator<Item = &str> {
        self.values(key).into_iter().flat_map(str::split_whitespace)
    }

    fn marks(&self) -> Vec<Mark<'_>> {
        let mut marks = Vec::new();
        for (source_line, line) in self.source.lines().zip(1..) {
            for (key, status) in [("refused", 1), ("fault", 3)] {
                marks.extend(comment_in(source_line, key).map(|text| Mark { line, text, status }));
            }
        }
        marks
    }

    fn status(&self) -> i32 {
        match self.values("exit").first() {
            Some(status) => status.parse().unwrap(),
            None => self.marks().first().map_or(0, |mark| mark.status),
        }
    }

    /// The places and the words that the messages must have.
    fn wanted_in_messages(&self) -> Vec<String> {
        let file = self.path.file_name().unwrap().display();
        let mut wanted: Vec<String> = self.values("err").into_iter().map(String::from).collect();
        wanted.extend(
            self.values("line")
                .iter()
                .map(|line| format!("{file}:{line}:")),
        );
        for mark in self.marks() {
            wanted.extend([format!("{file}:{}:", mark.line), mark.text.into()]);
        }
        wanted
    }

    fn problem(&self, status: ExitStatus, printed: &str, messages: &str) -> Option<String> {
        if status.code() != Some(self.status()) {
            return Some(format!("{status}, expected {}", self.status()));
        }
        if self.values("command") != ["test"] && printed != self.text("out") {
            return Some(format!("the output should be:\n{}", self.text("out")));
        }
        let marks = self.marks().len();
        let errors = messages
            .lines()
            .filter(|line| line.starts_with("error"))
            .count();
        if self.status() == 1 && marks > 0 && errors != marks {
            return Some("there should be just one error for each mark".into());
        }
        let missing = self
            .wanted_in_messages()
            .into_iter()
            .find(|text| !messages.contains(text))?;
        Some(format!("no message has {missing:?}"))
    }
}

fn run_case(path: &Path, flags: &str) -> Result<(), Failed> {
    let case = Case {
        path,
        source: String::from_utf8_lossy(&fs::read(path)?).into_owned(),
    };
    let mut words: Vec<&str> = case.words("command").chain(case.words("flags")).collect();
    words.extend(flags.split(' '));
    words.extend(path.to_str());
    words.extend(case.words("args"));
    let output = run(&words, &case.text("in"));
    let printed = String::from_utf8_lossy(&output.stdout);
    let messages = String::from_utf8_lossy(&output.stderr);
    match case.problem(output.status, &printed, &messages) {
        Some(problem) => {
            Err(format!("{problem}\n--- output\n{printed}--- messages\n{messages}").into())
        }
        None => Ok(()),
    }
}

fn run_benchmark(words: &[&str], input: &str, digest: &str) -> Result<(), Failed> {
    let output = run(words, input);
    let is_right = format!("{:x}", Sha256::digest(&output.stdout)) == digest;
    if output.status.success() && output.stderr.is_empty() && is_right {
        return Ok(());
    }
    Err(format!("{output:?}").into())
}
