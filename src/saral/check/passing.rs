//! Decides which parameters need an address.
//!
//! Every argument goes by reference. But passing the value, and taking it back afterwards, comes to
//! the same if nothing else can reach the variable meanwhile, or if the bar changes nothing of that
//! type. That keeps most in registers.

use rustc_hash::FxHashMap;

use crate::saral::tree::{Bar, Program, Type, Variable};

pub struct Call {
    pub caller: usize,
    pub callee: usize,
    pub arguments: Vec<Argument>,
}

pub struct Argument {
    pub variable: usize,
    /// Only an element or a character of the variable is passed.
    pub is_indexed: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct TypeSet(u8);

impl TypeSet {
    pub fn insert(&mut self, ty: Type) {
        self.0 |= 1 << ty as u8;
    }

    fn contains(self, ty: Type) -> bool {
        self.0 & (1 << ty as u8) != 0
    }

    fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// An argument, and the parameter through which the callee can reach it.
struct Passed<'a> {
    variable: usize,
    is_indexed: bool,
    parameter: usize,
    call: &'a Call,
}

/// Sets `has_address` and `is_in_memory`, and completes `is_written`. `changes` has, for each bar,
/// the types of which its own lines write anything but its locals.
pub fn decide(program: &mut Program, calls: &[Call], mut changes: Vec<TypeSet>) {
    let variables = &mut program.variables;
    let mut passed = passed_by_reference(calls, &program.bars, variables);
    spread_writes(&passed, variables);
    spread_changes(&passed, calls, variables, &mut changes);
    passed.retain(|argument| is_exposed(argument, variables, &changes));
    give_addresses(&passed, variables);
}

/// All arguments but constants, which are copied, and those of external bars.
fn passed_by_reference<'a>(
    calls: &'a [Call],
    bars: &[Bar],
    variables: &[Variable],
) -> Vec<Passed<'a>> {
    let mut passed = Vec::new();
    for call in calls {
        let callee = &bars[call.callee];
        if callee.is_external {
            continue;
        }
        for (argument, parameter) in call.arguments.iter().zip(callee.parameter_variables()) {
            if argument.is_indexed || !variables[argument.variable].is_constant {
                passed.push(Passed {
                    variable: argument.variable,
                    is_indexed: argument.is_indexed,
                    parameter,
                    call,
                });
            }
        }
    }
    passed
}

/// What is passed to a parameter that is written, is written.
fn spread_writes(passed: &[Passed], variables: &mut [Variable]) {
    let written = (0..variables.len())
        .filter(|&variable| variables[variable].is_written)
        .collect();
    let edges = passed
        .iter()
        .map(|argument| (argument.parameter, argument.variable));
    propagate(edges, written, |_, variable| {
        raise(&mut variables[variable].is_written)
    });
}

/// A bar changes whatever the bars that it calls change.
fn spread_changes(
    passed: &[Passed],
    calls: &[Call],
    variables: &[Variable],
    changes: &mut [TypeSet],
) {
    // A character of a string is stored back by the caller, which so changes a string.
    for argument in passed {
        if argument.is_indexed && variables[argument.parameter].is_written {
            changes[argument.call.caller].insert(variables[argument.variable].ty);
        }
    }
    let edges = calls.iter().map(|call| (call.callee, call.caller));
    let every_bar = (0..changes.len()).collect();
    propagate(edges, every_bar, |callee, caller| {
        let before = changes[caller];
        changes[caller] = before.union(changes[callee]);
        changes[caller] != before
    });
}

/// Whether an argument could change while the bar runs, or be changed by it.
fn is_exposed(argument: &Passed, variables: &[Variable], changes: &[TypeSet]) -> bool {
    let variable = &variables[argument.variable];
    let parameter = &variables[argument.parameter];
    // A whole array is a reference already, and a character of a string has no address.
    let is_character = argument.is_indexed && !variable.is_array;
    if parameter.is_array || is_character {
        return false;
    }
    let can_change = argument.is_indexed || variable.is_written || variable.is_parameter;
    can_change && changes[argument.call.callee].contains(parameter.ty)
}

/// Whether the bar may reach an argument other than through its parameter.
fn has_other_ways(argument: &Passed, variables: &[Variable]) -> bool {
    if argument.is_indexed || variables[argument.variable].is_shared {
        return true;
    }
    let is_same = |other: &&Argument| other.variable == argument.variable;
    argument.call.arguments.iter().filter(is_same).count() > 1
}

/// A parameter gets an address if an exposed argument has other ways to it, or is itself such a
/// parameter. Whatever else is exposed to it must then be in memory.
fn give_addresses(exposed: &[Passed], variables: &mut [Variable]) {
    let mut seeds = Vec::new();
    for argument in exposed {
        if has_other_ways(argument, variables) {
            variables[argument.parameter].has_address = true;
            seeds.push(argument.parameter);
        }
    }
    let edges = exposed
        .iter()
        .map(|argument| (argument.variable, argument.parameter));
    propagate(edges, seeds, |_, parameter| {
        raise(&mut variables[parameter].has_address)
    });
    for argument in exposed {
        if !argument.is_indexed && variables[argument.parameter].has_address {
            variables[argument.variable].is_in_memory = true;
        }
    }
}

/// Sets a flag, and tells whether that has changed it.
fn raise(flag: &mut bool) -> bool {
    !std::mem::replace(flag, true)
}

/// Calls `spread` for each edge from a waiting node. If that says it has changed the edge's target,
/// the target waits in turn.
fn propagate(
    edges: impl Iterator<Item = (usize, usize)>,
    mut waiting: Vec<usize>,
    mut spread: impl FnMut(usize, usize) -> bool,
) {
    let mut targets: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for (from, to) in edges {
        targets.entry(from).or_default().push(to);
    }
    while let Some(from) = waiting.pop() {
        let Some(reached) = targets.get(&from) else {
            continue;
        };
        for &to in reached {
            if spread(from, to) {
                waiting.push(to);
            }
        }
    }
}
