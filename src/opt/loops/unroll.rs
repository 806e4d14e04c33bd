//! Unrolling: a few constant rounds become straight code, and a small body is repeated to share one
//! test.

use super::strips;
use crate::ir::{Args, Block, Function, Op, Type, Value};
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const MOST_CONSTANT_ROUNDS: u64 = 9;
const LARGEST_STRAIGHT_CODE: usize = 480;
const LARGEST_REPEATED_BODY: usize = 14;
const REPEATS: i64 = 4;
/// In a loop with fewer rounds, a second loop for the rest costs more than the saved tests.
pub const FEWEST_ROUNDS: u32 = 16;

pub fn run_fully(function: &mut Function, context: &mut Context) {
    let is_hot = context.is_hot;
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        let (Op::For { step, .. }, &[Value::Int(first), Value::Int(last), ref initial @ ..]) =
            (inst.op, &inst.args[..])
        else {
            return None;
        };
        let (body, rounds) = (
            &inst.regions[0],
            (last.abs_diff(first) / step.unsigned_abs()).saturating_add(1),
        );
        // Around a long inner loop, straight code gains nothing.
        let is_long = |op: Op| {
            matches!(op, Op::Loop(_))
                || matches!(op, Op::For { most_rounds, .. } if u64::from(most_rounds) > MOST_CONSTANT_ROUNDS)
        };
        let is_worthwhile = || {
            (place.is_in_loop || is_hot)
                && !place.is_rare
                && !body.has_call()
                && !body.any(&mut |inner| is_long(inner.op))
        };
        let size = || rounds as usize * body.size();
        if rounds > 1
            && (rounds > MOST_CONSTANT_ROUNDS
                || size() > LARGEST_STRAIGHT_CODE
                || !is_worthwhile()
                || !context.budget.spend(size()))
        {
            return None;
        }
        Some(
            (0..rounds as i64).fold(initial.into(), |carried: Args, round| {
                Copier::default().run(
                    body,
                    &[
                        &[Value::Int(first.wrapping_add(round * step))],
                        &carried[..],
                    ]
                    .concat(),
                    code,
                )
            }),
        )
    });
}

pub fn run_partly(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let (
            Op::For {
                step: step @ (1 | -1),
                most_rounds: FEWEST_ROUNDS..,
            },
            [body],
            false,
        ) = (inst.op, &inst.regions[..], place.is_rare)
        else {
            return None;
        };
        let is_plain = !body.any(&mut |inner| {
            inner.speculated().is_none()
                && !matches!(inner.op, Op::Load(_) | Op::Store(_) | Op::If { .. })
        });
        if !is_plain
            || body.size() > LARGEST_REPEATED_BODY
            || !context.budget.spend(REPEATS as usize * body.size())
        {
            return None;
        }
        Some(strips::split(
            inst,
            REPEATS,
            Value::Bool(true),
            code,
            |first, last, code| {
                let types: Vec<Type> = body.params.iter().map(|param| param.ty).collect();
                let params: Vec<_> = types.iter().map(|&ty| code.names.temp(ty)).collect();
                let rounds = code.nested(|code| {
                    (0..REPEATS).fold(
                        params[1..].iter().map(|&param| param.into()).collect(),
                        |carried: Args, round| {
                            let counter = code.add(params[0].into(), Value::Int(round * step));
                            Copier::default().run(body, &[&[counter], &carried[..]].concat(), code)
                        },
                    )
                });
                let args = [&[first, last], &inst.args[2..]].concat();
                code.push(
                    strips::strided(inst.op, REPEATS),
                    &args,
                    &types[1..],
                    vec![Block { params, ..rounds }],
                )
            },
        ))
    });
}
