//! Sets a loop without calls apart from the calls around it.
//!
//! The register allocator splits a value that outlives a call, and often leaves it moved or
//! reloaded in every round of a loop nearby. So such a loop works on copies, made by an instruction
//! that Cranelift does not see through.

use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::memory::LONGEST_INLINE;
use super::translator::Translator;
use crate::ir::{Block, Inst, Op, Temp, Type, Value};
use crate::runtime::Routine;

/// With more values than this, some cannot have registers anyway.
const MOST_COPIES: usize = 24;
/// A loop that keeps no more than this in general registers can spare one for the context.
const MOST_WORDS_BESIDE_CONTEXT: usize = 7;

/// Rare calls do not count, since they save every register.
pub fn makes_calls(block: &Block) -> bool {
    block.insts.iter().any(|inst| match inst.op {
        Op::Runtime(Routine::NewObject | Routine::CollectGarbage | Routine::LastTag) => false,
        Op::Runtime(Routine::AppendCharacter | Routine::Splice) => false,
        Op::Call(_) | Op::Runtime(_) | Op::Release => true,
        Op::Compare(_) => inst.args[0].ty() == Type::Text,
        Op::Copy | Op::Fill => inst.args[2].int().is_none_or(|size| size > LONGEST_INLINE),
        Op::If { rare: true } => makes_calls(&inst.regions[1]),
        _ => inst.regions.iter().any(makes_calls),
    })
}

impl<'a> Translator<'a> {
    /// Has `translate` translate a loop, on copies of its values if that helps.
    pub fn set_apart(&mut self, inst: &'a Inst, translate: impl FnOnce(&mut Self)) {
        let was_hot = self.in_hot_code;
        self.in_hot_code = true;
        let outer_context = self.context_in_loop;
        if self.has_register_for_context(inst) {
            self.context_in_loop = Some(self.context());
        }
        if self.among_calls && !self.in_cold_code && !makes_calls(inst.body()) {
            self.among_calls = false;
            self.on_copies(inst, translate);
            self.among_calls = true;
        } else {
            translate(self);
        }
        self.context_in_loop = outer_context;
        self.in_hot_code = was_hot;
    }

    fn has_register_for_context(&self, inst: &Inst) -> bool {
        let body = inst.body();
        if body.has_loop() || makes_calls(body) {
            return false;
        }
        let inputs = self.inputs_of(inst);
        let values = inputs.iter().chain(&body.params);
        let words = values.filter(|temp| temp.ty != Type::Real && !temp.ty.is_vector());
        let mut uses_global = false;
        body.each_use(&mut |value| uses_global |= matches!(value, Value::Global(_)));
        uses_global && words.count() <= MOST_WORDS_BESIDE_CONTEXT
    }

    fn on_copies(&mut self, inst: &'a Inst, translate: impl FnOnce(&mut Self)) {
        let inputs = self.inputs_of(inst);
        let mut originals = Vec::with_capacity(inputs.len());
        for &input in &inputs {
            originals.push(self.redefine(input));
        }
        translate(self);
        for (input, original) in inputs.into_iter().zip(originals) {
            self.define(input, original);
        }
        for &result in inst.results.iter().take(MOST_COPIES) {
            self.redefine(result);
        }
    }

    /// The first few temporaries that a loop uses and that are defined before it.
    fn inputs_of(&self, inst: &Inst) -> Vec<Temp> {
        let mut inputs = Vec::new();
        inst.each_use(&mut |value| {
            if let Some(temp) = value.temp()
                && self.values.get(temp).is_some()
                && inputs.len() < MOST_COPIES
                && !inputs.contains(&temp)
            {
                inputs.push(temp);
            }
        });
        inputs
    }

    /// Lets a temporary stand for a copy from here on, and gives the original.
    fn redefine(&mut self, temp: Temp) -> clif::Value {
        let original = self.value(temp.into());
        let copy = match temp.ty {
            Type::Int | Type::Address => self.opaque_copy(original),
            Type::Real => {
                let both_lanes = self.ins().splat(types::F64X2, original);
                self.ins().extractlane(both_lanes, 0)
            }
            _ => original,
        };
        self.define(temp, copy);
        original
    }

    /// An instruction with two results stays where it is put, and is never simplified.
    pub fn opaque_copy(&mut self, word: clif::Value) -> clif::Value {
        let zero = self.int(0);
        let (copy, _) = self.ins().uadd_overflow(zero, word);
        copy
    }
}
