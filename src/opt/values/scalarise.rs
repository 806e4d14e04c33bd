//! Turns a small local record or array into plain values.
//!
//! ```text
//! fill slot0, 0, 16              x = 0
//! store [y+8] slot0, n           y = n
//! r = load [x+0] slot0           r = x
//! ```
//!
//! This is safe if the slot's address never gets away and all its indexes are constant: then these
//! loads and stores are the only way to its bytes.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::ir::{
    Access, Args, Builder, Function, Inst, Names, Op, Slot, Value, Variable, variables_to_values,
};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

/// In one slot.
const MOST_SCALARS: usize = 16;
/// Every variable is carried through the regions that assign it, so their number is bounded.
const MOST_VARIABLES: usize = 128;

/// The variable that stands for each scalar of a slot.
type Scalars = Vec<(Access, Variable)>;

/// How a function uses one of its slots.
#[derive(Clone)]
enum Usage {
    /// Only by these few accesses, and by clearing all of it.
    Private(Vec<Access>),
    Other,
}

pub fn run(function: &mut Function, context: &mut Context) {
    if function.names.slots.is_empty() {
        return;
    }
    let dissolved = choose_variables(function, context);
    if dissolved.is_empty() {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let Some(Value::Slot(slot)) = inst.args.first() else {
            return None;
        };
        Some(on_variables(inst, dissolved.get(slot)?, code))
    });
    for slot in dissolved.into_keys() {
        function.names.slots[slot] = 0;
    }
    variables_to_values(function);
}

fn choose_variables(function: &mut Function, context: &Context) -> FxHashMap<Slot, Scalars> {
    let mut dissolved = FxHashMap::default();
    for (slot, usage) in usages(function).iter() {
        let variables = &mut function.names.variables;
        let Usage::Private(accesses) = usage else {
            continue;
        };
        if variables.len() + accesses.len() > MOST_VARIABLES {
            continue;
        }
        let mut scalars = Scalars::new();
        for &access in accesses {
            scalars.push((access, variables.push(context.classes[access.class].ty)));
        }
        dissolved.insert(slot, scalars);
    }
    dissolved
}

/// Does to the variables what the instruction did to their slot, and gives its results.
fn on_variables(inst: &Inst, scalars: &Scalars, code: &mut Builder) -> Args {
    for &(access, variable) in scalars {
        match inst.op {
            Op::Load(own) if own == access => return smallvec![code.get(variable)],
            Op::Store(own) if own == access => code.set(variable, inst.args[1]),
            Op::Fill => code.set(variable, code.names.variables[variable].zero()),
            _ => {}
        }
    }
    Args::new()
}

fn usages(function: &Function) -> SecondaryMap<Slot, Usage> {
    let mut usages = SecondaryMap::with_default(Usage::Private(Vec::new()));
    function.body.walk(&mut |inst| {
        for value in inst.operands() {
            if let Value::Slot(slot) = value {
                usages[slot].add(inst, slot, &function.names);
            }
        }
    });
    for &value in &function.body.yields {
        if let Value::Slot(slot) = value {
            usages[slot] = Usage::Other;
        }
    }
    usages
}

impl Usage {
    fn add(&mut self, user: &Inst, slot: Slot, names: &Names) {
        let Self::Private(accesses) = self else {
            return;
        };
        let all_zeros = [Value::Int(0), Value::Int(names.slots[slot].into())];
        match user.op {
            Op::Load(access) | Op::Store(access) if accesses.contains(&access) => {}
            Op::Load(access) | Op::Store(access) if accesses.len() < MOST_SCALARS => {
                accesses.push(access);
            }
            Op::Fill if user.args[1..] == all_zeros => {}
            Op::Assert(_) => {}
            _ => *self = Self::Other,
        }
    }
}
