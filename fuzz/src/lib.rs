//! Mutated programs are compiled and run under limits, and must behave the same in every way of
//! running them.

use std::time::Duration;

use fastrand::Rng;
use shank_jit::{Engine, Error, FaultKind, Instance, Language, Limits};

const NUMBERS: [&str; 14] = [
    "0",
    "1",
    "2",
    "3",
    "7",
    "15",
    "16",
    "17",
    "-1",
    "2147483647",
    "-2147483648",
    "4294967296",
    "9223372036854775807",
    "-9223372036854775808",
];
const OPERATORS: [&[&str]; 4] = [
    &["+", "-", "*", "/", "mod", "%", "//", "**"],
    &["=", "==", "<>", "!=", "<", "<=", ">", ">="],
    &["and", "or"],
    &["&&", "||"],
];

const INPUT: &str = "7 12 -3 2.5 true word é\nand a second, rather longer line\n";

/// One time in this many, a mutation asks for a new program.
const FRESH_ODDS: u8 = 20;

/// One way of running a program.
#[derive(Clone, Copy)]
struct Way {
    optimise: bool,
    collect_always: bool,
}

/// What can be seen of a program's runs.
#[derive(Debug, PartialEq)]
struct Behaviour {
    output: String,
    exit_status: i32,
    /// The message of the last one.
    fault: Option<String>,
}

/// `None` if the program is refused. The source's length picks the settings, so that a finding can
/// be repeated.
fn instance(language: Language, source: &str, way: Way) -> Option<Instance> {
    let mut engine = Engine::new()
        .language(language)
        .optimise(way.optimise)
        .interruptible(true)
        .lenient(true)
        .check_overflow(source.len().is_multiple_of(8));
    // Assertions change what the last passes do, so only some programs get them.
    if way.optimise && source.len().is_multiple_of(3) {
        engine = shank_jit::tools::switches::assert_proofs(engine);
    }
    let program = match engine.compile(source) {
        Ok(program) => program,
        Err(error) => {
            assert!(!error.to_string().is_empty());
            return None;
        }
    };
    let limits = Limits::new()
        .memory(16 << 20)
        .stack(1 << 20)
        .output(64 << 10)
        .timeout(Duration::from_millis(30));
    let mut instance = program.instance_with(limits).ok()?;
    instance.collect_always(way.collect_always);
    instance.set_seed(1);
    instance.set_input(INPUT.as_bytes());
    Some(instance)
}

/// Whether the fault comes sooner or later with the way of running.
fn is_limit(kind: FaultKind) -> bool {
    matches!(
        kind,
        FaultKind::Timeout | FaultKind::StackOverflow | FaultKind::OutOfMemory
    )
}

/// `None` if the program is refused or runs into a limit.
fn behaviour(language: Language, source: &str, way: Way) -> Option<Behaviour> {
    let mut instance = instance(language, source, way)?;
    // The second run finds whatever the first has left behind.
    let mut faults = Vec::new();
    for _ in 0..2 {
        match instance.run() {
            Ok(()) => {}
            Err(Error::Fault(fault)) if is_limit(fault.kind()) => return None,
            Err(Error::Fault(fault)) => faults.push(fault.to_string()),
            Err(Error::Compile(_)) => return None,
            Err(error) => panic!("{error}"),
        }
    }
    for fault in &faults {
        assert!(!fault.starts_with("runtime error: internal"), "{fault}");
    }
    Some(Behaviour {
        output: instance.take_output(),
        exit_status: instance.exit_status(),
        fault: faults.pop(),
    })
}

/// Panics if the optimiser or the collector changes what a program does.
pub fn compare(language: Language, source: &str) {
    let collects_first = source.len().is_multiple_of(2);
    let first = Way {
        optimise: true,
        collect_always: collects_first,
    };
    let second = Way {
        optimise: false,
        collect_always: !collects_first,
    };
    if let Some(optimised) = behaviour(language, source, first)
        && let Some(plain) = behaviour(language, source, second)
        && !source.to_lowercase().contains("clock")
    {
        assert_eq!(optimised, plain);
    }
}

/// One time in `byte_odds` changes bytes blindly. Otherwise `fresh` may give a new program, or one
/// word or line changes.
pub fn mutate(
    data: &mut [u8],
    size: usize,
    max_size: usize,
    seed: u32,
    byte_odds: u8,
    fresh: fn(u64) -> Option<String>,
) -> usize {
    let mut random = Rng::with_seed(seed.into());
    if random.u8(..byte_odds) == 0 {
        return libfuzzer_sys::fuzzer_mutate(data, size, max_size);
    }
    let mutated = if random.u8(..FRESH_ODDS) == 0
        && let Some(program) = fresh(seed.into())
    {
        program
    } else {
        change_one_thing(&String::from_utf8_lossy(&data[..size]), &mut random)
    };
    let size = mutated.len().min(max_size);
    data[..size].copy_from_slice(&mutated.as_bytes()[..size]);
    size
}

/// Changes one word or moves one line, which often leaves the program valid.
fn change_one_thing(source: &str, random: &mut Rng) -> String {
    let mut lines: Vec<String> = source.split('\n').map(String::from).collect();
    let here = random.usize(..lines.len());
    let anywhere = random.usize(..lines.len());
    let nearby = (here + random.usize(..6)).min(lines.len() - 1);
    let line = lines[here].clone();
    match random.u8(..8) {
        0 => {
            lines.remove(here);
        }
        1 => {
            let indentation = &line[..line.len() - line.trim_start().len()];
            let copy = format!("{indentation}{}", lines[anywhere].trim_start());
            lines.insert(here, copy);
        }
        _ => lines[here] = change_one_word(&line, &lines[nearby], random),
    }
    lines.join("\n")
}

/// Replaces an operator or a number with another, or any word with one from the `other` line.
fn change_one_word(line: &str, other: &str, random: &mut Rng) -> String {
    let word = random.choice(words(line)).unwrap_or_default();
    let operators = OPERATORS.iter().find(|group| group.contains(&word));
    let replacement = match operators {
        Some(group) => random.choice(group.iter().copied()),
        None if word.parse::<i64>().is_ok() && random.bool() => random.choice(NUMBERS),
        None => random.choice(words(other)),
    };
    line.replacen(word, replacement.unwrap_or_default(), 1)
}

fn words(line: &str) -> Vec<&str> {
    let parts = line.split(|c: char| " ,[]();{}".contains(c));
    parts.filter(|word| !word.is_empty()).collect()
}
