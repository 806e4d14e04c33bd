//! If-conversion: computes both sides of a small branch and picks the result, so that no jump can
//! be mispredicted.

use crate::ir::{Args, Block, Function, Inst, Op, Type, Value};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

/// Of both sides and the choices together. About what a mispredicted jump costs every other time.
const HIGHEST_COST: usize = 10;

pub fn run(function: &mut Function, _: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let (Op::If { rare: false }, [then, otherwise], false) =
            (inst.op, &mut inst.regions[..], place.is_rare)
        else {
            return None;
        };
        let stores = common_store(then, otherwise);
        let mut choices: Vec<(Value, Value)> = then
            .yields
            .iter()
            .copied()
            .zip(otherwise.yields.iter().copied())
            .collect();
        choices.extend(stores.map(|[a, b]| (then.insts[a].args[1], otherwise.insts[b].args[1])));
        let is_kept =
            |side: usize, position: usize| stores.is_none_or(|stores| stores[side] != position);
        let cost = |side: usize, block: &Block| -> Option<usize> {
            block
                .insts
                .iter()
                .enumerate()
                .filter(|&(position, _)| is_kept(side, position))
                .map(|(_, inst)| cost(inst))
                .sum()
        };
        // Cranelift chooses between reals with a jump anyway.
        let are_words = choices
            .iter()
            .all(|(a, _)| matches!(a.ty(), Type::Int | Type::Bool));
        if choices.is_empty()
            || !are_words
            || cost(0, then)? + cost(1, otherwise)? + choices.len() > HIGHEST_COST
        {
            return None;
        }
        let store = stores.map(|[a, b]| {
            otherwise.insts.remove(b);
            then.insts.remove(a)
        });
        for mut moved in then.insts.drain(..).chain(otherwise.insts.drain(..)) {
            moved.op = moved
                .speculated()
                .expect("only such instructions have a cost");
            code.insts.push(moved);
        }
        let mut results: Args = choices
            .into_iter()
            .map(|(a, b)| code.select(inst.args[0], a, b))
            .collect();
        if let Some(mut store) = store {
            store.args[1] = results.pop()?;
            code.insts.push(store);
        }
        Some(results)
    });
}

/// The positions of a store on each side, if both go to the same place.
fn common_store(then: &Block, otherwise: &Block) -> Option<[usize; 2]> {
    let find = |block: &Block| {
        block
            .insts
            .iter()
            .position(|inst| matches!(inst.op, Op::Store(_)))
    };
    let (a, b) = (find(then)?, find(otherwise)?);
    (then.insts[a].op == otherwise.insts[b].op
        && then.insts[a].args[0] == otherwise.insts[b].args[0])
        .then_some([a, b])
}

fn cost(inst: &Inst) -> Option<usize> {
    inst.speculated().map(|op| match op {
        Op::Binary(op) if op.divides() => 6,
        _ if inst.args[0].ty() == Type::Real => 4,
        _ => 1,
    })
}
