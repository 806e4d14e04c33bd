//! Drops the parameters that a function does not need, such as those that `specialise` has
//! replaced.
//!
//! ```text
//! f(a, low, high) { … a … }      f(a) { … a … }
//! call f t, 5, 20                call f t
//! ```
//!
//! A parameter counts as unused if no effect depends on it, also when it is only passed on to
//! another unused one. Entries keep theirs, since the host calls them.

use cranelift_entity::SecondaryMap;

use crate::ir::{Block, CallGraph, FunctionId, Inst, Module, Op, Substitution};
use crate::opt::analysis::{Liveness, Need};
use crate::opt::rewrite::keep_marked;

/// For each function that has been looked at, whether each of its parameters stays.
type Kept = SecondaryMap<FunctionId, Option<Vec<bool>>>;

pub fn run(module: &mut Module) {
    let graph = CallGraph::of(module);
    let mut kept = Kept::new();
    for id in graph.bottom_up().filter(|&id| graph.call_counts[id] > 0) {
        let function = &module.functions[id];
        let need = |call: &Inst, position: usize| match call.op {
            Op::Call(callee) if callee == id => Need::With(function.body.params[position]),
            Op::Call(callee) if kept[callee].as_ref().is_some_and(|marks| !marks[position]) => {
                Need::Never
            }
            _ => Need::Always,
        };
        kept[id] = Some(Liveness::with_calls(function, &need).marks(&function.body.params));
    }
    for id in graph.bottom_up() {
        let body = &mut module.functions[id].body;
        drop_arguments(body, &kept);
        if let Some(marks) = &kept[id] {
            drop_parameters(body, marks);
        }
    }
}

fn drop_arguments(body: &mut Block, kept: &Kept) {
    body.walk_mut(&mut |call| {
        if let Op::Call(callee) = call.op
            && let Some(marks) = &kept[callee]
        {
            call.args = keep_marked(&call.args, 0, marks);
        }
    });
}

fn drop_parameters(body: &mut Block, marks: &[bool]) {
    // Only dead code still names them.
    let mut zeros = Substitution::default();
    for (&param, &is_kept) in body.params.iter().zip(marks) {
        if !is_kept {
            zeros.insert(param, param.ty.zero());
        }
    }
    zeros.apply_throughout(body);
    body.params = keep_marked(&body.params, 0, marks);
}
