//! Finds the calls of a function by itself after which it has nothing, or nearly nothing, left to
//! do.

use crate::ir::{Binary, Block, FunctionId, Inst, Op, Type, Value, values_of};

/// How a block ends.
pub enum Tail {
    /// With an `If`, whose results it yields.
    Branch,
    /// With a call of the function itself, whose results it yields as they are or after one step.
    Call {
        position: usize,
        step: Option<Step>,
    },
    Other,
}

/// A sum or a product of a call's result and something else, which is the block's last instruction.
#[derive(Clone, Copy)]
pub struct Step {
    pub op: Binary,
    pub operand: Value,
}

impl Tail {
    pub fn of(block: &Block, id: FunctionId) -> Self {
        // What can be speculated may as well come before the call.
        let Some(position) = block.insts.iter().rposition(|inst| !inst.can_speculate()) else {
            return Self::Other;
        };
        let last = &block.insts[position];
        let after = &block.insts[position + 1..];
        let results = values_of(&last.results);
        let yields_them = after.is_empty() && results[..] == block.yields;
        match last.op {
            Op::If { .. } if yields_them => Self::Branch,
            op if op != Op::Call(id) => Self::Other,
            _ if yields_them => Self::Call {
                position,
                step: None,
            },
            _ => match Step::between(&results, after, &block.yields) {
                Some(step) => Self::Call {
                    position,
                    step: Some(step),
                },
                None => Self::Other,
            },
        }
    }
}

impl Step {
    /// The step, if that is all that happens to a call's results before they are yielded.
    fn between(results: &[Value], after: &[Inst], yields: &[Value]) -> Option<Self> {
        let &[result] = results else { return None };
        let last = after.last()?;
        let Op::Binary(op @ (Binary::Add | Binary::Multiply)) = last.op else {
            return None;
        };
        let uses = after
            .iter()
            .flat_map(|inst| &inst.args)
            .filter(|&&arg| arg == result)
            .count();
        if uses != 1 || result.ty() != Type::Int || yields != [last.results[0].into()] {
            return None;
        }
        match last.args[..] {
            [own, operand] | [operand, own] if own == result => Some(Self { op, operand }),
            _ => None,
        }
    }
}

/// The step of each such call, in order.
pub fn calls(block: &Block, id: FunctionId) -> Vec<Option<Step>> {
    match (Tail::of(block, id), block.insts.last()) {
        (Tail::Branch, Some(branch)) => branch
            .regions
            .iter()
            .flat_map(|region| calls(region, id))
            .collect(),
        (Tail::Call { step, .. }, _) => vec![step],
        _ => Vec::new(),
    }
}
