//! Drops a count that a string gains only to lose it again.
//!
//! ```text
//! retain s
//! n = text_length s              n = text_length s
//! release s
//! ```
//!
//! This is safe while someone else holds a count: nothing in between may free a string, and no
//! fault may come while a place holds it without a count.
//!
//! A string that is released as soon as another has been made from it hands its count over instead.
//!
//! ```text
//! t = slice s, 1, n              t = shorten s, 1, n
//! release s
//! ```

use rustc_hash::FxHashSet;

use crate::ir::{Block, Function, Inst, Op, Unary, Value};
use crate::opt::Context;
use crate::runtime::Routine;

/// How far a `Release` is looked for.
const REACH: usize = 24;

pub fn run(function: &mut Function, _: &mut Context) {
    drop_pairs(&mut function.body);
    hand_over(&mut function.body, &mut FxHashSet::default());
}

/// `characters` has the strings so far that are, as a rule, one character.
fn hand_over(block: &mut Block, characters: &mut FxHashSet<Value>) {
    let mut is_dropped = vec![false; block.insts.len()];
    for position in 0..block.insts.len() {
        let (earlier, following) = block.insts.split_at_mut(position + 1);
        let inst = &mut earlier[position];
        for region in &mut inst.regions {
            hand_over(region, characters);
        }
        if makes_character(inst, characters) {
            characters.insert(inst.results[0].into());
        }
        if let Some((routine, text)) = taker(inst, characters)
            && let Some(distance) = prompt_release(text, following)
        {
            inst.op = Op::Runtime(routine);
            is_dropped[position + 1 + distance] = true;
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    block.insts.retain(|_| is_dropped.next() == Some(false));
}

fn makes_character(inst: &Inst, characters: &FxHashSet<Value>) -> bool {
    match inst.op {
        Op::Unary(Unary::AsciiToText) => true,
        // The rare side is for a character that is not ASCII.
        Op::If { rare: true } => {
            matches!(inst.regions[1].yields[..], [text] if characters.contains(&text))
        }
        _ => false,
    }
}

/// The routine that does the same work and also takes over a count, and the string whose count.
fn taker(inst: &Inst, characters: &FxHashSet<Value>) -> Option<(Routine, Value)> {
    match inst.op {
        Op::Runtime(Routine::Slice) => Some((Routine::Shorten, inst.args[0])),
        // `Prepend` has no fast path for a left side that grows.
        Op::Runtime(Routine::Append) => {
            let left = inst.args[0];
            let is_prefix = left.temp().is_none() || characters.contains(&left);
            is_prefix.then_some((Routine::Prepend, inst.args[1]))
        }
        _ => None,
    }
}

/// Finds a release before which there are only stores, which neither read characters nor fault.
fn prompt_release(text: Value, following: &[Inst]) -> Option<usize> {
    let is_store = |inst: &Inst| matches!(inst.op, Op::Store(_));
    let position = following
        .iter()
        .take(REACH)
        .position(|inst| !is_store(inst))?;
    let next = &following[position];
    (next.op == Op::Release && next.args[0] == text).then_some(position)
}

fn drop_pairs(block: &mut Block) {
    let mut is_dropped = vec![false; block.insts.len()];
    for (retain, inst) in block.insts.iter().enumerate() {
        if inst.op != Op::Retain {
            continue;
        }
        let end = block.insts.len().min(retain + REACH);
        let Some(distance) = matching_release(inst.args[0], &block.insts[retain + 1..end]) else {
            continue;
        };
        let release = retain + 1 + distance;
        if !is_dropped[release] {
            is_dropped[retain] = true;
            is_dropped[release] = true;
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    block.insts.retain(|_| is_dropped.next() == Some(false));
    for region in block.insts.iter_mut().flat_map(|inst| &mut inst.regions) {
        drop_pairs(region);
    }
}

/// Finds the release, if nothing on the way could free the string or leave it stored without a
/// count.
fn matching_release(text: Value, following: &[Inst]) -> Option<usize> {
    let mut is_stored = false;
    for (position, inst) in following.iter().enumerate() {
        match inst.op {
            Op::Release if inst.args[0] == text => return Some(position),
            Op::Runtime(Routine::Append | Routine::AppendCharacter)
                if inst.args[0] == text && inst.args[1] != text && !is_stored =>
            {
                return replaces_in_place(text, &following[position..]).then_some(position + 2);
            }
            Op::Store(_) => is_stored = true,
            Op::Check(_)
            | Op::Runtime(Routine::WriteText | Routine::WriteInteger | Routine::Slice)
                if !is_stored => {}
            Op::Load(_) | Op::Retain => {}
            op if op.is_pure() => {}
            _ => return None,
        }
    }
    None
}

/// Whether the instructions start with `place := place + …`. That can append with the place's own
/// count, since the result replaces the string at once.
fn replaces_in_place(text: Value, insts: &[Inst]) -> bool {
    let [append, store, release, ..] = insts else {
        return false;
    };
    let stores_result =
        matches!(store.op, Op::Store(_)) && store.args[1] == append.results[0].into();
    stores_result && release.op == Op::Release && release.args[0] == text
}
