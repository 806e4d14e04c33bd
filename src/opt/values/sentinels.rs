//! Leaves at once where a guarded read would give the constant that ends a loop.
//!
//! ```text
//! c = if i < n { text_at s, i }      exit if not i < n
//!     else { 0 }                     c = if i < n { text_at s, i } else { 0 }
//! exit if c = 0                      exit if c = 0
//! ```
//!
//! The new exit is taken only where the old one would have been, with nothing done in between.
//! After it `simplify` finds the guard decided, here and in the rest of the round.

use crate::ir::{Args, Block, Builder, Condition, Function, Inst, Op, Value};
use crate::opt::{Context, passes};

pub fn run(function: &mut Function, context: &mut Context) {
    let mut code = Builder::new(std::mem::take(&mut function.names));
    let has_changed = add_exits(&mut function.body, &mut code);
    function.names = code.names;
    if has_changed {
        context.observe("sentinels", function);
        context.run(passes::TIDY, function);
    }
}

/// Tells whether it added any.
fn add_exits(block: &mut Block, code: &mut Builder) -> bool {
    let mut has_changed = false;
    for inst in &mut block.insts {
        for region in inst.usual_regions_mut() {
            has_changed |= add_exits(region, code);
        }
    }
    if !block.insts.windows(3).any(ends_at_sentinel) {
        return has_changed;
    }
    let mut rest = std::mem::take(&mut block.insts).into_iter();
    loop {
        if let Some(window @ [read, _, exit]) = rest.as_slice().get(..3)
            && ends_at_sentinel(window)
        {
            code.site = exit.site;
            let mut args: Args = exit.args.clone();
            args[0] = code.not(read.args[0]);
            code.effect(exit.op, &args);
        }
        let Some(inst) = rest.next() else {
            break;
        };
        code.insts.push(inst);
    }
    block.insts = std::mem::take(&mut code.insts);
    true
}

/// Whether these are a guarded read, its comparison and an exit, as above.
fn ends_at_sentinel(insts: &[Inst]) -> bool {
    let [read, test, exit] = insts else {
        return false;
    };
    let has_operations = matches!(read.op, Op::If { .. })
        && test.op == Op::Compare(Condition::Equal)
        && matches!(exit.op, Op::Exit(_));
    if !has_operations {
        return false;
    }
    let beyond = &read.regions[1];
    let (&[value], &[sentinel @ Value::Int(_)]) = (&read.results[..], &beyond.yields[..]) else {
        return false;
    };
    let outcome = Value::from(test.results[0]);
    let is_new = |result: &Value| *result == value.into() || *result == outcome;
    beyond.insts.is_empty()
        && test.args[..] == [value.into(), sentinel]
        && exit.args[0] == outcome
        && !exit.args[1..].iter().any(is_new)
}
