//! Assertions of what the optimiser has taken to be true. Only tests of the compiler have any.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::branches::Sense;
use super::translator::Translator;
use crate::ir::{Claim, Type, Value};

impl Translator<'_> {
    /// A value that is non-zero if the claim does not hold.
    pub fn is_refuted(&mut self, claim: Claim, args: &[Value]) -> clif::Value {
        let values = self.values(args);
        match claim {
            Claim::Is(true) => self.test(args[0], Sense::False),
            Claim::Is(false) => self.test(args[0], Sense::True),
            Claim::Between => {
                let is_below = self.ins().icmp(IntCC::SignedLessThan, values[0], values[1]);
                let is_above = self
                    .ins()
                    .icmp(IntCC::SignedGreaterThan, values[0], values[2]);
                self.ins().bor(is_below, is_above)
            }
            Claim::Holds(access) => {
                let ty = args[1].ty();
                let found = self.load(access, ty, values[0]);
                let found = self.comparable_bits(found, ty);
                let expected = self.comparable_bits(values[1], ty);
                self.ins().icmp(IntCC::NotEqual, found, expected)
            }
        }
    }

    /// As bits, NaN equals itself.
    fn comparable_bits(&mut self, value: clif::Value, ty: Type) -> clif::Value {
        if ty == Type::Real {
            self.ins().bitcast(types::I64, MemFlagsData::new(), value)
        } else {
            value
        }
    }
}
