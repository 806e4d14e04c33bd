//! Paths as people write them, which on Windows have drives, backslashes and any letter case.

use std::fs;
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::BINARY;

const MAIN: &str = "module main\nexport name\nimport words\ndefine name()\n  write \"Zoë 😀\"\n\
    define start()\n  greet\ntest greets for start\n  start\n";
const WORDS: &str = "module words\nexport greet\nimport main\ndefine greet()\n    name\n";

fn homework() -> TempDir {
    let folder = TempDir::with_prefix("Zoë's home work").unwrap();
    fs::write(folder.path().join("Main.shank"), MAIN).unwrap();
    fs::write(folder.path().join("WORDS.SHANK"), WORDS).unwrap();
    folder
}

/// Ways to write the path of the main file.
fn spellings(folder: &TempDir) -> Vec<String> {
    let path = folder.path().join("Main.shank").display().to_string();
    let mut spellings = vec![path.clone()];
    if cfg!(windows) {
        spellings.push(path.replace('\\', "/"));
        spellings.push(format!(r"\\?\{path}"));
    }
    let ignores_case = folder.path().join("MAIN.SHANK").exists();
    if ignores_case {
        spellings.push(path.to_ascii_uppercase());
        spellings.push(path.to_ascii_lowercase());
    }
    spellings
}

fn run(command: &str, path: &str) -> Output {
    Command::new(BINARY).args([command, path]).output().unwrap()
}

#[test]
fn every_spelling_finds_each_module_once() {
    let folder = homework();
    for path in spellings(&folder) {
        let output = run("run", &path);
        assert_eq!(output.stdout, "Zoë 😀\n".as_bytes(), "{path}: {output:?}");
        let output = run("test", &path);
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "{path}: {output:?}");
    }
}

#[test]
fn formatting_by_any_spelling_keeps_the_name() {
    let folder = homework();
    let file = folder.path().join("Main.shank");
    for path in spellings(&folder) {
        fs::write(&file, MAIN).unwrap();
        assert!(run("fmt", &path).status.success(), "{path}");
        let text = fs::read_to_string(&file).unwrap();
        assert!(text.contains("\n    greet\n"), "{path}: {text}");
        let entries = fs::read_dir(&folder).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
        names.sort();
        assert_eq!(names, ["Main.shank", "WORDS.SHANK"]);
    }
}

#[test]
fn messages_spell_a_path_as_it_was_given() {
    let folder = homework();
    fs::write(folder.path().join("Main.shank"), "write (").unwrap();
    for path in spellings(&folder) {
        for command in ["check", "fmt"] {
            let messages = String::from_utf8(run(command, &path).stderr).unwrap();
            assert!(messages.contains(&format!(" {path}:1:")), "{messages}");
        }
    }
}
