//! Runs every program of the repository through the command line, with and without the optimiser.
//!
//! A case is a `.shank` file, or a folder with a `main.shank`, whose comments say what to expect:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `{ in: TEXT }`, `{ out: TEXT }` | One line of input, or of the whole output |
//! | `{ command: test }`, `{ flags: --lenient }`, `{ args: A B }` | The words before and after the path |
//! | `{ exit: 3 }` | The exit status, if not 0 |
//! | `{ line: 7 }`, `{ err: TEXT }` | A line that a message names, and text that a message has |

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use libtest_mimic::{Arguments, Failed, Trial};
use sha2::{Digest, Sha256};

const LEVELS: [&str; 2] = ["-O1", "-O0"];

fn main() {
    std::env::set_current_dir(env!("CARGO_MANIFEST_DIR")).unwrap();
    let mut trials = Vec::new();
    for level in LEVELS {
        for path in programs_in("tests/cases").chain(programs_in("examples")).chain(programs_in_docs(level)) {
            let name = path.strip_prefix(env!("CARGO_TARGET_TMPDIR")).unwrap_or(&path).display();
            trials.push(Trial::test(format!("{name} {level}"), move || run_case(&path, level)));
        }
        for row in fs::read_to_string("benches/sizes.tsv").unwrap().lines().skip(1) {
            let row: Vec<String> = row.split('\t').map(String::from).collect();
            trials.push(Trial::test(format!("benches/{} {level}", row[0]), move || run_benchmark(&row, level)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn programs_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let paths = files_in(folder).into_iter().map(|path| if path.is_dir() { path.join("main.shank") } else { path });
    paths.filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "shank"))
}

/// Each `shank` block of the manual, written to a file of its own.
fn programs_in_docs(level: &str) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for page in files_in("docs").into_iter().chain(["README.md".into()]).filter(|page| page.is_file()) {
        let text = fs::read_to_string(&page).unwrap();
        for (number, block) in text.split("```shank\n").skip(1).enumerate() {
            let name = format!("{}-{}{level}.shank", page.file_stem().unwrap().display(), number + 1);
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
            fs::write(&path, block.split("```").next().unwrap()).unwrap();
            paths.push(path);
        }
    }
    paths
}

fn run(words: &[&str], input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shank-jit"));
    let mut child =
        command.args(words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A program need not read its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

fn run_case(path: &Path, level: &str) -> Result<(), Failed> {
    let source = String::from_utf8_lossy(&fs::read(path)?).into_owned();
    let values = |key: &str| -> Vec<&str> {
        source.lines().filter_map(|line| line.strip_prefix(&format!("{{ {key}: "))?.strip_suffix(" }")).collect()
    };
    let lines = |key: &str| values(key).iter().map(|line| format!("{line}\n")).collect::<String>();
    let split = |key: &str| values(key).into_iter().flat_map(str::split_whitespace);
    let words: Vec<&str> =
        split("command").chain(split("flags")).chain([level, path.to_str().unwrap()]).chain(split("args")).collect();

    let output = run(&words, &lines("in"));
    let (printed, messages) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let status = values("exit").first().map_or(0, |status| status.parse().unwrap());
    let places = values("line").into_iter().map(|line| format!("{}:{line}:", path.file_name().unwrap().display()));
    let mut wanted = places.chain(values("err").into_iter().map(String::from));
    let problem = if output.status.code() != Some(status) {
        format!("{}, expected {status}", output.status)
    } else if values("command") != ["test"] && printed != lines("out") {
        format!("the output should be:\n{}", lines("out"))
    } else if let Some(missing) = wanted.find(|text| !messages.contains(text)) {
        format!("no message has {missing:?}")
    } else {
        return Ok(());
    };
    Err(format!("{problem}\n--- output\n{printed}--- messages\n{messages}").into())
}

fn run_benchmark(row: &[String], level: &str) -> Result<(), Failed> {
    let output = run(&[level, &format!("benches/{}.shank", row[0])], &row[1]);
    match output.status.success()
        && output.stderr.is_empty()
        && format!("{:x}", Sha256::digest(&output.stdout)) == row[2]
    {
        true => Ok(()),
        false => Err(format!("{output:?}").into()),
    }
}
