//! `check` with many paths.

use std::fs;
use std::path::MAIN_SEPARATOR;

use tempfile::TempDir;

use crate::{folder, json_lines, run_in, run_with_input};

const GOOD: &str = "define start()\n    write 1\n";
const BAD: &str = "define start()\n    write x\n";

fn submissions() -> TempDir {
    let folder = folder(&[
        ("ann.shank", GOOD),
        ("bob.shank", BAD),
        ("cy.shank", GOOD),
        ("di.shank", "PK\0\0"),
        ("ed.shoo", "int x = ;"),
    ]);
    fs::create_dir(folder.path().join("fay")).unwrap();
    fs::write(folder.path().join("fay/main.shank"), BAD).unwrap();
    folder
}

#[test]
fn each_path_is_a_program_and_the_worst_status_wins() {
    let folder = submissions();
    for (paths, status) in [
        ("ann.shank cy.shank", 0),
        ("bob.shank ann.shank", 1),
        ("ann.shank fay", 1),
        ("gone.shank bob.shank ann.shank", 2),
        ("bob.shank gone.shank", 2),
    ] {
        let ran = run_in(&folder, &format!("check {paths}"));
        assert_eq!((ran.status, &*ran.out), (status, ""), "{paths}");
        assert_eq!(ran.err.is_empty(), status == 0, "{paths}: {}", ran.err);
    }
}

#[test]
fn every_json_message_names_its_program() {
    let words =
        "check gone.shank bob.shank ann.shank di.shank - ed.shoo fay - --message-format json";
    let messages = json_lines(&run_with_input(&submissions(), words, BAD.as_bytes()).err);
    let programs: Vec<_> = messages.iter().map(|message| &message["program"]).collect();
    let expected = [
        "gone.shank",
        "bob.shank",
        "di.shank",
        "standard input",
        "ed.shoo",
        "fay",
    ];
    assert_eq!(programs, expected);
    assert_eq!(
        messages[5]["file"],
        format!("fay{MAIN_SEPARATOR}main.shank")
    );
}

#[test]
fn a_message_without_a_place_names_its_program_among_several() {
    let folder = submissions();
    let ran = run_in(&folder, "check --compile-timeout 1e-9 ann.shank cy.shank");
    assert!(ran.err.contains("while checking ann.shank"), "{}", ran.err);
    assert!(ran.err.contains("while checking cy.shank"), "{}", ran.err);
    for words in [
        "check --compile-timeout 1e-9 ann.shank",
        "check bob.shank fay di.shank gone.shank",
    ] {
        assert!(!run_in(&folder, words).err.contains("while checking"));
    }
}

#[test]
fn listings_and_times_of_several_programs_have_headings() {
    let folder = submissions();
    let ran = run_in(&folder, "check --emit ir --time ann.shank cy.shank");
    for text in [ran.out, ran.err] {
        let headings: Vec<_> = text.lines().filter(|line| line.starts_with("==")).collect();
        assert_eq!(headings, ["==> ann.shank <==", "==> cy.shank <=="]);
    }
}
