//! The optimiser. This file lists the passes in their order; each has a file of its own.

mod analysis;
mod assertions;
mod budget;
mod calls;
mod context;
mod copier;
#[cfg(test)]
mod edge_tests;
mod keep;
mod loops;
mod pins;
mod polls;
pub mod report;
mod rewrite;
#[cfg(test)]
mod tests;
mod values;

use analysis::Summaries;
pub use assertions::Assertions;
use calls::{accumulate, inline, outline, recursion, specialise, spread_ranges};
use context::{Context, Facts, Pass};
use loops::{
    addresses, count, hoist, idioms, promote, rotate, tallies, unroll, vectorise, version,
};
use values::{
    dead_code, dead_stores, divisions, ranges, scalarise, select, simplify, string_counts,
};

use crate::ir::{CallGraph, Function, Module, Op, Unary};
use crate::{meter, parallel};

const SIMPLIFY: Pass = ("simplify", simplify::run);
const DEAD_CODE: Pass = ("dead_code", dead_code::run);
const RANGES: Pass = ("ranges", ranges::run);
const HOIST: Pass = ("hoist", hoist::run);
const PROMOTE: Pass = ("promote", promote::run);
const UNROLL_FULLY: Pass = ("unroll_fully", unroll::run_fully);
const DEAD_STORES: Pass = ("dead_stores", dead_stores::run);
const SELECT: Pass = ("select", select::run);
const FORGET_ASSUMPTIONS: Pass = ("dead_code", dead_code::run_without_assumptions);
const STRING_COUNTS: Pass = ("string_counts", string_counts::run);
const DIVISIONS: Pass = ("divisions", divisions::run);
const ROTATE: Pass = ("rotate", rotate::run);

const TIDY: &[Pass] = &[SIMPLIFY, DEAD_CODE];
const AFTER_INLINING: &[Pass] = &[SIMPLIFY, DEAD_CODE, ("scalarise", scalarise::run)];

const WITHOUT_LOOPS: &[Pass] = &[
    SIMPLIFY,
    RANGES,
    DIVISIONS,
    SIMPLIFY,
    FORGET_ASSUMPTIONS,
    DEAD_STORES,
    STRING_COUNTS,
    SELECT,
    DEAD_CODE,
];

#[rustfmt::skip]
const WITH_LOOPS: &[Pass] = &[
    // Find out what is certain, and give as many loops as possible a plain count.
    SIMPLIFY, DEAD_CODE, HOIST, ("count", count::run), SIMPLIFY, RANGES, SIMPLIFY, DEAD_CODE,
    // Get the checks out of the way.
    UNROLL_FULLY, SIMPLIFY, UNROLL_FULLY, HOIST, ("version", version::run), SIMPLIFY, RANGES, DIVISIONS, SIMPLIFY,
    FORGET_ASSUMPTIONS,
    // Keep memory in registers, and do more per round.
    ("tallies", tallies::run), HOIST, PROMOTE, SELECT, SIMPLIFY, DEAD_CODE, ("idioms", idioms::run), DEAD_STORES, ("vectorise", vectorise::run),
    ROTATE, HOIST, PROMOTE, ("unroll_partly", unroll::run_partly), SIMPLIFY, STRING_COUNTS, DEAD_CODE,
    ("addresses", addresses::run), SIMPLIFY, DEAD_CODE,
];

#[derive(Clone, Copy, Default)]
pub struct Settings<'a> {
    /// Off, only huge functions are split.
    pub optimises: bool,
    /// The code will look for an interrupt in its loops, so any of them may end in a fault.
    pub may_be_interrupted: bool,
    /// The code will only run on an instance that nothing has touched before.
    pub starts_afresh: bool,
    /// Work stays even if its result is never used.
    pub keeps_work: bool,
    pub assertions: Assertions,
    pub observer: Option<Observer<'a>>,
}

/// Is shown each function after each pass, with the pass's name.
pub type Observer<'a> = &'a (dyn Fn(&str, &Function) + Sync);

