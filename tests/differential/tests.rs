//! The search itself, and tests of the tools that it relies on.

use std::path::Path;
use std::{env, fs};

use shank_jit::Engine;
use shank_jit::tools::testing;

use super::compare::{Verdict, check, compare};
use super::evaluator::evaluate;
use super::generator::generate;
use super::search::{Tally, announce, search};
use super::shrink::shrink;

const QUICK_BATCH: u64 = 300;

/// A number from the environment.
fn setting(name: &str, default: u64) -> u64 {
    let Ok(text) = env::var(name) else {
        return default;
    };
    text.parse()
        .unwrap_or_else(|_| panic!("{name} must be a number"))
}

#[test]
fn generated_programs_behave_the_same_in_all_three_runs() {
    let first = setting("SHANK_SEED", 0);
    let count = setting("SHANK_PROGRAMS", QUICK_BATCH);
    let tally = search(first..first + count).unwrap_or_else(|disagreement| {
        announce(&format!(
            "seed {} goes wrong; shrinking its program",
            disagreement.seed
        ));
        panic!("\n{}", disagreement.shrunk(&Engine::new()))
    });
    announce(&tally.to_string());
    assert_eq!(
        tally.finished + tally.faulted + tally.skipped(),
        count,
        "every program must be counted"
    );
    if count >= QUICK_BATCH {
        assert!(
            tally.skipped() < count / 30,
            "too many programs are over budget"
        );
        assert!(
            (count / 5..count / 2).contains(&tally.faulted),
            "about a third of programs should end in a fault"
        );
    }
}

#[test]
fn skips_are_counted_by_their_reason() {
    let endless = "define start()\n    while true\n        write 1\n";
    let sources = [
        endless,
        endless,
        "define start()\n    variables s : string\n    while true\n        s := s + s + \"x\"\n",
        "define start()\n    start\n",
        "define start(n : integer)\n    write n\n",
        "define start()\n    variables n : integer\n    read var n\n",
    ];
    let mut tally = Tally::default();
    for source in sources {
        let Verdict::Skipped(reason) = compare(&Engine::new(), source) else {
            panic!("not skipped:\n{source}")
        };
        tally.count_skip(reason);
    }
    let expected = "\
0 programs finished, 0 ended in a fault, 6 were skipped
  2 for more than 300000 steps
  1 for a string of more than 4096 characters
  1 for calls more than 2000 deep
  1 for no `start` without parameters
  1 for a need for input, chance or a clock";
    assert_eq!(tally.to_string(), expected);
}

#[test]
fn a_seed_always_gives_the_same_program() {
    assert_eq!(generate(7), generate(7));
    assert_ne!(generate(7), generate(8));
}

/// The values of a case's comments of the form `{ key: value }`.
fn expectations<'a>(source: &'a str, key: &str) -> Vec<&'a str> {
    let opening = format!("{{ {key}: ");
    let value_in = |line: &'a str| line.strip_prefix(&opening)?.strip_suffix(" }");
    source.lines().filter_map(value_in).collect()
}

#[test]
fn the_evaluator_passes_the_language_cases() {
    let mut passed = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).unwrap() {
        let path = entry.unwrap().path();
        // Folders and other encodings are the front end's business.
        let Ok(source) = fs::read_to_string(&path) else {
            continue;
        };
        let values = |key: &str| expectations(&source, key);
        let checked = check(&source);
        if checked.has_errors() || !values("command").is_empty() {
            continue;
        }
        let Ok(behaviour) = evaluate(&checked) else {
            continue;
        };
        assert_eq!(
            behaviour.output.lines().collect::<Vec<&str>>(),
            values("out"),
            "{path:?}"
        );
        assert_eq!(
            behaviour.fault.is_some(),
            values("exit") == ["3"],
            "{path:?}"
        );
        let lines = values("line");
        if let Some((_, line)) = behaviour.fault
            && !lines.is_empty()
        {
            assert!(
                lines.contains(&line.to_string().as_str()),
                "{path:?} fails on line {line}"
            );
        }
        passed += 1;
    }
    assert!(passed >= 120, "only {passed} cases were evaluated");
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let source = "\
define unused(n : integer)
    write n

define start()
    variables i : integer
    variables n : integer
    n := 40
    for i from 1 to 3
        write i
        if i = 2 then
            write n + 2
        else
            unused i
";
    let prints_42 = |source: &str| {
        let checked = check(source);
        !checked.has_errors()
            && evaluate(&checked).is_ok_and(|behaviour| behaviour.output.contains("42"))
    };
    assert_eq!(
        shrink(source, prints_42),
        "define start()\n    variables n : integer\n    n := 40\n    write n + 2\n"
    );
}

/// The same line in an untidy layout, perhaps with comments that bear its number.
fn roughened(line: &str, number: usize, random: &mut fastrand::Rng) -> String {
    let code = line.trim_start();
    let indentation = "\t".repeat((line.len() - code.len()) / 4);
    let code = match random.u8(..4) {
        _ if code.contains(['"', '\'', '{']) => code.into(),
        0 => code
            .replace(" := ", ":=")
            .replace(", ", " ,")
            .replace(" <> ", " != "),
        1 => code
            .replace(" mod ", " % ")
            .replace(" then", "")
            .replace(' ', "  "),
        2 => code.replacen(' ', &format!(" {{ within {number} }} "), 1),
        _ => code.into(),
    };
    let ending = match random.usize(..4) {
        0 => String::new(),
        1 => "  \n\n".into(),
        2 => format!(" {{ after {number} }}"),
        _ => format!("\n{{ below {number} }}"),
    };
    format!("{indentation}{code}{ending}\n")
}

fn comments(text: &str) -> Vec<&str> {
    let openings = text.split("{ ").skip(1);
    openings
        .filter_map(|rest| rest.split(" }").next())
        .collect()
}

#[test]
fn formatting_keeps_meaning_and_comments_and_is_idempotent() {
    let formatted = |text: &str| testing::format(text).unwrap();
    for seed in 0..60 {
        let tidy = generate(seed);
        let mut random = fastrand::Rng::with_seed(seed);
        let mut rough = String::new();
        for (number, line) in tidy.lines().enumerate() {
            rough += &roughened(line, number, &mut random);
        }
        let once = formatted(&rough);
        assert_eq!(formatted(&once), once, "seed {seed}");
        assert_eq!(comments(&once), comments(&rough), "seed {seed}");
        let behaviour = |text: &str| {
            let checked = check(text);
            assert!(!checked.has_errors(), "seed {seed}:\n{text}");
            evaluate(&checked).map(|seen| (seen.output, seen.fault.map(|(kind, _)| kind)))
        };
        assert_eq!(behaviour(&once), behaviour(&tidy), "seed {seed}");
    }
}
