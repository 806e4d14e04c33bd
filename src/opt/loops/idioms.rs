//! Replaces a loop that only fills or copies a run of elements by one operation on the whole run.

use crate::ir::{Args, Function, Inst, Op, Value};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Inside, Objects};
use crate::opt::rewrite::{Order, rewrite};

/// For fewer elements, the call takes longer than the loop.
const FEWEST_ROUNDS: u32 = 32;

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let (Op::For { step: step @ (1 | -1), most_rounds: FEWEST_ROUNDS.. }, [body], false) =
            (inst.op, &inst.regions[..], place.is_rare)
        else {
            return None;
        };
        let effects: Vec<&Inst> = body.insts.iter().filter(|inner| !inner.can_speculate()).take(3).collect();
        let (&store, rest) = effects.split_last().filter(|_| inst.results.is_empty())?;
        let Op::Store(access) = store.op else { return None };
        let (definitions, inside, counter) = (Definitions::of(body), Inside::of(inst), Value::from(body.params[0]));
        let size = i64::from(context.classes[access.class].size);
        let run_of = |access: &Inst| {
            Affine::of_access(access, &definitions, &inside)
                .filter(|affine| affine.stride(counter, |value| inside.has(value)) == Some(size))
        };
        let target = run_of(store)?;
        let (lowest, highest) = if step > 0 { (inst.args[0], inst.args[1]) } else { (inst.args[1], inst.args[0]) };
        let (op, source) = match *rest {
            [] => (
                Op::Fill,
                repeated_byte(store.args[1]).filter(|&byte| size == 8 || size == 1 || byte == Value::Int(0))?,
            ),
            [load] if matches!(load.op, Op::Load(_)) && store.args[1] == load.results[0].into() => {
                let source = run_of(load)?;
                // Within one array, each element must be read before it is overwritten.
                let reads_ahead = target.distance_to(&source).is_some_and(|distance| distance.signum() == step);
                if !reads_ahead && objects.touch(store).may_meet(objects.touch(load)) {
                    return None;
                }
                (Op::Copy, source.emit_at(counter, lowest, code))
            }
            _ => return None,
        };
        let span = code.subtract(highest, lowest);
        let count = code.add(span, Value::Int(1));
        let args = [target.emit_at(counter, lowest, code), source, code.multiply(count, Value::Int(size))];
        code.effect(op, &args);
        Some(Args::new())
    });
}

/// The byte that a constant consists of, if it is all the same one.
fn repeated_byte(value: Value) -> Option<Value> {
    match value {
        Value::Bool(truth) => Some(Value::Int(truth.into())),
        Value::Int(0) | Value::Real(0) => Some(Value::Int(0)),
        Value::Int(-1) => Some(Value::Int(0xff)),
        _ => None,
    }
}