/// If the compiler must stop, the module is of no use.
pub fn optimise(module: &mut Module, settings: Settings) {
    if settings.keeps_work {
        module.functions.values_mut().for_each(keep::run);
    }
    outline::run(module);
    if settings.optimises && !meter::must_stop() {
        across_functions(module, settings);
    }
    if settings.optimises && !meter::must_stop() {
        within_functions(module, settings);
    }
    if settings.assertions != Assertions::Off {
        let facts = Facts::of(module, settings);
        assertions::run(
            module,
            &Context::new(&facts, &Summaries::default(), Default::default()),
        );
    }
    if module.collects {
        pins::run(module);
    }
    if settings.may_be_interrupted {
        polls::run(module);
    }
}

fn across_functions(module: &mut Module, settings: Settings) {
    let (facts, summaries, graph) = (
        Facts::of(module, settings),
        Summaries::of(module),
        CallGraph::of(module),
    );
    let shares = budget::shares(module, &graph);
    for id in meter::until_stopped(graph.bottom_up()) {
        let (mut context, mut function) = (
            Context::new(&facts, &summaries, shares[id]),
            std::mem::take(&mut module.functions[id]),
        );
        inline::run(&mut function, id, module, &graph, &mut context);
        context.observe("inline", &function);
        context.run(AFTER_INLINING, &mut function);
        // Most narrow arithmetic cannot wrap, and later passes see more once that is known.
        if function
            .body
            .any(&mut |inst| inst.op == Op::Unary(Unary::Wrap))
        {
            context.run(&[RANGES, SIMPLIFY, DEAD_CODE], &mut function);
        }
        module.functions[id] = function;
    }
    if meter::must_stop() {
        return;
    }
    specialise::run(module, |function| {
        let mut context = Context::new(&facts, &summaries, Default::default());
        context.observe("specialise", function);
        context.run(TIDY, function);
    });
    if meter::must_stop() {
        return;
    }
    specialise::drop_unused_parameters(module);

    let (facts, summaries, graph) = (
        Facts::of(module, settings),
        Summaries::of(module),
        CallGraph::of(module),
    );
    let shares = budget::shares(module, &graph);
    for id in meter::until_stopped(graph.bottom_up()).filter(|&id| graph.recursive[id]) {
        let (mut context, function) = (
            Context::new(&facts, &summaries, shares[id]),
            &mut module.functions[id],
        );
        if function.body.any(&mut |inst| inst.op == Op::Call(id)) {
            context.run(TIDY, function);
            accumulate::run(function, id, &context);
            context.observe("accumulate", function);
            context.run(&[SIMPLIFY, RANGES, SIMPLIFY, DEAD_CODE], function);
            if matches!(&function.body.insts[..], [.., last] if last.op.is_loop()) {
                context.run(&[ROTATE, SIMPLIFY, DEAD_CODE], function);
            }
            recursion::run(function, id, &mut module.sites, &mut context);
            context.observe("recursion", function);
            context.run(TIDY, function);
        }
    }
    let context = Context::new(&facts, &summaries, Default::default());
    spread_ranges::run(module, &context, settings.starts_afresh);
    graph
        .bottom_up()
        .for_each(|id| context.observe("spread_ranges", &module.functions[id]));
}

fn within_functions(module: &mut Module, settings: Settings) {
    let (facts, summaries, graph) = (
        Facts::of(module, settings),
        Summaries::of(module),
        CallGraph::of(module),
    );
    let shares = budget::shares(module, &graph);
    let is_reached = |id| graph.call_counts[id] > 0 || module.entries.contains(&id);
    let functions: Vec<_> = module
        .functions
        .iter_mut()
        .filter(|&(id, _)| is_reached(id))
        .collect();
    let size = functions
        .iter()
        .map(|(_, function)| function.body.size())
        .sum();
    parallel::map(functions, size, |(id, function)| {
        function.is_hot = shares[id].is_hot;
        let passes = if function.body.has_loop() {
            WITH_LOOPS
        } else {
            WITHOUT_LOOPS
        };
        Context::new(&facts, &summaries, shares[id]).run(passes, function);
    });
}
