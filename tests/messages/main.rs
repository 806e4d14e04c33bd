//! A snapshot of every message, with the source that draws it. Review changes with
//! `cargo insta review`.
//!
//! Each `.txt` file beside this one holds programs, separated by lines of `== name`. Within one,
//! `-- file` starts a further file. Programs without errors are run, so that faults show too. For
//! the other languages, the programs are those cases that expect a message.
//!
//! If a program's edits make it run, lines of `=> text` say what it was meant to print, and lines of
//! `<= text` give its input.

mod advice;

use std::path::Path;
use std::time::Duration;

use shank_jit::{Engine, Limits};

/// A program without its input and the output that was meant.
fn code_of(text: &str) -> String {
    let is_code = |line: &&str| !line.starts_with("=> ") && !line.starts_with("<= ");
    text.split_inclusive('\n').filter(is_code).collect()
}

fn messages(topic: &str, source: &str) -> (String, Vec<&'static str>) {
    let source = code_of(source);
    let parts = format!(
        "main.{}\n{source}",
        if LANGUAGES.contains(&topic) {
            topic
        } else {
            "shank"
        }
    );
    let files = parts
        .split("\n-- ")
        .map(|part| part.split_once('\n').unwrap());
    let engine = Engine::new()
        .check_overflow(!LANGUAGES.contains(&topic))
        .interruptible(source.contains("{ timeout }"));
    let engine = engine
        .register("distance", |_: shank_jit::Value| 0)
        .register("refuse", || Err::<(), _>("not today"));
    let limits = Limits::new()
        .memory(1 << 20)
        .stack(if LANGUAGES.contains(&topic) {
            1 << 10
        } else {
            0
        })
        .output(1000);
    let limits = if source.contains("{ timeout }") {
        limits.timeout(Duration::from_millis(20))
    } else {
        limits
    };
    let mut all = Vec::new();
    let outcome = engine.compile_files(files).and_then(|program| {
        all.extend(program.warnings().iter().cloned());
        let mut instance = program.instance_with(limits)?;
        instance.set_input(
            if source.contains("// in:\n") {
                ""
            } else {
                "seven"
            }
            .as_bytes(),
        );
        instance.run()
    });
    match outcome {
        Err(shank_jit::Error::Compile(error)) => all.extend(error.messages().iter().cloned()),
        Err(shank_jit::Error::Fault(fault)) => all.push(fault.message().clone()),
        other => other.unwrap(),
    }
    let rendered = all
        .iter()
        .map(|message| format!("[{}]\n{message}\n", message.code()))
        .collect();
    (rendered, all.iter().map(|message| message.code()).collect())
}

fn cases_with_messages(extension: &str) -> String {
    let mut bundles: Vec<_> = Path::new("tests/cases")
        .join(extension)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    bundles.sort();
    let all: String = bundles
        .iter()
        .map(|bundle| format!("\n{}", std::fs::read_to_string(bundle).unwrap()))
        .collect();
    // How deep a recursion gets depends on the processor.
    let is_wanted = |case: &&str| {
        (case.contains(" refused: ") || case.contains(" fault: "))
            && !case.contains("stack overflow")
            && !case.contains("flags:")
    };
    let bare = |line: &str| {
        [" // refused:", " // fault:", " # refused:", " # fault:"]
            .iter()
            .fold(line, |line, mark| line.split(mark).next().unwrap())
            .to_string()
            + "\n"
    };
    all.split("\n== ")
        .filter(is_wanted)
        .map(|case| format!("== {}", case.lines().map(bare).collect::<String>()))
        .collect()
}

fn programs(topic: &str) -> Vec<(String, String)> {
    let text = if LANGUAGES.contains(&topic) {
        cases_with_messages(topic)
    } else {
        std::fs::read_to_string(format!("tests/messages/{topic}.txt")).unwrap()
    };
    let split = |case: &str| {
        case.split_once('\n')
            .map(|(name, source)| (name.to_string(), format!("{}\n", source.trim_end())))
            .unwrap()
    };
    format!("\n{text}")
        .split("\n== ")
        .skip(1)
        .map(split)
        .collect()
}

const LANGUAGES: [&str; 3] = ["shoo", "srl", "shl"];
const TOPICS: [&str; 13] = [
    "advice",
    "newcomers",
    "habits",
    "dialect",
    "syntax",
    "names",
    "types",
    "calls",
    "modules",
    "faults",
    "shoo",
    "srl",
    "shl",
];

#[test]
fn every_message_reads_as_it_did() {
    for topic in TOPICS {
        let report = |(name, source): &(String, String)| {
            let (rendered, codes) = messages(topic, source);
            assert!(!codes.is_empty(), "{name} draws no message");
            format!("== {name}\n{source}\n{rendered}\n")
        };
        let reports: String = programs(topic).iter().map(report).collect();
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false, snapshot_path => "" }, {
            insta::assert_snapshot!(topic, reports);
        });
    }
}

fn codes_in(path: &Path, codes: &mut Vec<String>) {
    if path.is_dir() {
        for entry in path.read_dir().unwrap() {
            codes_in(&entry.unwrap().path(), codes);
        }
        return;
    }
    let text: String = std::fs::read_to_string(path)
        .unwrap()
        .split_whitespace()
        .collect();
    for start in [
        "error(\"",
        "warning(\"",
        "replace(\"",
        "remove(\"",
        "fault(\"",
    ] {
        let is_code = |code: &&str| {
            code.len() < 26 && code.chars().all(|c| c.is_ascii_lowercase() || c == '-')
        };
        codes.extend(
            text.split(start)
                .skip(1)
                .filter_map(|rest| rest.split_once("\","))
                .map(|(code, _)| code)
                .filter(is_code)
                .map(String::from),
        );
    }
}

#[test]
fn every_code_of_the_front_ends_has_a_snapshot() {
    let mut codes = Vec::new();
    for folder in ["front", "shank", "shoo", "saral", "shl"] {
        codes_in(&Path::new("src").join(folder), &mut codes);
    }
    assert!(codes.len() > 80);
    let shown: Vec<_> = TOPICS
        .into_iter()
        .flat_map(|topic| {
            programs(topic)
                .into_iter()
                .flat_map(move |(_, source)| messages(topic, &source).1)
        })
        .collect();
    // These take arguments, or sources that are no good to read; `tests/limits.rs` and the command
    // line's tests draw them.
    let drawn_elsewhere = [
        "too-deep",
        "too-long",
        "legacy-encoding",
        "not-text",
        "source-too-large",
        "missing-argument",
    ];
    codes.retain(|code| !shown.contains(&&**code) && !drawn_elsewhere.contains(&&**code));
    assert_eq!(codes, [""; 0]);
}
