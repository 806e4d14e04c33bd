//! Sets a loop without calls apart from the calls around it.
//!
//! The register allocator splits a value that outlives a call, and often leaves it moved or
//! reloaded in every round of a loop nearby. So such a loop works on copies, made by an instruction
//! that Cranelift does not see through.

use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::memory::LONGEST_INLINE;
use super::translator::Translator;
use crate::ir::{Block, Inst, Op, Temp, Type};
use crate::runtime::Routine;

/// With more values than this, some cannot have registers anyway.
const MOST_COPIES: usize = 24;

/// Rare calls do not count, since they save every register.
pub fn makes_calls(block: &Block) -> bool {
    block.insts.iter().any(|inst| match inst.op {
        Op::Runtime(Routine::NewObject | Routine::CollectGarbage | Routine::LastTag) => false,
        Op::Call(_) | Op::Runtime(_) | Op::Release => true,
        Op::Compare(_) => inst.args[0].ty() == Type::Text,
        Op::Copy | Op::Fill => inst.args[2].int().is_none_or(|size| size > LONGEST_INLINE),
        op => {
            let skipped = usize::from(op == Op::If { rare: true });
            inst.regions.iter().skip(skipped).any(makes_calls)
        }
    })
}

impl<'a> Translator<'a> {
    pub fn set_apart(&mut self, inst: &'a Inst, translate: impl FnOnce(&mut Self)) {
        let outer = (self.in_hot_code, self.among_calls);
        self.in_hot_code = true;
        if !self.among_calls || self.in_cold_code || makes_calls(&inst.regions[0]) {
            translate(self);
        } else {
            let mut inputs: Vec<Temp> = Vec::new();
            inst.each_use(&mut |value| {
                let input = value.temp().filter(|&temp| self.values.get(temp).is_some());
                inputs.extend(
                    input.filter(|temp| inputs.len() < MOST_COPIES && !inputs.contains(temp)),
                );
            });
            let originals: Vec<clif::Value> =
                inputs.iter().map(|&input| self.redefine(input)).collect();
            self.among_calls = false;
            translate(self);
            inputs
                .into_iter()
                .zip(originals)
                .for_each(|(input, original)| self.define(input, original));
            inst.results
                .iter()
                .take(MOST_COPIES)
                .for_each(|&result| _ = self.redefine(result));
        }
        (self.in_hot_code, self.among_calls) = outer;
    }

    /// Lets a temporary stand for a copy from here on, and gives the original.
    fn redefine(&mut self, temp: Temp) -> clif::Value {
        let (original, flags) = (self.value(temp.into()), MemFlagsData::new());
        let copy = match temp.ty {
            Type::Int | Type::Address => self.opaque_copy(original),
            Type::Real => {
                let bits = self.cursor.ins().bitcast(types::I64, flags, original);
                let copy = self.opaque_copy(bits);
                self.cursor.ins().bitcast(types::F64, flags, copy)
            }
            _ => original,
        };
        self.define(temp, copy);
        original
    }

    /// An instruction with two results stays where it is put, and is never simplified.
    pub fn opaque_copy(&mut self, word: clif::Value) -> clif::Value {
        let zero = self.int(0);
        self.cursor.ins().uadd_overflow(zero, word).0
    }
}
