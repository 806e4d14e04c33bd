//! Strength reduction of addresses. What stays the same is added up before the loop, and a stride
//! that the processor cannot scale by itself becomes a pointer that moves with each round.
//!
//! ```text
//! for i from 0 to n              p = a + 8 * k
//!     load a + 24 * i + 8 * k    for i from 0 to n
//!                                    load p
//!                                    p := p + 24
//! ```
//!
//! Addresses wrap as integers do, so regrouping their sums changes none that is used.

use crate::ir::{Block, Builder, Function, Inst, Op, Temp, Type, Value};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Inside};
use crate::opt::rewrite::{Order, rewrite};

/// Each takes a register.
const MOST_POINTERS: usize = 4;
/// The strides that an access can apply to a counter at no cost.
const FREE_STRIDES: [i64; 5] = [0, 1, 2, 4, 8];

pub fn run(function: &mut Function, _: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if !inst.op.is_loop() || place.is_rare {
            return None;
        }
        let is_counted = matches!(inst.op, Op::For { .. });
        let mut reducer = Reducer {
            definitions: Definitions::of(inst.body()),
            inside: Inside::of(inst),
            counter: is_counted.then(|| inst.body().params[0].into()),
            before_loop: Vec::new(),
            pointers: Vec::new(),
        };
        reducer.block(&mut inst.regions[0], code);
        code.insts.append(&mut reducer.before_loop);
        for pointer in reducer.pointers {
            pointer.carry_round(inst, code);
        }
        None
    });
}

/// A new parameter of a counted loop, which follows an address.
struct Pointer {
    address: Affine,
    param: Temp,
}

impl Pointer {
    /// Gives the loop its first value, and moves it on at the end of each round.
    fn carry_round(self, inst: &mut Inst, code: &mut Builder) {
        let Op::For { step, .. } = inst.op else {
            return;
        };
        let counter = inst.body().params[0].into();
        inst.args
            .push(self.address.emit_at(counter, inst.args[0], code));
        inst.results.push(code.names.temp(Type::Address));
        let next = code.names.temp(Type::Address);
        let stride = Value::Int(self.address.factor_of(counter).wrapping_mul(step));
        let body = &mut inst.regions[0];
        body.insts.push(Inst::new(
            Op::Offset,
            &[self.param.into(), stride],
            &[next],
            inst.site,
        ));
        body.params.push(self.param);
        body.yields.push(next.into());
    }
}

struct Reducer {
    definitions: Definitions,
    inside: Inside,
    /// Only a counted loop has one.
    counter: Option<Value>,
    before_loop: Vec<Inst>,
    pointers: Vec<Pointer>,
}

impl Reducer {
    fn block(&mut self, block: &mut Block, code: &mut Builder) {
        let outer = code.open();
        for mut inst in std::mem::take(&mut block.insts) {
            if !inst.op.is_loop() {
                for region in &mut inst.regions {
                    self.block(region, code);
                }
            }
            self.reduce(&mut inst, code);
            code.insts.push(inst);
        }
        block.insts = std::mem::replace(&mut code.insts, outer);
    }

    /// Gives a load or a store a cheaper address, with the constant part in the access itself.
    fn reduce(&mut self, inst: &mut Inst, code: &mut Builder) {
        let Some(affine) = Affine::of_access(inst, &self.definitions, &self.inside) else {
            return;
        };
        let Ok(offset) = i32::try_from(affine.constant) else {
            return;
        };
        if self.inside.has(affine.root) {
            return;
        }
        let address = Affine {
            constant: 0,
            ..affine
        };
        let has_steady_term = address
            .terms
            .iter()
            .any(|&(term, _)| !self.inside.has(term));
        inst.args[0] = match self.pointer_for(&address, code) {
            Some(pointer) => pointer.into(),
            // Their sum is there already, and adding them one by one would be more work.
            None if address.terms.len() > 1 && !has_steady_term => return,
            None => self.sum_in_two_parts(address, code),
        };
        if let Op::Load(access) | Op::Store(access) = &mut inst.op {
            access.offset = offset;
        }
    }

    fn pointer_for(&mut self, address: &Affine, code: &mut Builder) -> Option<Temp> {
        let stride = address.stride(self.counter?, |value| self.inside.has(value))?;
        if FREE_STRIDES.contains(&stride) {
            return None;
        }
        if let Some(same) = self
            .pointers
            .iter()
            .find(|other| other.address.distance_to(address).is_some())
        {
            return Some(same.param);
        }
        if self.pointers.len() >= MOST_POINTERS {
            return None;
        }
        let param = code.names.temp(Type::Address);
        self.pointers.push(Pointer {
            address: address.clone(),
            param,
        });
        Some(param)
    }

    /// Adds the steady terms before the loop, and only the moving ones here.
    fn sum_in_two_parts(&mut self, address: Affine, code: &mut Builder) -> Value {
        let (moving, steady) = address
            .terms
            .iter()
            .copied()
            .partition(|&(term, _)| self.inside.has(term));
        std::mem::swap(&mut code.insts, &mut self.before_loop);
        let root = Affine {
            terms: steady,
            ..address
        }
        .emit(code);
        std::mem::swap(&mut code.insts, &mut self.before_loop);
        Affine {
            root,
            terms: moving,
            constant: 0,
        }
        .emit(code)
    }
}
