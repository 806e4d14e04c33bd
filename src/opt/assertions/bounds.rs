//! Asserts that each access stays within its object, wherever that object's size is known.

use crate::ir::{Builder, Claim, Function, Op, TempMap, Value};
use crate::opt::Context;
use crate::opt::analysis::Extents;
use crate::opt::rewrite::{Order, rewrite};

/// Where an address lies in its object.
#[derive(Clone, Copy)]
struct Position {
    object_size: i64,
    bytes: Value,
}

struct Tracker<'a> {
    context: &'a Context<'a>,
    extents: Extents,
    computed: TempMap<Position>,
}

pub fn run(function: &mut Function, context: &Context) {
    let mut tracker = Tracker {
        context,
        extents: Extents::of(function),
        computed: TempMap::default(),
    };
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let args = &inst.args;
        match inst.op {
            Op::Offset => {
                let start = tracker.position(args[0])?;
                let bytes = code.add(start.bytes, args[1]);
                tracker
                    .computed
                    .insert(inst.results[0], Position { bytes, ..start });
            }
            Op::Load(access) | Op::Store(access) => {
                let lanes = if inst.moves_vector() { 2 } else { 1 };
                let size = lanes * i64::from(context.classes[access.class].size);
                tracker.assert_inside(args[0], access.offset.into(), Value::Int(size), code);
            }
            Op::Fill => tracker.assert_inside(args[0], 0, args[2], code),
            Op::Copy => {
                tracker.assert_inside(args[0], 0, args[2], code);
                tracker.assert_inside(args[1], 0, args[2], code);
            }
            _ => {}
        }
        None
    });
}

impl Tracker<'_> {
    fn position(&self, address: Value) -> Option<Position> {
        if let Some(&position) = self.computed.of(address) {
            return Some(position);
        }
        // An array without bounds is promised no bytes at all.
        let size = self
            .extents
            .size_at(address, self.context)
            .filter(|&size| size > 0)?;
        Some(Position {
            object_size: size as i64,
            bytes: Value::Int(0),
        })
    }

    fn assert_inside(&self, address: Value, offset: i64, size: Value, code: &mut Builder) {
        let Some(position) = self.position(address) else {
            return;
        };
        let start = code.add(position.bytes, Value::Int(offset));
        let last_start = code.subtract(Value::Int(position.object_size), size);
        code.effect(
            Op::Assert(Claim::Between),
            &[start, Value::Int(0), last_start],
        );
    }
}
