//! Shortens a chain of steps of which only the low bits are kept, as in a generator of random
//! numbers.
//!
//! ```text
//! t = (s * 5 + 1) and 255        t = (s * 5 + 1) and 255
//! u = (t * 5 + 1) and 255        u = (s * 25 + 6) and 255
//! ```
//!
//! The low bits of a sum or a product depend only on the low bits of its operands. So the second
//! step need not wait for the first.

use super::Simplifier;
use crate::ir::{Binary, Op, Value};

/// How many operations back a chain is followed.
const LONGEST_CHAIN: usize = 6;

/// `start * factor + term`, with wrapping.
struct Steps {
    start: Value,
    factor: i64,
    term: i64,
    products: usize,
}

impl Simplifier<'_, '_> {
    /// `value and mask` in one step, if it takes several products now.
    pub(super) fn in_one_step(&mut self, value: Value, mask: i64) -> Option<Value> {
        let keeps_low_bits = mask > 0 && mask & mask.wrapping_add(1) == 0;
        if !keeps_low_bits {
            return None;
        }
        let steps = self.steps_to(value, mask);
        if steps.products < 2 {
            return None;
        }
        let product = self.binary(
            Binary::Multiply,
            steps.start,
            Value::Int(steps.factor & mask),
        );
        let sum = self.binary(Binary::Add, product, Value::Int(steps.term & mask));
        // Simplifying this in turn would follow the chain back to its very start.
        Some(self.emit_as_it_is(Op::Binary(Binary::And), &[sum, Value::Int(mask)]))
    }

    fn steps_to(&self, value: Value, mask: i64) -> Steps {
        let mut steps = Steps {
            start: value,
            factor: 1,
            term: 0,
            products: 0,
        };
        for _ in 0..LONGEST_CHAIN {
            let Some((Op::Binary(op), &[earlier, Value::Int(constant)])) =
                self.definitions.get(steps.start)
            else {
                break;
            };
            match op {
                Binary::Add => {
                    steps.term = steps.term.wrapping_add(constant.wrapping_mul(steps.factor));
                }
                Binary::Multiply => {
                    steps.factor = steps.factor.wrapping_mul(constant);
                    steps.products += 1;
                }
                Binary::And if constant & mask == mask => {}
                _ => break,
            }
            steps.start = earlier;
        }
        steps
    }
}
