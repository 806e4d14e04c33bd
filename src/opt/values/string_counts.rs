//! Drops a count that a string gains only to lose it again.

use crate::ir::{Block, Function, Inst, Op, Value};
use crate::opt::Context;
use crate::runtime::Routine;

/// How far a `Release` is looked for.
const REACH: usize = 24;

pub fn run(function: &mut Function, _: &mut Context) {
    block(&mut function.body);
}

fn block(body: &mut Block) {
    let mut is_dropped = vec![false; body.insts.len()];
    for (position, inst) in body
        .insts
        .iter()
        .enumerate()
        .filter(|(_, inst)| inst.op == Op::Retain)
    {
        let following = &body.insts[position + 1..body.insts.len().min(position + REACH)];
        if let Some(distance) = matching_release(inst.args[0], following)
            .filter(|distance| !is_dropped[position + 1 + distance])
        {
            is_dropped[position] = true;
            is_dropped[position + 1 + distance] = true;
        }
    }
    let mut is_dropped = is_dropped.into_iter();
    body.insts.retain(|_| is_dropped.next() == Some(false));
    body.insts
        .iter_mut()
        .flat_map(|inst| &mut inst.regions)
        .for_each(block);
}

/// Finds the release, if nothing on the way could free the string or leave it stored without a
/// count.
fn matching_release(text: Value, following: &[Inst]) -> Option<usize> {
    let mut is_stored = false;
    for (position, inst) in following.iter().enumerate() {
        match inst.op {
            Op::Release if inst.args[0] == text => return Some(position),
            // `place := place + …` can append with the place's own count, since the result replaces
            // it at once.
            Op::Runtime(Routine::Append)
                if inst.args[0] == text && inst.args[1] != text && !is_stored =>
            {
                let [store, release, ..] = &following[position + 1..] else {
                    return None;
                };
                let is_replaced =
                    matches!(store.op, Op::Store(_)) && store.args[1] == inst.results[0].into();
                return (is_replaced && release.op == Op::Release && release.args[0] == text)
                    .then_some(position + 2);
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
