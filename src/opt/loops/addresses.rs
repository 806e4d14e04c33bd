//! Strength reduction of addresses. What stays the same is added up before the loop, and a stride
//! that the processor cannot scale by itself becomes a pointer that moves with each round.

use crate::ir::{Block, Builder, Function, Inst, Op, Temp, Type, Value};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Inside};
use crate::opt::rewrite::{Order, rewrite};

/// Each takes a register.
const MOST_POINTERS: usize = 4;

pub fn run(function: &mut Function, _: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        if !inst.op.is_loop() || place.is_rare {
            return None;
        }
        let (definitions, inside) = (Definitions::of(&inst.regions[0]), Inside::of(inst));
        let counter =
            matches!(inst.op, Op::For { .. }).then(|| Value::from(inst.regions[0].params[0]));
        let mut reducer = Reducer {
            definitions,
            inside,
            counter,
            before: Vec::new(),
            pointers: Vec::new(),
        };
        reducer.block(&mut inst.regions[0], code);
        code.insts.append(&mut reducer.before);
        for (affine, pointer) in reducer.pointers {
            let (Op::For { step, .. }, Some(counter)) = (inst.op, counter) else {
                break;
            };
            inst.args.push(affine.emit_at(counter, inst.args[0], code));
            inst.results.push(code.names.temp(Type::Address));
            let (body, next) = (&mut inst.regions[0], code.names.temp(Type::Address));
            let args = [
                pointer.into(),
                Value::Int(affine.factor_of(counter).wrapping_mul(step)),
            ];
            body.insts
                .push(Inst::new(Op::Offset, &args, &[next], inst.site));
            body.params.push(pointer);
            body.yields.push(next.into());
        }
        None
    });
}

struct Reducer {
    definitions: Definitions,
    inside: Inside,
    counter: Option<Value>,
    before: Vec<Inst>,
    pointers: Vec<(Affine, Temp)>,
}

impl Reducer {
    fn block(&mut self, block: &mut Block, code: &mut Builder) {
        let outer = code.open();
        for mut inst in std::mem::take(&mut block.insts) {
            if !inst.op.is_loop() {
                inst.regions
                    .iter_mut()
                    .for_each(|region| self.block(region, code));
            }
            if let Some(affine) = Affine::of_access(&inst, &self.definitions, &self.inside)
                .filter(|affine| !self.inside.has(affine.root))
                && let (Op::Load(access) | Op::Store(access), Ok(offset)) =
                    (&mut inst.op, i32::try_from(affine.constant))
            {
                (inst.args[0], access.offset) = (
                    self.address(
                        Affine {
                            constant: 0,
                            ..affine
                        },
                        code,
                    ),
                    offset,
                );
            }
            code.insts.push(inst);
        }
        block.insts = std::mem::replace(&mut code.insts, outer);
    }

    fn address(&mut self, affine: Affine, code: &mut Builder) -> Value {
        let stride = self
            .counter
            .and_then(|counter| affine.stride(counter, |value| self.inside.has(value)));
        if stride.is_some_and(|stride| ![0, 1, 2, 4, 8].contains(&stride)) {
            if let Some((_, pointer)) = self
                .pointers
                .iter()
                .find(|(other, _)| other.distance_to(&affine).is_some())
            {
                return (*pointer).into();
            } else if self.pointers.len() < MOST_POINTERS {
                self.pointers.push((affine, code.names.temp(Type::Address)));
                return self.pointers[self.pointers.len() - 1].1.into();
            }
        }
        let (moving, steady) = affine
            .terms
            .iter()
            .copied()
            .partition(|&(term, _)| self.inside.has(term));
        std::mem::swap(&mut code.insts, &mut self.before);
        let root = Affine {
            terms: steady,
            ..affine
        }
        .emit(code);
        std::mem::swap(&mut code.insts, &mut self.before);
        Affine {
            root,
            terms: moving,
            constant: 0,
        }
        .emit(code)
    }
}
