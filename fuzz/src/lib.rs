//! Mutated programs are compiled and run under limits, and must behave the same in every way of
//! running them.

use std::time::Duration;

use fastrand::Rng;
use shank_jit::{Engine, Error, FaultKind, Language, Limits};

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

/// The output, the exit status and the fault's message, unless the program is refused or runs into
/// a limit.
fn behaviour(
    language: Language,
    source: &str,
    optimise: bool,
    collect_always: bool,
) -> Option<(String, i32, Option<String>)> {
    let mut engine = Engine::new()
        .language(language)
        .optimise(optimise)
        .interruptible(true)
        .lenient(true);
    // Assertions change what the last passes do, so only some programs get them.
    if optimise && source.len().is_multiple_of(3) {
        engine = shank_jit::tools::switches::assert_proofs(engine);
    }
    let limits = Limits::new()
        .memory(16 << 20)
        .stack(1 << 20)
        .output(64 << 10)
        .timeout(Duration::from_millis(30));
    let program = engine
        .check_overflow(source.len().is_multiple_of(8))
        .compile(source);
    let mut instance = program
        .inspect_err(|error| assert!(!error.to_string().is_empty()))
        .ok()?
        .instance_with(limits)
        .ok()?;
    instance.collect_always(collect_always);
    instance.set_seed(1);
    instance.set_input("7 12 -3 2.5 true word é\nand a second, rather longer line\n".as_bytes());
    // The second run finds whatever the first has left behind.
    let mut faults = Vec::new();
    for _ in 0..2 {
        match instance.run() {
            Ok(()) => {}
            Err(Error::Fault(fault))
                if matches!(
                    fault.kind(),
                    FaultKind::Timeout | FaultKind::StackOverflow | FaultKind::OutOfMemory
                ) =>
            {
                return None;
            }
            Err(Error::Fault(fault)) => faults.push(fault.to_string()),
            Err(Error::Compile(_)) => return None,
            Err(error) => panic!("{error}"),
        }
    }
    assert!(
        faults
            .iter()
            .all(|fault| !fault.starts_with("runtime error: internal"))
    );
    Some((instance.take_output(), instance.exit_status(), faults.pop()))
}

pub fn compare(language: Language, source: &str) {
    let collects_first = source.len().is_multiple_of(2);
    if let Some(optimised) = behaviour(language, source, true, collects_first)
        && let Some(plain) = behaviour(language, source, false, !collects_first)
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
    let (mut random, source) = (
        Rng::with_seed(seed.into()),
        String::from_utf8_lossy(&data[..size]).into_owned(),
    );
    if random.u8(..byte_odds) == 0 {
        return libfuzzer_sys::fuzzer_mutate(data, size, max_size);
    }
    let mutated = (random.u8(..20) == 0)
        .then(|| fresh(seed.into()))
        .flatten()
        .unwrap_or_else(|| change_one_thing(&source, &mut random));
    let size = mutated.len().min(max_size);
    data[..size].copy_from_slice(&mutated.as_bytes()[..size]);
    size
}

/// Changes one word or moves one line, which often leaves the program valid.
fn change_one_thing(source: &str, random: &mut Rng) -> String {
    let mut lines: Vec<String> = source.split('\n').map(String::from).collect();
    let (here, there) = (random.usize(..lines.len()), random.usize(..lines.len()));
    let (line, other) = (
        lines[here].clone(),
        lines[(here + random.usize(..6)).min(lines.len() - 1)].clone(),
    );
    match random.u8(..8) {
        0 => _ = lines.remove(here),
        1 => lines.insert(
            here,
            format!(
                "{}{}",
                &line[..line.len() - line.trim_start().len()],
                lines[there].trim_start()
            ),
        ),
        _ => {
            let words = |line: &str| {
                line.split(|c: char| " ,[]();{}".contains(c))
                    .filter(|word| !word.is_empty())
                    .map(String::from)
                    .collect::<Vec<String>>()
            };
            let word = random.choice(words(&line)).unwrap_or_default();
            let replacement = match OPERATORS
                .iter()
                .find(|group| group.contains(&word.as_str()))
            {
                Some(group) => random
                    .choice(group.iter())
                    .map(|operator| operator.to_string()),
                None if word.parse::<i64>().is_ok() && random.bool() => {
                    random.choice(NUMBERS).map(String::from)
                }
                None => random.choice(words(&other)),
            };
            lines[here] = line.replacen(&word, &replacement.unwrap_or_default(), 1);
        }
    }
    lines.join("\n")
}
