//! Moves a loop's test from its top to its bottom, with a copy in front. Each round then takes one
//! jump instead of two, and the body is certain to run once the loop is entered, which lets more be
//! hoisted.

use crate::ir::{Args, Block, Function, Inst, Op, Temp, Value};
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const LONGEST_TEST: usize = 24;

pub fn run(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let (Op::Loop(label), false) = (inst.op, place.is_rare) else {
            return None;
        };
        let body = &mut inst.regions[0];
        let position = body
            .insts
            .iter()
            .take(LONGEST_TEST)
            .take_while(|inst| inst.regions.is_empty())
            .position(|inst| inst.op == Op::Exit(label))?;
        if position + 1 == body.insts.len() {
            return None;
        }
        let mut test: Vec<Inst> = body.insts.drain(..=position).collect();
        let exit = test.pop()?;
        if context.collects {
            // `pins` must see what object an address stems from, so the object goes round the loop
            // in its place.
            body.insts.splice(
                ..0,
                test.iter().filter(|inst| inst.op == Op::Offset).cloned(),
            );
        }
        let (params, shared) = (body.params.clone(), used_later(&test, body));

        let mut first = Copier::default();
        first.bind(&params, &inst.args);
        first.append(&test, code);
        inst.args
            .extend(shared.iter().map(|&temp| first.value(temp.into())));

        let mut again = Copier::default();
        again.bind(&params, &body.yields);
        body.insts.extend(
            test.iter()
                .chain([&exit])
                .map(|inst| again.inst(inst, &mut code.names)),
        );
        body.yields
            .extend(shared.iter().map(|&temp| again.value(temp.into())));
        body.params.extend(shared);

        let (skipped, rounds) = (
            first.values(&exit.args),
            code.nested(|code| code.append(inst.clone())),
        );
        let enters = code.not(skipped[0]);
        Some::<Args>(code.branch(enters, rounds, Block::yielding(&skipped[1..])))
    });
}

/// What the test computes and the rest of the body needs. That must go round the loop too.
fn used_later(test: &[Inst], rest: &Block) -> Vec<Temp> {
    let is_repeated = |inst: &Inst| {
        rest.insts
            .iter()
            .take(test.len())
            .any(|other| other.results == inst.results)
    };
    let defined: Vec<Temp> = test
        .iter()
        .filter(|inst| !is_repeated(inst))
        .flat_map(|inst| inst.results.iter().copied())
        .collect();
    let mut is_used = vec![false; defined.len()];
    let mut note = |value: Value| {
        defined
            .iter()
            .zip(&mut is_used)
            .for_each(|(&temp, is_used)| *is_used |= value == temp.into())
    };
    rest.insts.iter().for_each(|inst| inst.each_use(&mut note));
    rest.yields.iter().copied().for_each(note);
    crate::opt::rewrite::keep_marked(&defined, 0, &is_used)
}
