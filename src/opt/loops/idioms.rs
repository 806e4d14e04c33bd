//! Replaces a loop that only fills or copies a run of elements by one operation on the whole run.
//!
//! ```text
//! for i from 1 to n              copy a[1], b[1], 8 * n
//!     a[i] := b[i]
//! ```
//!
//! This is safe because the loop has no check left and no other effect, its elements follow each
//! other without gaps, and both sides of a copy are equally wide, so that the bytes are the values.

use crate::ir::{Args, Builder, Function, Inst, Op, Value};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Inside, Objects};
use crate::opt::rewrite::{Order, rewrite};

/// For fewer elements, the call takes longer than the loop.
const FEWEST_ROUNDS: u32 = 32;

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if place.is_rare {
            return None;
        }
        replace(inst, &objects, context, code)
    });
}

/// Neighbouring elements, of which a load or a store takes one in each round.
struct Run {
    address: Affine,
    element_size: i64,
}

impl Run {
    fn of(access: &Inst, owner: &Inst, context: &Context) -> Option<Self> {
        let class = access.access()?.class;
        let body = owner.body();
        let inside = Inside::of(owner);
        let address = Affine::of_access(access, &Definitions::of(body), &inside)?;
        let stride = address.stride(body.params[0].into(), |value| inside.has(value))?;
        let element_size = i64::from(context.classes[class].size);
        (stride == element_size).then_some(Self {
            address,
            element_size,
        })
    }
}

fn replace(inst: &Inst, objects: &Objects, context: &Context, code: &mut Builder) -> Option<Args> {
    let Op::For {
        step: step @ (1 | -1),
        most_rounds: FEWEST_ROUNDS..,
    } = inst.op
    else {
        return None;
    };
    let body = inst.body();
    let effects: Vec<&Inst> = body
        .insts
        .iter()
        .filter(|inner| !inner.op.is_pure())
        .take(3)
        .collect();
    let (&store, before_store) = effects.split_last()?;
    if !inst.results.is_empty() || !matches!(store.op, Op::Store(_)) {
        return None;
    }
    let target = Run::of(store, inst, context)?;
    let counter = Value::from(body.params[0]);
    let (lowest, highest) = inst.counter_bounds();
    let (op, source) = match *before_store {
        [] => (Op::Fill, repeated_byte(store.args[1], target.element_size)?),
        [load] if matches!(load.op, Op::Load(_)) && store.args[1] == load.results[0].into() => {
            let source = Run::of(load, inst, context)?;
            // Within one array, each element must be read before it is overwritten.
            let distance = target.address.distance_to(&source.address);
            let reads_ahead = distance.is_some_and(|distance| distance.signum() == step);
            let may_read_its_own_stores =
                !reads_ahead && objects.touch(store).may_meet(objects.touch(load));
            if source.element_size != target.element_size || may_read_its_own_stores {
                return None;
            }
            (Op::Copy, source.address.emit_at(counter, lowest, code))
        }
        _ => return None,
    };
    let span = code.subtract(highest, lowest);
    let count = code.add(span, Value::Int(1));
    let start = target.address.emit_at(counter, lowest, code);
    let bytes = code.multiply(count, Value::Int(target.element_size));
    code.effect(op, &[start, source, bytes]);
    Some(Args::new())
}

/// The byte that a constant of this size consists of, if it is all the same one.
fn repeated_byte(value: Value, size: i64) -> Option<Value> {
    match (value, size) {
        (Value::Real(0), _) => Some(Value::Int(0)),
        (Value::Bool(truth), 1) => Some(Value::Int(truth.into())),
        (Value::Int(constant), _) => {
            let bytes = &constant.to_le_bytes()[..size as usize];
            let is_repeated = bytes.iter().all(|&byte| byte == bytes[0]);
            is_repeated.then_some(Value::Int(bytes[0].into()))
        }
        _ => None,
    }
}
