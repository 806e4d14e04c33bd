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
use std::process::{Command, Output, Stdio};

use libtest_mimic::{Arguments, Failed, Trial};
use sha2::{Digest, Sha256};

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
    for folder in ["benches/programs/kernels", "benches/programs/whole"] {
        trials.extend(benchmarks_in(folder));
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
            files
                .map(|file| file.split_once('\n').unwrap())
                .for_each(|(name, text)| _ = written(&format!("{folder}/{name}"), text));
        }
    }
    paths
}

fn run(words: &[&str], input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shank-jit"));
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

fn run_case(path: &Path, flags: &str) -> Result<(), Failed> {
    let source = String::from_utf8_lossy(&fs::read(path)?).into_owned();
    let values = |key: &str| -> Vec<&str> {
        match extension_of(path) {
            "shank" => source
                .lines()
                .filter_map(|line| {
                    line.strip_prefix(&format!("{{ {key}: "))?
                        .strip_suffix(" }")
                })
                .collect(),
            _ => source
                .lines()
                .filter_map(|line| comment_in(line, key))
                .collect(),
        }
    };
    let marked = source.lines().zip(1..).flat_map(|(line, number)| {
        [("refused", 1), ("fault", 3)]
            .map(|(key, status)| Some((number.to_string(), comment_in(line, key)?, status)))
    });
    let marked: Vec<(String, &str, i32)> = marked.flatten().collect();
    let lines = |key: &str| {
        values(key)
            .iter()
            .map(|line| format!("{line}\n"))
            .collect::<String>()
    };
    let split = |key: &str| values(key).into_iter().flat_map(str::split_whitespace);
    let words: Vec<&str> = split("command")
        .chain(split("flags"))
        .chain(flags.split(' '))
        .chain(path.to_str())
        .chain(split("args"))
        .collect();

    let output = run(&words, &lines("in"));
    let (printed, messages) = (
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr),
    );
    let status = values("exit")
        .first()
        .map_or(marked.first().map_or(0, |mark| mark.2), |status| {
            status.parse().unwrap()
        });
    let places = values("line")
        .into_iter()
        .chain(marked.iter().map(|mark| &*mark.0))
        .map(|line| format!("{}:{line}:", path.file_name().unwrap().display()));
    let mut wanted = places.chain(
        values("err")
            .into_iter()
            .chain(marked.iter().map(|mark| mark.1))
            .map(String::from),
    );
    let problem = if output.status.code() != Some(status) {
        format!("{}, expected {status}", output.status)
    } else if values("command") != ["test"] && printed != lines("out") {
        format!("the output should be:\n{}", lines("out"))
    } else if status == 1
        && !marked.is_empty()
        && messages
            .lines()
            .filter(|line| line.starts_with("error"))
            .count()
            != marked.len()
    {
        "there should be just one error for each mark".into()
    } else if let Some(missing) = wanted.find(|text| !messages.contains(text)) {
        format!("no message has {missing:?}")
    } else {
        return Ok(());
    };
    Err(format!("{problem}\n--- output\n{printed}--- messages\n{messages}").into())
}

fn run_benchmark(words: &[&str], input: &str, digest: &str) -> Result<(), Failed> {
    let output = run(words, input);
    match output.status.success()
        && output.stderr.is_empty()
        && format!("{:x}", Sha256::digest(&output.stdout)) == digest
    {
        true => Ok(()),
        false => Err(format!("{output:?}").into()),
    }
}
