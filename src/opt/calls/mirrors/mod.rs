//! Merges two sides of a branch that make the same call and differ only in a few operands, as in
//! the recursive descent of a tree.
//!
//! ```text
//! if key < t.key                 c = key < t.key
//!     t.left := insert t.left    r = insert (select c, t.left, t.right)
//! else                           t.left := select c, r, t.left
//!     t.right := insert t.right  t.right := select c, t.right, r
//! ```
//!
//! Such a jump is mispredicted every other time. The merged side does what the side that would have
//! run does, and stores what the other field holds anyway. The choice is noted in the frame, so
//! that a fault's chain still names the call that the source would have made. No pass that removes
//! stores may follow.

mod merge;

use merge::Merger;

use crate::ir::{
    Args, Block, Builder, CallGraph, ClassInfo, Condition, Inst, Module, Op, Type, Value, values_of,
};
use crate::opt::analysis::Definitions;
use crate::opt::rewrite::{Order, rewrite};

pub fn run(module: &mut Module) {
    let graph = CallGraph::of(module);
    let choice_class = module
        .classes
        .push(ClassInfo::plain("choice".into(), Type::Bool));
    for id in graph.bottom_up().filter(|&id| graph.recursive[id]) {
        let function = &mut module.functions[id];
        let definitions = Definitions::of(&function.body);
        let mut merger = Merger {
            classes: &module.classes,
            sites: &mut module.sites,
            choice_class,
            choice_slot: None,
        };
        rewrite(function, Order::InnerFirst, |inst, place, code| {
            if place.is_rare || inst.op != (Op::If { rare: false }) {
                return None;
            }
            // A test for equality mostly goes one way.
            let order = definitions.pair(inst.args[0], Op::Compare(Condition::Less))?;
            if !definitions.is_erratic(inst.args[0], merger.classes) {
                return None;
            }
            if merger.are_mirrors(&inst.regions[0], &inst.regions[1]) {
                return Some(merger.merge(inst.args[0], &inst.regions[0], &inst.regions[1], code));
            }
            three_ways(inst, order, &mut merger, code)
        });
        function.choice_slot = merger.choice_slot;
    }
}

/// Merges the first two sides of `if a < b … elsif b < a … else …`.
fn three_ways(
    inst: &Inst,
    (a, b): (Value, Value),
    merger: &mut Merger,
    code: &mut Builder,
) -> Option<Args> {
    let [less, rest] = &inst.regions[..] else {
        return None;
    };
    let [test, second] = &rest.insts[..] else {
        return None;
    };
    let [greater, equal]: &[Block; 2] = second.regions[..].try_into().ok()?;
    let tests_opposite = test.op == Op::Compare(Condition::Less)
        && test.args[..] == [b, a]
        && a.ty() == Type::Int
        && second.args[0] == test.results[0].into();
    let gives_its_results = rest.yields[..] == values_of(&second.results)[..];
    if !tests_opposite || !gives_its_results || !merger.are_mirrors(less, greater) {
        return None;
    }
    code.insts.push(test.clone());
    let are_equal = code.compare(Condition::Equal, a, b);
    let differ = code.not(are_equal);
    let merged = code.nested(|code| merger.merge(inst.args[0], less, greater, code));
    Some(code.branch(differ, merged, equal.clone()))
}
