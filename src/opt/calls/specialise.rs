//! Carries what all callers agree on into a function: constant arguments, such as the bounds of an
//! array, and that an address is the only way to its memory. Then drops the parameters that are not
//! needed.

use cranelift_entity::SecondaryMap;

use crate::ir::{
    CallGraph, Function, FunctionId, Inst, Module, Op, Promise, Substitution, Type, Value,
};
use crate::meter;
use crate::opt::analysis::{Object, Objects};
use crate::opt::rewrite::keep_marked;
use crate::opt::values::dead_code::Liveness;

/// Telling whether addresses are apart takes quadratic time.
const MOST_ADDRESSES: usize = 32;

#[derive(Clone, Copy)]
struct Agreement {
    constant: Option<Value>,
    is_exclusive: bool,
}

type Agreements = SecondaryMap<FunctionId, Vec<Agreement>>;

/// `tidy` simplifies a function that has learnt something, so that its own calls can pass it on.
pub fn run(module: &mut Module, mut tidy: impl FnMut(&mut Function)) {
    let mut agreements = Agreements::new();
    for group in meter::until_stopped(CallGraph::of(module).groups.iter().rev()) {
        if group.len() > 1 {
            group
                .iter()
                .for_each(|&id| note_calls(&module.functions[id], &mut agreements));
        }
        for &id in group {
            let function = &mut module.functions[id];
            if learn(function, id, &agreements[id]) {
                tidy(function);
            }
            note_calls(function, &mut agreements);
        }
    }
}

fn agreement(call: &Inst, position: usize, objects: &Objects) -> Agreement {
    let (arg, addresses) = (call.args[position], || {
        call.args.iter().filter(|arg| arg.ty() == Type::Address)
    });
    let is_alone = || {
        let own = objects.get(arg);
        let is_private = own.is_local()
            || matches!(
                own,
                Object::Passed {
                    is_exclusive: true,
                    ..
                }
            );
        is_private
            && addresses().nth(MOST_ADDRESSES).is_none()
            && addresses()
                .filter(|&&other| objects.get(other).may_meet(own))
                .count()
                == 1
    };
    let constant = Some(arg).filter(|arg| !matches!(arg, Value::Temp(_) | Value::Slot(_)));
    Agreement {
        constant,
        is_exclusive: arg.ty() == Type::Address && is_alone(),
    }
}

fn note_calls(function: &Function, agreements: &mut Agreements) {
    let objects = Objects::of(function);
    function.body.walk(&mut |call| {
        let Op::Call(callee) = call.op else { return };
        let here = (0..call.args.len()).map(|position| agreement(call, position, &objects));
        if agreements[callee].is_empty() {
            agreements[callee].extend(here);
        } else {
            for (all, here) in agreements[callee].iter_mut().zip(here) {
                all.constant = all.constant.filter(|_| all.constant == here.constant);
                all.is_exclusive &= here.is_exclusive;
            }
        }
    });
}

/// What the other callers agree on counts if the function's calls of itself keep to it.
fn learn(function: &mut Function, id: FunctionId, agreements: &[Agreement]) -> bool {
    let mut own_calls = Vec::new();
    function
        .body
        .walk(&mut |call| own_calls.extend((call.op == Op::Call(id)).then(|| call.clone())));
    let (mut constants, promised) = (Substitution::default(), function.promises.clone());
    let mut newly_exclusive = Vec::new();
    for (position, (&param, agreement)) in function.body.params.iter().zip(agreements).enumerate() {
        let is_kept = |constant: &Value| {
            own_calls
                .iter()
                .all(|call| [*constant, param.into()].contains(&call.args[position]))
        };
        if let Some(constant) = agreement.constant.filter(is_kept) {
            constants.insert(param, constant);
        } else if agreement.is_exclusive {
            newly_exclusive.push(position);
            match function
                .promises
                .iter_mut()
                .find(|promise| promise.param == param)
            {
                Some(promise) => promise.is_exclusive = true,
                None => function.promises.push(Promise {
                    param,
                    extent: 0,
                    is_exclusive: true,
                }),
            }
        }
    }
    let objects = Objects::of(function);
    if !own_calls.iter().all(|call| {
        newly_exclusive
            .iter()
            .all(|&position| agreement(call, position, &objects).is_exclusive)
    }) {
        function.promises = promised;
    }
    constants.apply_throughout(&mut function.body);
    !constants.is_empty()
}

pub fn drop_unused_parameters(module: &mut Module) {
    let graph = CallGraph::of(module);
    let mut kept: SecondaryMap<FunctionId, Option<Vec<bool>>> = SecondaryMap::new();
    for id in graph.bottom_up().filter(|&id| graph.call_counts[id] > 0) {
        let function = &mut module.functions[id];
        let nobody = function.names.temp(Type::Int);
        let liveness = Liveness::of(function, |call, position| match call.op {
            Op::Call(callee) if callee == id => Some(function.body.params[position]),
            Op::Call(callee) => kept[callee]
                .as_ref()
                .filter(|kept| !kept[position])
                .map(|_| nobody),
            _ => None,
        });
        kept[id] = Some(
            function
                .body
                .params
                .iter()
                .map(|&param| liveness.is_live(param))
                .collect(),
        );
    }
    for id in graph.bottom_up() {
        let body = &mut module.functions[id].body;
        body.walk_mut(&mut |call| {
            if let Op::Call(callee) = call.op
                && let Some(kept) = &kept[callee]
            {
                call.args = keep_marked(&call.args, 0, kept);
            }
        });
        if let Some(kept) = &kept[id] {
            // Only dead code still names them.
            let mut zeros = Substitution::default();
            body.params
                .iter()
                .zip(kept)
                .filter(|(_, is_kept)| !**is_kept)
                .for_each(|(&param, _)| _ = zeros.insert(param, param.ty.zero()));
            zeros.apply_throughout(body);
            body.params = keep_marked(&body.params, 0, kept);
        }
    }
}
