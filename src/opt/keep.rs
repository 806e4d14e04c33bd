//! For benchmarks: work whose result nobody looks at is given a use, so that no pass can drop it.
//!
//! ```text
//! total = for … { … }            total = for … { … }
//!                                keep total
//! ```
//!
//! A `Keep` does nothing, so no result changes.

use super::analysis::{Definitions, Liveness};
use super::rewrite::{Order, rewrite};
use crate::ir::{Function, Op, Temp, Type, Value};

pub fn run(function: &mut Function) {
    let mut unused = unused_results(function);
    unused.sort_unstable();
    let is_unused = |result: &Temp| unused.binary_search(result).is_ok();
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        if !inst.results.iter().any(is_unused) {
            return None;
        }
        let results = code.append(inst.clone());
        for (old, &new) in inst.results.iter().zip(&results) {
            if is_unused(old) {
                code.effect(Op::Keep, &[new]);
            }
        }
        Some(results)
    });
}

/// The results of calls and loops that took work, and that nothing needs.
fn unused_results(function: &Function) -> Vec<Temp> {
    let liveness = Liveness::of(function);
    let definitions = Definitions::of(&function.body);
    let is_dead = |temp: Temp| {
        !liveness.is_live(temp) && matches!(temp.ty, Type::Int | Type::Real | Type::Bool)
    };
    // A variable that merely holds on to a value which was needed elsewhere stands for no work.
    let is_wasted =
        |value: Value| value.temp().is_some_and(is_dead) && definitions.get(value).is_some();
    let mut unused = Vec::new();
    function.body.walk(&mut |inst| {
        if let Op::Call(_) = inst.op {
            unused.extend(inst.results.iter().filter(|&&result| is_dead(result)));
        } else if inst.op.is_loop() {
            // A loop has a result for each variable that it carries.
            for (&result, &next) in inst.results.iter().zip(&inst.body().yields) {
                if is_dead(result) && is_wasted(next) {
                    unused.push(result);
                }
            }
        }
    });
    unused
}
