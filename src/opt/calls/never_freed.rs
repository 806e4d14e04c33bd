//! Drops the test that a reference is alive, for the types that the program never frees.
//!
//! ```text
//! slot = referent r              slot = pointee r
//! h = load [header] slot
//! check h = r
//! ```
//!
//! A slot's header equals the reference to it until a store frees it, and until then the reference
//! is its plain address. The module must be all the
//! code that ever runs on the instance before it ends, so it must start afresh.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use crate::ir::{CallGraph, Class, Function, Module, Op, Role, Unary, Value};
use crate::opt::analysis::Definitions;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Assertions, assertions};

pub fn run(module: &mut Module, asserting: Assertions) {
    let headers = module
        .classes
        .iter()
        .filter(|(_, info)| info.role == Role::Header);
    let mut unchanging: FxHashSet<Class> = headers.map(|(class, _)| class).collect();
    if unchanging.is_empty() {
        return;
    }
    let graph = CallGraph::of(module);
    for id in graph.bottom_up() {
        module.functions[id].body.walk(&mut |inst| {
            if let Op::Store(access) = inst.op {
                unchanging.remove(&access.class);
            }
        });
    }
    if unchanging.is_empty() {
        return;
    }
    for id in graph.bottom_up() {
        replace_headers(&mut module.functions[id], &unchanging, asserting);
    }
}

fn replace_headers(function: &mut Function, unchanging: &FxHashSet<Class>, asserting: Assertions) {
    let definitions = Definitions::of(&function.body);
    let mut plain_references = FxHashSet::default();
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let Op::Load(access) = inst.op else {
            return None;
        };
        if !unchanging.contains(&access.class) {
            return None;
        }
        let reference = definitions.operand(inst.args[0], Unary::Referent)?;
        // A constant may be the unset reference of any type.
        plain_references.extend(reference.temp().map(Value::from));
        if asserting == Assertions::Proofs {
            code.insts.push(assertions::memory_holds(
                inst.args[0],
                access,
                reference,
                inst.site,
            ));
        }
        Some(smallvec![reference])
    });
    function.body.walk_mut(&mut |inst| {
        if inst.op == Op::Unary(Unary::Referent) && plain_references.contains(&inst.args[0]) {
            inst.op = Op::Unary(Unary::Pointee);
        }
    });
}
