//! For benchmarks: work whose result nobody looks at is given a use, so that no pass can drop it.

use super::analysis::Definitions;
use super::rewrite::{Order, rewrite};
use super::values::dead_code::Liveness;
use crate::ir::{Args, Function, Op, Temp, Type, Value};

pub fn run(function: &mut Function) {
    let (liveness, definitions) = (
        Liveness::of(function, |_, _| None),
        Definitions::of(&function.body),
    );
    let is_dead = |temp: Temp| {
        !liveness.is_live(temp) && matches!(temp.ty, Type::Int | Type::Real | Type::Bool)
    };
    // A variable that merely holds on to a value which was needed elsewhere stands for no work.
    let is_wasted = |value: Value| {
        value
            .temp()
            .is_some_and(|temp| is_dead(temp) && definitions.get(value).is_some())
    };
    let mut kept = Vec::new();
    function.body.walk(&mut |inst| match inst.op {
        Op::Call(_) => kept.extend(inst.results.iter().filter(|&&result| is_dead(result))),
        // A loop has a result for each variable that it carries.
        Op::For { .. } | Op::Loop(_) => {
            let carried = inst.results.iter().zip(&inst.regions[0].yields);
            kept.extend(
                carried
                    .filter(|&(&result, &next)| is_dead(result) && is_wasted(next))
                    .map(|(&result, _)| result),
            );
        }
        _ => {}
    });
    kept.sort_unstable();
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let positions: Vec<usize> = (0..inst.results.len())
            .filter(|&at| kept.binary_search(&inst.results[at]).is_ok())
            .collect();
        let results: Args = (!positions.is_empty()).then(|| code.append(inst.clone()))?;
        positions
            .into_iter()
            .for_each(|position| code.effect(Op::Keep, &[results[position]]));
        Some(results)
    });
}
