//! The rule that `opt::pins` relies on, in a module whose objects are collected.
//!
//! A computed address may lie outside its object, so it does not keep that object alive. `pins`
//! does, by storing the object in the frame where it is defined. In a loop, the next round
//! overwrites that slot. So a loop must not carry an address round if it defines the address's
//! object itself.

use super::Verdict;
use crate::ir::{Block, Inst, Op, TempMap, Value};

pub fn verify(body: &Block) -> Verdict {
    Walker::default().block(body, 0)
}

/// Where an address comes from.
#[derive(Clone, Copy)]
struct Origin {
    /// How many loops surround the definition of the address from which it stems.
    loops: usize,
    is_computed: bool,
}

/// Addresses that are no temporaries, and a function's parameters, have no entry.
#[derive(Default)]
struct Walker {
    origins: TempMap<Origin>,
}

impl Walker {
    fn origin(&self, address: Value) -> Origin {
        self.origins.of(address).copied().unwrap_or(Origin {
            loops: 0,
            is_computed: false,
        })
    }

    fn block(&mut self, block: &Block, loops: usize) -> Verdict {
        for inst in &block.insts {
            if inst.op.is_loop() {
                self.repetition(inst, loops + 1)?;
            } else {
                for region in &inst.regions {
                    self.block(region, loops)?;
                }
            }
            let origin = match inst.op {
                Op::Offset => Origin {
                    is_computed: true,
                    ..self.origin(inst.args[0])
                },
                _ => Origin {
                    loops,
                    is_computed: false,
                },
            };
            for &result in &inst.results {
                self.origins.insert(result, origin);
            }
        }
        Ok(())
    }

    /// `loops` includes this one.
    fn repetition(&mut self, inst: &Inst, loops: usize) -> Verdict {
        // A pointer that moves through an object stems from where it started.
        let (params, initial) = inst.carried();
        for (&param, &start) in params.iter().zip(initial) {
            self.origins.insert(param, self.origin(start));
        }
        self.block(inst.body(), loops)?;
        for &next in &inst.body().yields {
            let origin = self.origin(next);
            if origin.is_computed && origin.loops == loops {
                return Err(format!(
                    "{next:?} goes round the loop that defines its object"
                ));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::verify;
    use crate::ir::{Block, Builder, Op, Type, Unary, Value};

    /// A loop that carries an address into the object which it defines, or into one from before it.
    fn carrying_an_address(defines_object: bool) -> Block {
        let mut code = Builder::default();
        let reference = Value::Int(64);
        let earlier = code.unary(Unary::Pointee, reference);
        let params = code.names.temps(&[Type::Address]);
        let round = code.nested(|code| {
            let object = if defines_object {
                code.unary(Unary::Pointee, reference)
            } else {
                earlier
            };
            smallvec::smallvec![code.offset(object, Value::Int(-40))]
        });
        let label = code.names.label();
        code.push(
            Op::Loop(label),
            &[earlier],
            &[],
            vec![Block { params, ..round }],
        );
        Block {
            insts: code.insts,
            ..Block::default()
        }
    }

    #[test]
    fn an_address_may_go_round_only_a_loop_that_does_not_define_its_object() {
        assert_eq!(verify(&carrying_an_address(false)), Ok(()));
        assert!(verify(&carrying_an_address(true)).is_err());
    }
}
