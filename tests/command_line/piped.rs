//! Programs that come from standard input.

use crate::{Ran, folder, run_with_input, utf16};

const ECHO: &str = "define start(args : array of string)\n    write \"é\", args\n\
    test holds for start\n    assertEquals 1, 1\n";

fn pipe(source: &str, words: &str) -> Ran {
    run_with_input(&folder(&[]), words, source.as_bytes())
}

#[test]
fn it_takes_flags_and_arguments() {
    for before in ["", "run", "-O0", "--timeout 60 run --lenient"] {
        let ran = pipe(ECHO, &format!("{before} - test --seed -"));
        assert_eq!(ran.out, "é [test, --seed, -]\n", "{before}: {}", ran.err);
    }
    let ran = pipe("println(\"hi\");", "--language shoo -");
    assert_eq!(ran.out, "hi\n", "{}", ran.err);
}

#[test]
fn every_command_takes_it() {
    for words in [
        "check -",
        "test - holds",
        "bench - --runs 1",
        "profile --html page.html -",
    ] {
        let ran = pipe(ECHO, words);
        assert_eq!(ran.status, 0, "{words}: {}", ran.err);
        let ran = pipe("define start()\n    write x\n", words);
        assert_eq!(ran.status, 1, "{words}");
        assert!(ran.err.contains("standard input:2:11"), "{}", ran.err);
    }
}

#[test]
fn it_may_be_in_any_encoding() {
    let marked = format!("\u{feff}{}", ECHO.replace('\n', "\r\n"));
    let western = ECHO.chars().map(|letter| letter as u8).collect();
    for bytes in [utf16(ECHO), marked.into_bytes(), western] {
        assert_eq!(run_with_input(&folder(&[]), "-", &bytes).out, "é []\n");
    }
}

#[test]
fn the_program_finds_its_input_at_an_end() {
    let source = "define start()\nvariables n : integer\n    read var n\n";
    let piped = pipe(source, "-");
    let from_file = crate::run(source, "p.shank");
    assert_eq!(piped.status, 3);
    assert_eq!(piped.err.lines().next(), from_file.err.lines().next());
}

#[test]
fn an_empty_one_is_refused() {
    let ran = pipe("", "-");
    assert_eq!(ran.status, 1);
    assert!(ran.err.contains("standard input is empty"), "{}", ran.err);
}

#[test]
fn it_has_no_modules_beside_it() {
    let folder = folder(&[("m.shank", "module m\n")]);
    let ran = run_with_input(&folder, "check -", b"import m\n");
    assert_eq!(ran.status, 1);
    assert!(ran.err.contains("has no folder to look in"), "{}", ran.err);
}
