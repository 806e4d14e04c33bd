//! Jumps, and branches on the IR's booleans.
//!
//! Every conditional branch names the unlikely target first. With the other order, Cranelift stops
//! hoisting out of the loop and lays the exit out before the body.

use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};
use smallvec::SmallVec;

use super::translator::Translator;
use crate::ir::{Binary, Op, Order, Unary, Value};

/// Parts of a condition can be shared, so following them further could take exponential time.
const DEEPEST_CONDITION: usize = 8;

/// A block to go to, with the values for its parameters.
pub type Target<'a> = (clif::Block, &'a [clif::Value]);

/// Which value of a boolean is asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    True,
    False,
}

impl Sense {
    pub fn opposite(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
        }
    }
}

pub fn block_args(values: &[clif::Value]) -> SmallVec<[BlockArg; 4]> {
    values.iter().map(|&value| value.into()).collect()
}

impl Translator<'_> {
    pub fn jump(&mut self, (block, args): Target) {
        self.ins().jump(block, &block_args(args));
    }

    /// Goes to `then` if the condition is not zero.
    pub fn branch(&mut self, condition: clif::Value, then: Target, otherwise: Target) {
        let (then, then_args) = then;
        let (otherwise, otherwise_args) = otherwise;
        let then_args = block_args(then_args);
        let otherwise_args = block_args(otherwise_args);
        self.ins()
            .brif(condition, then, &then_args, otherwise, &otherwise_args);
    }

    /// Goes to `then` if a boolean equals `sense`.
    pub fn branch_when(&mut self, boolean: Value, sense: Sense, then: Target, otherwise: Target) {
        self.branch_on_parts(boolean, sense, then, otherwise, 0);
    }

    /// An `and` or an `or` becomes a jump for each of its tests, which the processor fuses with its
    /// comparison.
    fn branch_on_parts(
        &mut self,
        boolean: Value,
        sense: Sense,
        then: Target,
        otherwise: Target,
        depth: usize,
    ) {
        let definition = match self.conditions.of(boolean) {
            Some(inst) if depth < DEEPEST_CONDITION => Some((inst.op, &inst.args[..])),
            _ => None,
        };
        match definition {
            Some((Op::Unary(Unary::Not), &[opposite])) => {
                self.branch_on_parts(opposite, sense.opposite(), then, otherwise, depth + 1);
            }
            Some((Op::Binary(op @ (Binary::And | Binary::Or)), &[first, second]))
                if !self.bound_loaded_value(first, second) =>
            {
                // With this value, the first test settles the whole.
                let decisive = if op == Binary::Or {
                    Sense::True
                } else {
                    Sense::False
                };
                let settled = if decisive == sense { then } else { otherwise };
                let next = self.new_block();
                self.branch_on_parts(first, decisive, settled, (next, &[]), depth + 1);
                self.switch_to(next);
                self.branch_on_parts(second, sense, then, otherwise, depth + 1);
            }
            _ => {
                let test = self.test(boolean, sense);
                self.branch(test, then, otherwise);
            }
        }
    }

    /// Whether two tests hold a value from memory between two bounds. A jump for each would often
    /// be mispredicted, where one for both seldom is.
    fn bound_loaded_value(&self, first: Value, second: Value) -> bool {
        let definition = |value| {
            let inst = self.conditions.of(value)?;
            Some((inst.op, &inst.args[..]))
        };
        let (Some(first), Some(second)) =
            (Order::of(first, definition), Order::of(second, definition))
        else {
            return false;
        };
        let source = first.shared_with(second).and_then(definition);
        matches!(source, Some((Op::Load(_) | Op::TextAt, _)))
    }

    /// Branches away if the condition holds, and otherwise goes on in a new block.
    pub fn leave_if(&mut self, condition: clif::Value, target: Target) {
        let next = self.new_block();
        self.branch(condition, target, (next, &[]));
        self.switch_to(next);
    }

    /// Fills a block that is rarely reached, which then goes on to `after` with what `build` gives.
    pub fn rarely(
        &mut self,
        block: clif::Block,
        after: clif::Block,
        build: impl FnOnce(&mut Self) -> Option<clif::Value>,
    ) {
        let was_cold = self.in_cold_code;
        self.in_cold_code = true;
        self.switch_to(block);
        let result = build(self);
        self.jump((after, result.as_slice()));
        self.in_cold_code = was_cold;
        self.switch_to(after);
    }

    /// A block with one parameter, where the paths of an inline operation meet again.
    pub fn meeting_point(&mut self, ty: clif::Type) -> (clif::Block, clif::Value) {
        let block = self.new_block();
        (block, self.cursor.func.dfg.append_block_param(block, ty))
    }
}
