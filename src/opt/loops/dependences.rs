//! Whether several rounds of a loop can go through its body side by side, as far as memory is
//! concerned.

use crate::ir::{Builder, Inst, Op, Value};
use crate::opt::analysis::{Affine, Definitions, Inside, Objects};

const MOST_ACCESSES: usize = 32;
const MOST_TESTS: usize = 8;

struct Access<'a> {
    inst: &'a Inst,
    affine: Affine,
    /// If the address depends on nothing else that changes in the loop.
    stride: Option<i64>,
    is_in_inner_loop: bool,
}

/// The condition, computed before the loop, under which `width` rounds can.
pub fn allow(inst: &Inst, width: i64, objects: &Objects, code: &mut Builder) -> Option<Value> {
    let (Op::For { step, .. }, [body]) = (inst.op, &inst.regions[..]) else {
        return None;
    };
    let (definitions, inside, counter) = (
        Definitions::of(body),
        Inside::of(inst),
        Value::from(body.params[0]),
    );
    let mut accesses = Vec::new();
    for outer in &body.insts {
        let is_in_inner_loop = outer.any(&mut |inner| inner.op.is_loop());
        outer.walk(&mut |inst| {
            let describe = |affine: Affine| Access {
                inst,
                stride: affine.stride(counter, |value| inside.has(value)),
                affine,
                is_in_inner_loop,
            };
            accesses.extend(Affine::of_access(inst, &definitions, &inside).map(describe));
        });
    }
    let mut tests: Vec<[(&Affine, i64); 2]> = Vec::new();
    for (position, later) in accesses.iter().enumerate() {
        let is_store = |access: &Access| matches!(access.inst.op, Op::Store(_));
        if position == MOST_ACCESSES
            || is_store(later)
                && (later.is_in_inner_loop || later.stride.is_none_or(|stride| stride == 0))
        {
            return None;
        }
        for earlier in accesses[..position]
            .iter()
            .filter(|earlier| is_store(earlier) || is_store(later))
        {
            if !objects
                .touch(earlier.inst)
                .may_meet(objects.touch(later.inst))
            {
                continue;
            }
            let stride = earlier
                .stride
                .filter(|&stride| Some(stride) == later.stride && (1..1 << 32).contains(&stride))?;
            match earlier.affine.distance_to(&later.affine) {
                // The earlier access of a later round would overtake the later access to the same
                // place.
                Some(distance)
                    if (1..width * stride).contains(&distance.wrapping_mul(step))
                        && distance % stride == 0 =>
                {
                    return None;
                }
                Some(_) => {}
                None => tests.push([(&earlier.affine, stride), (&later.affine, stride)]),
            }
        }
    }
    (tests.len() <= MOST_TESTS).then(|| {
        tests.into_iter().fold(Value::Bool(true), |so_far, pair| {
            let [a, b] = pair.map(|(affine, stride)| {
                [
                    affine.emit_at(counter, inst.args[0], code),
                    Value::Int(width * stride),
                ]
            });
            let overlaps = code.value(Op::Overlaps, &[a, b].concat());
            let is_apart = code.not(overlaps);
            code.and(so_far, is_apart)
        })
    })
}
