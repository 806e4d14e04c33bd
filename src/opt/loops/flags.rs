//! Leaves a loop in the round that sets its flag, instead of carrying the flag round to the test.
//!
//! ```text
//! loop (done = false)            loop
//!     exit if done                   …
//!     …                              exit if x = wanted
//!     done := x = wanted
//! ```
//!
//! Shank has no `break`, so this is how programs leave loops. The round's end gets a copy of the
//! test, for just the case in which that test is certain to leave. So the same instructions run in
//! the same order, and every round that starts has the flag clear.

use super::rotate::LONGEST_TEST;
use crate::ir::{Args, Block, Builder, Function, Inst, Op, Value};
use crate::opt::analysis::Definitions;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions, passes};

/// A boolean parameter of a loop that must have its first value for a round to go on.
struct Flag {
    position: usize,
    while_going_on: bool,
    /// The position in the body of the exit that tests it.
    exit: usize,
}

pub fn run(function: &mut Function, context: &mut Context) {
    let mut has_changed = false;
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if !place.is_rare
            && let Some(flag) = Flag::of(inst)
            && context.budget.spend(flag.exit + 1)
        {
            flag.test_at_end(&mut inst.regions[0], context, code);
            has_changed = true;
        }
        None
    });
    if has_changed {
        context.observe("flags", function);
        context.run(passes::TIDY, function);
    }
}

impl Flag {
    fn of(inst: &Inst) -> Option<Self> {
        let Op::Loop(_) = inst.op else { return None };
        let body = inst.body();
        let mut definitions = Definitions::default();
        let test = body
            .insts
            .iter()
            .take(LONGEST_TEST)
            .take_while(|inner| inner.regions.is_empty());
        let mut found = None;
        for (exit, inner) in test.enumerate() {
            definitions.add(inner);
            let Op::Exit(_) = inner.op else { continue };
            definitions.each_implied(inner.args[0], false, &mut |value, while_going_on| {
                if let Some(position) = body.position_of_param(value)
                    && inst.args[position] == Value::Bool(while_going_on)
                    && body.yields[position].temp().is_some()
                {
                    found.get_or_insert(Self {
                        position,
                        while_going_on,
                        exit,
                    });
                }
            });
        }
        found
    }

    fn test_at_end(&self, body: &mut Block, context: &Context, code: &mut Builder) {
        let outer = code.open();
        let next = body.yields[self.position];
        let stops = if self.while_going_on {
            code.not(next)
        } else {
            next
        };
        let last_test = code.nested(|code| {
            let mut copier = Copier::default();
            copier.bind(&body.params, &body.yields);
            copier.replace(
                body.params[self.position].into(),
                Value::Bool(!self.while_going_on),
            );
            copier.append(&body.insts[..=self.exit], code);
            if context.asserts_proofs {
                code.insts.push(assertions::never_reached(code.site));
            }
            Args::new()
        });
        code.branch(stops, last_test, Block::default());
        body.insts.extend(code.close(outer, &[]).insts);
        body.yields[self.position] = Value::Bool(self.while_going_on);
    }
}
