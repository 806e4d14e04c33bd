//! Carries what all callers agree on into a function: constant arguments, such as the bounds of an
//! array, and that an address is the only way to its memory.
//!
//! ```text
//! f(a, low, high) { … low … }    f(a, low, high) { … 5 … }
//! call f t, 5, 20                call f t, 5, 20
//! ```
//!
//! The whole program is known, so there are no other calls. Callers come first, so that what one
//! has learnt can be passed on.

use cranelift_entity::SecondaryMap;

use crate::ir::{
    CallGraph, Function, FunctionId, Inst, Module, Op, Promise, Substitution, Temp, Type, Value,
};
use crate::meter;
use crate::opt::analysis::Objects;
use crate::opt::{Context, passes};

/// Telling whether addresses are apart takes quadratic time.
const MOST_ADDRESSES: usize = 32;

/// What holds for one parameter in all the calls that have been seen.
#[derive(Clone, Copy)]
struct Agreement {
    constant: Option<Value>,
    is_exclusive: bool,
}

impl Agreement {
    fn of_one(call: &Inst, position: usize, objects: &Objects) -> Self {
        let arg = call.args[position];
        let is_constant = !matches!(arg, Value::Temp(_) | Value::Slot(_));
        Self {
            constant: is_constant.then_some(arg),
            is_exclusive: is_exclusive(call, position, objects),
        }
    }

    fn add(&mut self, other: Self) {
        if self.constant != other.constant {
            self.constant = None;
        }
        self.is_exclusive &= other.is_exclusive;
    }
}

/// For each function, one for each parameter. A function has none until a call of it has been seen.
type Agreements = SecondaryMap<FunctionId, Vec<Agreement>>;

pub fn run(module: &mut Module, context: &mut Context) {
    let mut agreements = Agreements::new();
    let graph = CallGraph::of(module);
    for group in meter::until_stopped(graph.groups.iter().rev()) {
        // Functions that call each other have no order in which all callers come first.
        if group.len() > 1 {
            for &id in group {
                note_calls(&module.functions[id], &mut agreements);
            }
        }
        for &id in group {
            let function = &mut module.functions[id];
            if learn(function, id, &agreements[id]) {
                context.observe("specialise", function);
                context.run(passes::TIDY, function);
            }
            note_calls(function, &mut agreements);
        }
    }
}

/// Whether an argument is an address of memory that the callee can reach in no other way.
fn is_exclusive(call: &Inst, position: usize, objects: &Objects) -> bool {
    let arg = call.args[position];
    let own = objects.get(arg);
    let addresses = call.args.iter().filter(|other| other.ty() == Type::Address);
    if arg.ty() != Type::Address
        || !own.is_private()
        || addresses.clone().nth(MOST_ADDRESSES).is_some()
    {
        return false;
    }
    addresses
        .filter(|&&other| objects.get(other).may_meet(own))
        .count()
        == 1
}

fn note_calls(function: &Function, agreements: &mut Agreements) {
    let objects = Objects::of(function);
    function.body.walk(&mut |call| {
        let Op::Call(callee) = call.op else { return };
        let here = (0..call.args.len()).map(|position| Agreement::of_one(call, position, &objects));
        if agreements[callee].is_empty() {
            return agreements[callee].extend(here);
        }
        for (all, one) in agreements[callee].iter_mut().zip(here) {
            all.add(one);
        }
    });
}

/// What the other callers agree on counts if the function's calls of itself keep to it. Tells
/// whether a parameter has become a constant.
fn learn(function: &mut Function, id: FunctionId, agreements: &[Agreement]) -> bool {
    let own_calls = function.body.find_all(|inst| inst.op == Op::Call(id));
    let old_promises = function.promises.clone();
    let mut constants = Substitution::default();
    let mut newly_exclusive = Vec::new();
    for (position, (&param, agreement)) in function.body.params.iter().zip(agreements).enumerate() {
        if let Some(constant) = agreement.constant
            && own_calls
                .iter()
                .all(|call| [constant, param.into()].contains(&call.args[position]))
        {
            constants.insert(param, constant);
        } else if agreement.is_exclusive {
            newly_exclusive.push(position);
            promise_exclusive(&mut function.promises, param);
        }
    }
    let objects = Objects::of(function);
    let keeps_promises = |call: &&Inst| {
        newly_exclusive
            .iter()
            .all(|&position| is_exclusive(call, position, &objects))
    };
    if !own_calls.iter().all(keeps_promises) {
        function.promises = old_promises;
    }
    constants.apply_throughout(&mut function.body);
    !constants.is_empty()
}

fn promise_exclusive(promises: &mut Vec<Promise>, param: Temp) {
    match promises.iter_mut().find(|promise| promise.param == param) {
        Some(promise) => promise.is_exclusive = true,
        None => promises.push(Promise {
            param,
            extent: 0,
            is_exclusive: true,
        }),
    }
}
