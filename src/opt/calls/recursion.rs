//! Makes a recursive function call itself less often: by inlining it into itself, and by testing
//! for its base case before each call that remains, since half of all calls in a tree are leaves.

use super::inline::{Sites, expand};
use crate::ir::{Block, Builder, Function, FunctionId, Inst, Label, Op, Site, Type, Value};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST_UNFOLDED: usize = 120;
const MOST_LEVELS: usize = 7;
const LARGEST_BASE_CASE: usize = 24;

pub fn run(function: &mut Function, id: FunctionId, sites: &mut Sites, context: &mut Context) {
    let (original, size) = (function.clone(), function.body.size());
    let mut replace_calls = |function: &mut Function, body: &Function, context: &mut Context| {
        rewrite(function, Order::InnerFirst, |call, place, code| {
            (call.op == Op::Call(id) && !place.is_rare && context.budget.spend(body.body.size()))
                .then(|| expand(call, body, sites, code))
        });
    };
    for _ in 0..MOST_LEVELS {
        let mut calls = 0;
        function
            .body
            .walk(&mut |inst| calls += usize::from(inst.op == Op::Call(id)));
        if original.names.slots.values().any(|&size| size > 0)
            || function.body.size() + calls * size > LARGEST_UNFOLDED
        {
            break;
        }
        replace_calls(function, &original, context);
    }
    if let Some(shortcut) = base_case(original, id) {
        replace_calls(function, &shortcut, context);
    }
}

/// A function that does the work itself where that is short and changes nothing, and otherwise
/// calls the original.
fn base_case(mut function: Function, id: FunctionId) -> Option<Function> {
    let Block {
        params,
        insts,
        yields,
    } = std::mem::take(&mut function.body);
    let mut code = Builder::new(std::mem::take(&mut function.names));
    let (done, needs_call) = (code.names.label(), code.names.label());
    let types: Vec<Type> = yields.iter().map(|value| value.ty()).collect();
    let mut short = Block {
        params: Vec::new(),
        insts,
        yields,
    };
    if !cut_short(&mut short, needs_call, &mut Vec::new()) || short.size() > LARGEST_BASE_CASE {
        return None;
    }
    let results = std::mem::take(&mut short.yields);
    short.insts.push(Inst::new(
        Op::Exit(done),
        &[&[Value::Bool(true)], &results[..]].concat(),
        &[],
        Site::default(),
    ));
    let either = code.nested(|code| {
        code.push(Op::Scope(needs_call), &[], &[], vec![short]);
        code.push(
            Op::Call(id),
            &params
                .iter()
                .map(|&param| param.into())
                .collect::<Vec<Value>>(),
            &types,
            Vec::new(),
        )
    });
    let yields = code
        .push(Op::Scope(done), &[], &types, vec![either])
        .into_vec();
    Some(Function {
        body: Block {
            params,
            insts: code.insts,
            yields,
        },
        names: code.names,
        ..function
    })
}

/// Ends each path at its first effect or loop, by an exit to `label`. Tells whether any still
/// reaches the block's end. `reached` gathers the labels that the remaining exits name.
fn cut_short(block: &mut Block, label: Label, reached: &mut Vec<Label>) -> bool {
    let stop = block.insts.iter_mut().position(|inst| match inst.op {
        Op::If { .. } | Op::Scope(_) => {
            let ends = inst
                .regions
                .iter_mut()
                .map(|region| cut_short(region, label, reached))
                .filter(|&ends| ends)
                .count()
                > 0;
            !ends && !inst.label().is_some_and(|own| reached.contains(&own))
        }
        Op::Exit(target) => {
            reached.push(target);
            false
        }
        op => !op.is_pure() && !matches!(op, Op::Load(_) | Op::Check(_) | Op::Assume),
    });
    let Some(stop) = stop else {
        return !block.diverges();
    };
    // Whatever follows the last way out would only be done twice.
    let considered =
        stop + usize::from(matches!(block.insts[stop].op, Op::If { .. } | Op::Scope(_)));
    let kept = block.insts[..considered]
        .iter()
        .rposition(|inst| inst.any(&mut |inner| matches!(inner.op, Op::Exit(to) if to != label)));
    block
        .insts
        .truncate(kept.map_or(0, |position| position + 1));
    block.insts.push(Inst::new(
        Op::Exit(label),
        &[Value::Bool(true)],
        &[],
        Site::default(),
    ));
    block
        .yields
        .iter_mut()
        .for_each(|value| *value = value.ty().zero());
    false
}
