//! Turns a small local record or array into plain values, if its address never gets away and its
//! indexes are constant.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{Access, Args, Function, Op, Slot, Value, Variable, variables_to_values};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

const MOST_SCALARS: usize = 16;
/// Every variable is carried through the regions that assign it, so their number is bounded.
const MOST_VARIABLES: usize = 128;

pub fn run(function: &mut Function, context: &mut Context) {
    if function.names.slots.is_empty() {
        return;
    }
    let mut variables: FxHashMap<Slot, Vec<(Access, Variable)>> = FxHashMap::default();
    for (slot, accesses) in accesses_of_private_slots(function).iter() {
        if let Some(accesses) = accesses
            .as_ref()
            .filter(|accesses| function.names.variables.len() + accesses.len() <= MOST_VARIABLES)
        {
            let variable = |access: &Access| {
                (
                    *access,
                    function
                        .names
                        .variables
                        .push(context.classes[access.class].ty),
                )
            };
            variables.insert(slot, accesses.iter().map(variable).collect());
        }
    }
    if variables.is_empty() {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let Some(Value::Slot(slot)) = inst.args.first() else {
            return None;
        };
        for &(access, variable) in variables.get(slot)? {
            match inst.op {
                Op::Load(own) if own == access => {
                    return Some(smallvec::smallvec![code.get(variable)]);
                }
                Op::Store(own) if own == access => code.set(variable, inst.args[1]),
                Op::Fill => code.set(variable, code.names.variables[variable].zero()),
                _ => {}
            }
        }
        Some(Args::new())
    });
    variables
        .into_keys()
        .for_each(|slot| function.names.slots[slot] = 0);
    variables_to_values(function);
}

/// Nothing for a slot that is used in any other way than by a few plain accesses, or by clearing
/// all of it.
fn accesses_of_private_slots(function: &Function) -> SecondaryMap<Slot, Option<Vec<Access>>> {
    let mut found = SecondaryMap::with_default(Some(Vec::new()));
    function.body.walk(&mut |inst| {
        for &value in inst
            .args
            .iter()
            .chain(inst.regions.iter().flat_map(|region| &region.yields))
        {
            let Value::Slot(slot) = value else { continue };
            match (inst.op, &mut found[slot]) {
                (Op::Load(access) | Op::Store(access), Some(known)) if known.contains(&access) => {}
                (Op::Load(access) | Op::Store(access), Some(known))
                    if known.len() < MOST_SCALARS =>
                {
                    known.push(access)
                }
                (Op::Fill, _)
                    if inst.args[1..]
                        == [Value::Int(0), Value::Int(function.names.slots[slot].into())] => {}
                (Op::Assert(_), _) => {}
                (_, known) => *known = None,
            }
        }
    });
    for value in &function.body.yields {
        if let Value::Slot(slot) = *value {
            found[slot] = None;
        }
    }
    found
}
