//! For testing the compiler: makes a program check, as it runs, what the optimiser has taken to be
//! true.
//!
//! A wrong proof changes the output only now and then, but it fails its assertion whenever it is
//! reached.

mod bounds;
mod preconditions;

use super::Context;
use super::analysis::Interval;
use crate::ir::{Access, Claim, Inst, Module, Op, Site, Value};

/// How much a program asserts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Assertions {
    /// Nothing.
    #[default]
    Off,
    /// What the finished code relies on. These are added last, so every pass does just what it does
    /// without them.
    Results,
    /// Also each step on the way: removed checks, assumptions, ranges, and values kept from memory.
    /// These stand in the way of the last passes, such as `vectorise`.
    Proofs,
}

/// Adds the assertions that the finished code can tell by itself.
pub fn run(module: &mut Module, context: &Context) {
    for function in module.functions.values_mut() {
        function.body.walk_mut(&mut assert_assumption);
        preconditions::run(function, context);
        bounds::run(function, context);
    }
}

/// Turns an `Assume` into an assertion, from which no pass learns anything.
pub fn assert_assumption(inst: &mut Inst) {
    if inst.op == Op::Assume {
        inst.op = Op::Assert(Claim::Is(true));
    }
}

pub fn is(test: Value, truth: bool, site: Site) -> Inst {
    Inst::new(Op::Assert(Claim::Is(truth)), &[test], &[], site)
}

pub fn never_reached(site: Site) -> Inst {
    is(Value::Bool(false), true, site)
}

pub fn lies_in(value: Value, range: Interval, site: Site) -> Inst {
    let args = [value, Value::Int(range.low), Value::Int(range.high)];
    Inst::new(Op::Assert(Claim::Between), &args, &[], site)
}

pub fn memory_holds(address: Value, access: Access, value: Value, site: Site) -> Inst {
    Inst::new(
        Op::Assert(Claim::Holds(access)),
        &[address, value],
        &[],
        site,
    )
}
