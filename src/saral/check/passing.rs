//! Decides which parameters need an address.
//!
//! Every argument goes by reference. But passing the value, and taking it back afterwards, comes to
//! the same if nothing else can reach the variable meanwhile, or if the bar changes nothing of that
//! type. That keeps most in registers.

use rustc_hash::FxHashMap;

use crate::saral::tree::{Program, Type};

pub struct Call {
    pub caller: usize,
    pub callee: usize,
    /// The variable of each, and whether it is indexed.
    pub arguments: Vec<(usize, bool)>,
}

pub fn bit_of(ty: Type) -> u8 {
    1 << ty as u8
}

/// Follows the edges from every node that has a property, for as long as `spread` gives it to
/// another.
fn propagate(
    edges: impl Iterator<Item = (usize, usize)>,
    mut waiting: Vec<usize>,
    mut spread: impl FnMut(usize, usize) -> bool,
) {
    let mut targets: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    edges.for_each(|(from, to)| targets.entry(from).or_default().push(to));
    while let Some(from) = waiting.pop() {
        waiting.extend(
            targets
                .get(&from)
                .into_iter()
                .flatten()
                .filter(|&&to| spread(from, to)),
        );
    }
}

pub fn decide(
    Program {
        bars, variables, ..
    }: &mut Program,
    calls: &[Call],
    mut changes: Vec<u8>,
) {
    // Each argument as its variable, whether that is indexed, its parameter, and its call.
    let passed: Vec<(usize, bool, usize, &Call)> =
        (calls.iter().filter(|call| !bars[call.callee].is_external))
            .flat_map(|call| {
                call.arguments
                    .iter()
                    .zip(bars[call.callee].first_variable..)
                    .map(move |(&(variable, is_indexed), parameter)| {
                        (variable, is_indexed, parameter, call)
                    })
            })
            .filter(|&(variable, is_indexed, ..)| is_indexed || !variables[variable].is_constant)
            .collect();
    let written = (0..variables.len())
        .filter(|&variable| variables[variable].is_written)
        .collect();
    propagate(
        passed
            .iter()
            .map(|&(variable, _, parameter, _)| (parameter, variable)),
        written,
        |_, variable| !std::mem::replace(&mut variables[variable].is_written, true),
    );
    // A character of a string is stored back by the caller, which so changes a string.
    for &(variable, .., call) in passed
        .iter()
        .filter(|&&(_, is_indexed, parameter, _)| is_indexed && variables[parameter].is_written)
    {
        changes[call.caller] |= bit_of(variables[variable].ty);
    }
    propagate(
        calls.iter().map(|call| (call.callee, call.caller)),
        (0..bars.len()).collect(),
        |callee, caller| {
            let all = changes[caller] | changes[callee];
            std::mem::replace(&mut changes[caller], all) != all
        },
    );

    // These could change while the bar runs, or be changed by it.
    let exposed: Vec<&(usize, bool, usize, &Call)> = (passed.iter())
        .filter(|&&(variable, is_indexed, parameter, call)| {
            let (argument, parameter) = (&variables[variable], &variables[parameter]);
            let is_stable = !argument.is_written && !argument.is_parameter;
            is_indexed == argument.is_array
                && !parameter.is_array
                && (is_indexed || !is_stable)
                && changes[call.callee] & bit_of(parameter.ty) != 0
        })
        .collect();
    let has_other_ways = |&&&(variable, is_indexed, _, call): &&&(usize, bool, usize, &Call)| {
        is_indexed
            || variables[variable].is_shared
            || call
                .arguments
                .iter()
                .filter(|&&(other, _)| other == variable)
                .count()
                > 1
    };
    let seeds: Vec<usize> = exposed
        .iter()
        .filter(has_other_ways)
        .map(|&&(_, _, parameter, _)| parameter)
        .collect();
    seeds
        .iter()
        .for_each(|&parameter| variables[parameter].has_address = true);
    propagate(
        exposed
            .iter()
            .map(|&&(variable, _, parameter, _)| (variable, parameter)),
        seeds,
        |_, parameter| !std::mem::replace(&mut variables[parameter].has_address, true),
    );
    for &&(variable, is_indexed, parameter, _) in &exposed {
        variables[variable].is_in_memory |= !is_indexed && variables[parameter].has_address;
    }
}
