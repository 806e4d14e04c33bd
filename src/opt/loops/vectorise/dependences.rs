//! Whether several rounds of a loop can go through its body side by side, as far as memory is
//! concerned.
//!
//! Side by side, each access is made for all lanes before the next is made for any. That goes wrong
//! only if an earlier access of a later round meets a later access of an earlier round, and one is
//! a store.

use crate::ir::{Builder, Inst, Op, Value};
use crate::opt::analysis::{Affine, Definitions, Inside, Objects};

const MOST_ACCESSES: usize = 32;
const MOST_TESTS: usize = 8;
/// A stride below this, times a width, is far from wrapping.
const LONGEST_STRIDE: i64 = 1 << 32;

struct Access<'a> {
    inst: &'a Inst,
    address: Affine,
    /// If the address depends on nothing else that changes in the loop.
    stride: Option<i64>,
    is_in_inner_loop: bool,
}

impl Access<'_> {
    fn is_store(&self) -> bool {
        matches!(self.inst.op, Op::Store(_))
    }

    /// Whether each round is certain to go to a place of its own.
    fn moves_on(&self) -> bool {
        !self.is_in_inner_loop && self.stride.is_some_and(|stride| stride != 0)
    }
}

/// Two accesses that move alike, at a distance that is known only when the loop starts.
struct Test<'a> {
    addresses: [&'a Affine; 2],
    stride: i64,
}

/// The condition, computed before the loop, under which `width` rounds can. Nothing if they never
/// can.
pub fn allow(inst: &Inst, width: i64, objects: &Objects, code: &mut Builder) -> Option<Value> {
    let Op::For { step, .. } = inst.op else {
        return None;
    };
    let accesses = accesses_of(inst);
    if accesses.len() > MOST_ACCESSES
        || accesses
            .iter()
            .any(|access| access.is_store() && !access.moves_on())
    {
        return None;
    }
    let mut tests = Vec::new();
    for (position, later) in accesses.iter().enumerate() {
        for earlier in &accesses[..position] {
            let may_meet = objects
                .touch(earlier.inst)
                .may_meet(objects.touch(later.inst));
            if !may_meet || !(earlier.is_store() || later.is_store()) {
                continue;
            }
            let stride = common_stride(earlier, later)?;
            let Some(distance) = earlier.address.distance_to(&later.address) else {
                tests.push(Test {
                    addresses: [&earlier.address, &later.address],
                    stride,
                });
                continue;
            };
            let is_ahead_within_strip = (1..width * stride).contains(&distance.wrapping_mul(step));
            if is_ahead_within_strip && distance % stride == 0 {
                return None;
            }
        }
    }
    (tests.len() <= MOST_TESTS).then(|| are_all_apart(&tests, inst, width, code))
}

/// In the order of the body.
fn accesses_of(inst: &Inst) -> Vec<Access<'_>> {
    let definitions = Definitions::of(inst.body());
    let inside = Inside::of(inst);
    let counter = inst.body().params[0].into();
    let mut accesses = Vec::new();
    for outer in &inst.body().insts {
        let is_in_inner_loop = outer.any(&mut |inner| inner.op.is_loop());
        outer.walk(&mut |inner| {
            if let Some(address) = Affine::of_access(inner, &definitions, &inside) {
                let stride = address.stride(counter, |value| inside.has(value));
                accesses.push(Access {
                    inst: inner,
                    address,
                    stride,
                    is_in_inner_loop,
                });
            }
        });
    }
    accesses
}

fn common_stride(one: &Access, other: &Access) -> Option<i64> {
    let stride = one.stride?;
    (other.stride == Some(stride) && (1..LONGEST_STRIDE).contains(&stride)).then_some(stride)
}

/// Two accesses keep their distance, so if their first strips do not overlap, no later ones do.
fn are_all_apart(tests: &[Test], inst: &Inst, width: i64, code: &mut Builder) -> Value {
    let counter = inst.body().params[0].into();
    let mut all_apart = Value::Bool(true);
    for test in tests {
        let [one, other] = test
            .addresses
            .map(|address| address.emit_at(counter, inst.args[0], code));
        let strip = Value::Int(width * test.stride);
        let overlaps = code.value(Op::Overlaps, &[one, strip, other, strip]);
        let is_apart = code.not(overlaps);
        all_apart = code.and(all_apart, is_apart);
    }
    all_apart
}
