//! Runs a grammar within the compiler's limits. Pest cannot be interrupted, so it starts only on a
//! text that it can finish in the time and the memory that are left.

use std::time::Duration;

use pest::error::Error;
use pest::iterators::Pairs;
use pest::{Parser, RuleType};

use crate::meter;

/// What pest keeps for each pair: a token for its start, and one for its end.
const PAIR_SIZE: usize = 80;
/// What the syntax tree takes for each pair, on average.
const NODE_SIZE: usize = 56;
const PAIRS_PER_LEXEME: usize = 2;

/// The bytes at which an outline may make a pair. The last begins a curly quote.
const OUTLINE_MARKS: &[u8] = b"\n()[]{}\"':\xe2";

/// How much slower than a release build this one parses.
const SLOWDOWN: u64 = if cfg!(debug_assertions) { 10 } else { 1 };
const NANOSECONDS_PER_BYTE: u64 = 130 * SLOWDOWN;
const NANOSECONDS_PER_LEXEME: u64 = 1500 * SLOWDOWN;

/// Nothing if the compiler must stop.
type Outcome<'a, R> = Option<Result<Pairs<'a, R>, Error<R>>>;

/// For a rule that only finds brackets, strings, comments and line breaks.
pub fn parse_outline<G: Parser<R>, R: RuleType>(rule: R, text: &str) -> Outcome<'_, R> {
    if meter::is_on() {
        let marks = text
            .bytes()
            .filter(|byte| OUTLINE_MARKS.contains(byte))
            .count();
        let time = text.len() as u64 * NANOSECONDS_PER_BYTE + marks as u64 * NANOSECONDS_PER_BYTE;
        if !meter::admits(marks * (PAIR_SIZE + NODE_SIZE), Duration::from_nanos(time)) {
            return None;
        }
    }
    Some(G::parse(rule, text))
}

/// For a rule whose pairs become a syntax tree, which is charged for here.
pub fn parse_tree<G: Parser<R>, R: RuleType>(rule: R, text: &str) -> Outcome<'_, R> {
    if !meter::is_on() {
        return Some(G::parse(rule, text));
    }
    let lexemes = count_lexemes(text);
    let time = text.len() as u64 * NANOSECONDS_PER_BYTE + lexemes as u64 * NANOSECONDS_PER_LEXEME;
    let memory = lexemes * PAIRS_PER_LEXEME * PAIR_SIZE;
    if !meter::admits(memory, Duration::from_nanos(time)) {
        return None;
    }
    let outcome = G::parse(rule, text);
    let pair_count = match &outcome {
        Ok(pairs) => pairs.clone().tokens().len() / 2,
        Err(_) => 0,
    };
    meter::charge(pair_count * NODE_SIZE + text.len());
    if !meter::admits(pair_count * PAIR_SIZE, Duration::ZERO) {
        return None;
    }
    Some(outcome)
}

/// Whether there is time to recover from mistakes, in a grammar whose statements nest in braces. If
/// each level has a mistake, each passes over all that is within it.
#[cfg(feature = "shoo")]
pub fn admits_recovery<R: RuleType>(outline: &Pairs<R>) -> bool {
    /// For each byte of a block that is passed over, and then read again to word the error.
    const NANOSECONDS_TO_RECOVER: u64 = 1000 * SLOWDOWN;
    /// The other figures leave room for this many levels of blocks.
    const USUAL_DEPTH: usize = 3;

    if !meter::is_on() {
        return true;
    }
    let mut open = Vec::new();
    let mut bytes = 0;
    // The first pair is the whole outline.
    for bracket in meter::until_stopped(outline.clone().flatten().skip(1)) {
        let position = bracket.as_span().start();
        if bracket.as_str() == "{" {
            open.push(position);
        } else if bracket.as_str() == "}"
            && let Some(start) = open.pop()
            && open.len() >= USUAL_DEPTH
        {
            bytes += (position - start) as u64;
        }
    }
    let time = bytes.saturating_mul(NANOSECONDS_TO_RECOVER);
    meter::admits(0, Duration::from_nanos(time))
}

/// Words and marks, even within strings and comments.
fn count_lexemes(text: &str) -> usize {
    let mut count = 0;
    let mut was_in_word = false;
    for byte in text.bytes() {
        let is_in_word = byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
        if byte.is_ascii_punctuation() || is_in_word && !was_in_word {
            count += 1;
        }
        was_in_word = is_in_word;
    }
    count
}
