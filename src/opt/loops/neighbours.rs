//! Hands the real that a round has stored to the next round, which would load it again.
//!
//! ```text
//! for i from 1 to n              t = a[0]
//!     a[i] := a[i - 1] + x       for i from 1 to n
//!                                    t := t + x
//!                                    a[i] := t
//! ```
//!
//! This is safe if every round makes that store, no other can reach the element, and the first
//! round is certain to load it. Integers are left alone: processors hand those on without delay.

use super::hoist::always_ends;
use crate::ir::{Access, Args, Binary, Builder, Function, Inst, Op, Type, Value, types_of};
use crate::opt::analysis::{Definitions, Effects, Inside, Objects};
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions};

/// Comparing accesses takes quadratic time.
const LARGEST_LOOP: usize = 100;

/// A load of what the round before has stored.
struct Handover {
    /// Of the load in the loop's body.
    position: usize,
    access: Access,
    stored: Value,
    /// Both go to `start + counter * stride`.
    start: Value,
    stride: i64,
}

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if place.is_rare {
            return None;
        }
        let handover = Handover::of(inst, &objects, context)?;
        Some(handover.apply(inst, context, code))
    });
}

impl Handover {
    fn of(inst: &Inst, objects: &Objects, context: &Context) -> Option<Self> {
        let Op::For { step, .. } = inst.op else {
            return None;
        };
        let body = inst.body();
        if body.has_loop() || body.size() > LARGEST_LOOP {
            return None;
        }
        let definitions = Definitions::of(body);
        let inside = Inside::of(inst);
        let always_reached = body.insts.iter().take_while(|inner| always_ends(inner));
        for (position, load) in always_reached.enumerate() {
            if let Op::Load(access) = load.op
                && load.results[0].ty == Type::Real
                && let Some((start, bytes)) = definitions.pair(load.args[0], Op::Offset)
                && let (counter, stride) = definitions
                    .with_constant(bytes, Binary::Multiply)
                    .unwrap_or((bytes, 1))
                && counter == body.params[0].into()
                && !inside.has(start)
                && let Some(stored) =
                    stored_ahead(inst, load, stride.checked_mul(step)?, objects, context)
            {
                return Some(Self {
                    position,
                    access,
                    stored,
                    start,
                    stride,
                });
            }
        }
        None
    }

    /// Appends the first load and the loop that carries its value, and gives the old results.
    fn apply(&self, inst: &Inst, context: &Context, code: &mut Builder) -> Args {
        let mut body = inst.body().clone();
        let load = body.insts.remove(self.position);
        let loaded = load.results[0];
        if context.asserts_proofs {
            let holds =
                assertions::memory_holds(load.args[0], self.access, loaded.into(), load.site);
            body.insts.insert(self.position, holds);
        }
        body.params.push(loaded);
        body.yields.push(self.stored);

        let bytes = code.multiply(inst.args[0], Value::Int(self.stride));
        let address = code.offset(self.start, bytes);
        let mut args = inst.args.clone();
        args.push(code.typed(load.op, &[address], loaded.ty));
        let mut results = code.push(inst.op, &args, &types_of(&args[2..]), vec![body]);
        results.pop();
        results
    }
}

/// The value that each round stores so many bytes beyond a load, if nothing else in the loop may
/// change what that load reads.
fn stored_ahead(
    inst: &Inst,
    load: &Inst,
    distance: i64,
    objects: &Objects,
    context: &Context,
) -> Option<Value> {
    let loaded = load.access()?;
    let touch = objects.touch(load);
    let mut changers = inst.body().insts.iter().filter(|inner| {
        let effects = Effects::of(inner, objects, &context.summaries);
        effects.writes.may_meet(touch)
    });
    let store = changers.next()?;
    let Op::Store(stored) = store.op else {
        return None;
    };
    let is_ahead = store.args[0] == load.args[0]
        && stored.class == loaded.class
        && i64::from(stored.offset) - i64::from(loaded.offset) == distance;
    let is_plain = !store.moves_vector() && !context.classes[loaded.class].is_overlaid;
    (is_ahead && is_plain && changers.next().is_none()).then_some(store.args[1])
}
