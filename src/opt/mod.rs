//! The optimiser. This file has its phases, `passes` has the order within a function, and each pass
//! has a file of its own.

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
#[cfg(test)]
mod outcome_tests;
mod passes;
mod pins;
mod polls;
pub mod report;
mod rewrite;
#[cfg(test)]
mod tests;
mod values;

pub use assertions::Assertions;
use calls::{
    accumulate, inline, mirrors, never_freed, outline, parameters, recursion, specialise,
    spread_ranges, tables,
};
use context::{Context, Facts};

use crate::ir::{CallGraph, Function, Module, Op, Unary};
use crate::{meter, parallel};

#[derive(Clone, Copy, Default)]
pub struct Settings<'a> {
    /// Off, only huge functions are split.
    pub optimises: bool,
    /// The code will look for an interrupt in its loops, so any of them may end in a fault.
    pub may_be_interrupted: bool,
    /// The code will only run on an instance that nothing has touched before.
    pub starts_afresh: bool,
    /// Nobody will look at the instance after a fault.
    pub ends_at_fault: bool,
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
        for function in module.functions.values_mut() {
            keep::run(function);
        }
    }
    outline::run(module);
    if settings.optimises {
        let phases = [
            inline_and_specialise,
            reduce_recursion,
            carry_ranges,
            optimise_each_function,
            merge_mirrored_calls,
        ];
        for phase in meter::until_stopped(phases) {
            phase(module, settings);
        }
    }
    if settings.assertions != Assertions::Off {
        let facts = Facts::of(module, settings);
        assertions::run(module, &Context::without_budget(&facts));
    }
    if module.collects {
        pins::run(module);
    }
    if settings.may_be_interrupted {
        polls::run(module);
    }
}

fn inline_and_specialise(module: &mut Module, settings: Settings) {
    if settings.starts_afresh {
        never_freed::run(module, settings.assertions);
    }
    let facts = Facts::of(module, settings);
    let graph = CallGraph::of(module);
    observe_all("never_freed", module, &facts);
    let shares = budget::shares(module, &graph);
    for id in meter::until_stopped(graph.bottom_up()) {
        let mut context = Context::new(&facts, shares[id]);
        let mut function = std::mem::take(&mut module.functions[id]);
        inline::run(&mut function, id, module, &graph, &mut context);
        context.observe("inline", &function);
        context.run(passes::AFTER_INLINING, &mut function);
        // Most narrow arithmetic cannot wrap, and later passes see more once that is known.
        if function.body.contains(Op::Unary(Unary::Wrap)) {
            context.run(passes::WITH_NARROW_ARITHMETIC, &mut function);
        }
        module.functions[id] = function;
    }
    if meter::must_stop() {
        return;
    }
    specialise::run(module, &mut Context::without_budget(&facts));
    if !meter::must_stop() {
        parameters::run(module);
    }
}

/// Makes recursive functions call themselves less.
fn reduce_recursion(module: &mut Module, settings: Settings) {
    let facts = Facts::of(module, settings);
    let graph = CallGraph::of(module);
    let shares = budget::shares(module, &graph);
    for id in meter::until_stopped(graph.bottom_up()) {
        let function = &mut module.functions[id];
        if !graph.recursive[id] || !function.body.contains(Op::Call(id)) {
            continue;
        }
        let mut context = Context::new(&facts, shares[id]);
        context.run(passes::TIDY, function);
        accumulate::run(function, id, &context);
        context.observe("accumulate", function);
        context.run(passes::AFTER_ACCUMULATING, function);
        if function
            .body
            .insts
            .last()
            .is_some_and(|last| last.op.is_loop())
        {
            context.run(passes::BEFORE_UNFOLDING_A_LOOP, function);
        }
        recursion::run(function, id, &mut module.sites, &mut context);
        context.observe("recursion", function);
        context.run(passes::TIDY, function);
    }
}

fn carry_ranges(module: &mut Module, settings: Settings) {
    if settings.starts_afresh {
        tables::run(module);
    }
    let facts = Facts::of(module, settings);
    let context = Context::without_budget(&facts);
    spread_ranges::run(module, &context, settings.starts_afresh);
    observe_all("spread_ranges", module, &facts);
}

fn optimise_each_function(module: &mut Module, settings: Settings) {
    let facts = Facts::of(module, settings);
    let graph = CallGraph::of(module);
    let shares = budget::shares(module, &graph);
    let is_reached = |id| graph.call_counts[id] > 0 || module.entries.contains(&id);
    let mut functions: Vec<_> = module
        .functions
        .iter_mut()
        .filter(|&(id, _)| is_reached(id))
        .collect();
    let size = functions
        .iter()
        .map(|(_, function)| function.body.size())
        .sum();
    // With the largest first, the threads end at about the same time.
    functions.sort_by_cached_key(|(_, function)| std::cmp::Reverse(function.body.size()));
    parallel::map(functions, size, |(id, function)| {
        function.is_hot = shares[id].is_hot;
        let passes = if function.body.has_loop() {
            passes::WITH_LOOPS
        } else {
            passes::WITHOUT_LOOPS
        };
        Context::new(&facts, shares[id]).run(passes, function);
    });
}

fn merge_mirrored_calls(module: &mut Module, settings: Settings) {
    mirrors::run(module);
    observe_all("mirrors", module, &Facts::of(module, settings));
}

/// For a pass that works on the module as a whole.
fn observe_all(pass: &str, module: &Module, facts: &Facts) {
    for id in CallGraph::of(module).bottom_up() {
        Context::without_budget(facts).observe(pass, &module.functions[id]);
    }
}
