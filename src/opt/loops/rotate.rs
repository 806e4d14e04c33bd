//! Moves a loop's test from its top to its bottom, with a copy in front. Each round then takes one
//! jump instead of two, and the body is certain to run once the loop is entered, which lets more be
//! hoisted.
//!
//! ```text
//! loop                           if not done
//!     exit if done                   loop
//!     work                               work
//!                                        exit if done
//! ```
//!
//! The same instructions run in the same order; only the place where a round ends has moved.

use crate::ir::{Args, Block, Builder, Function, Inst, Op, Temp, Value, values_of};
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, keep_marked, rewrite};

/// How many instructions at a loop's top may be copied as its test.
pub const LONGEST_TEST: usize = 24;

pub fn run(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if place.is_rare {
            return None;
        }
        let exit = position_of_exit(inst)?;
        Some(rotate(inst, exit, context, code))
    });
}

/// Where the short, straight test at the top of a general loop ends, if anything follows it.
fn position_of_exit(inst: &Inst) -> Option<usize> {
    let Op::Loop(label) = inst.op else {
        return None;
    };
    let insts = &inst.body().insts;
    let mut straight = insts
        .iter()
        .take(LONGEST_TEST)
        .take_while(|inner| inner.regions.is_empty());
    let position = straight.position(|inner| inner.op == Op::Exit(label))?;
    (position + 1 < insts.len()).then_some(position)
}

fn rotate(inst: &mut Inst, position: usize, context: &Context, code: &mut Builder) -> Args {
    let body = &mut inst.regions[0];
    let exit = body.insts.remove(position);
    let test: Vec<Inst> = body.insts.drain(..position).collect();
    if context.collects {
        // `pins` must see what object an address stems from, so the object goes round the loop in
        // its place, and the address is computed again.
        let addresses = test.iter().filter(|inner| inner.op == Op::Offset);
        body.insts.splice(..0, addresses.cloned());
    }
    let shared = used_later(&test, body);

    let mut in_front = Copier::default();
    in_front.bind(&body.params, &inst.args);
    in_front.append(&test, code);
    inst.args.extend(in_front.values(&values_of(&shared)));

    let mut at_bottom = Copier::default();
    at_bottom.bind(&body.params, &body.yields);
    for inner in test.iter().chain([&exit]) {
        body.insts.push(at_bottom.inst(inner, &mut code.names));
    }
    body.yields.extend(at_bottom.values(&values_of(&shared)));
    body.params.extend(shared);

    let first_exit = in_front.values(&exit.args);
    let rounds = code.nested(|code| code.append(inst.clone()));
    let enters = code.not(first_exit[0]);
    code.branch(enters, rounds, Block::yielding(&first_exit[1..]))
}

/// What the test computes and the rest of the body needs. That must go round the loop too.
fn used_later(test: &[Inst], rest: &Block) -> Vec<Temp> {
    let is_repeated = |inst: &Inst| {
        rest.insts
            .iter()
            .take(test.len())
            .any(|other| other.results == inst.results)
    };
    let only_in_test = test.iter().filter(|inst| !is_repeated(inst));
    let defined: Vec<Temp> = only_in_test
        .flat_map(|inst| inst.results.iter().copied())
        .collect();
    let mut is_used = vec![false; defined.len()];
    rest.each_use(&mut |value| {
        if let Some(position) = defined.iter().position(|&temp| value == Value::Temp(temp)) {
            is_used[position] = true;
        }
    });
    keep_marked(&defined, 0, &is_used)
}
