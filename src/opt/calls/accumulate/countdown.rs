//! Foretells the depth of a recursion from one parameter, which falls by a constant until a test
//! against another constant stops it. Then one check at the start does for all rounds.

use super::DEEPEST;
use super::tail::Tail;
use crate::ir::{Binary, Block, Builder, Condition, FunctionId, Op, Unary, Value};
use crate::opt::analysis::Definitions;
use crate::runtime::Check;

/// With an end and a step within these, the limits are far from wrapping.
const FURTHEST_END: u64 = 1 << 32;
const LONGEST_STEP: i64 = 1 << 16;

pub struct Countdown {
    param: Value,
    /// The least and the greatest value with which the stack would suffice.
    low: i64,
    high: i64,
}

/// The test that ends the recursion.
struct Stop {
    param: Value,
    end: i64,
    /// It stops only at the very end, not below it.
    must_hit: bool,
}

impl Countdown {
    pub fn of(body: &Block, id: FunctionId) -> Option<Self> {
        let Tail::Branch = Tail::of(body, id) else {
            return None;
        };
        let branch = body.insts.last()?;
        let [then, otherwise] = &branch.regions[..] else {
            return None;
        };
        let (call, outcome_to_go_on) = match (Tail::of(then, id), Tail::of(otherwise, id)) {
            (Tail::Call { position, .. }, Tail::Other) => (&then.insts[position], true),
            (Tail::Other, Tail::Call { position, .. }) => (&otherwise.insts[position], false),
            _ => return None,
        };
        let definitions = Definitions::of(body);
        let Stop {
            param,
            end,
            must_hit,
        } = Stop::of(branch.args[0], outcome_to_go_on, &definitions)?;
        let passed = call.args[body.position_of_param(param)?];
        let (from, step) = definitions.with_constant(passed, Binary::Add)?;
        let falls = from == param && (-LONGEST_STEP..0).contains(&step);
        if !falls || end.unsigned_abs() >= FURTHEST_END || (must_hit && step != -1) {
            return None;
        }
        Some(Self {
            param,
            low: if must_hit { end } else { i64::MIN },
            high: end - step * DEEPEST,
        })
    }

    pub fn check(&self, code: &mut Builder) {
        let is_not_below = code.at_most(Value::Int(self.low), self.param);
        let is_not_above = code.at_most(self.param, Value::Int(self.high));
        code.check(Check::Stack, is_not_below, &[]);
        code.check(Check::Stack, is_not_above, &[]);
    }
}

impl Stop {
    fn of(condition: Value, outcome_to_go_on: bool, definitions: &Definitions) -> Option<Self> {
        let (test, outcome_to_go_on) = match definitions.operand(condition, Unary::Not) {
            Some(opposite) => (opposite, !outcome_to_go_on),
            None => (condition, outcome_to_go_on),
        };
        let (Op::Compare(comparison), args) = definitions.get(test)? else {
            return None;
        };
        match (comparison, args, outcome_to_go_on) {
            (Condition::Less, &[param, Value::Int(end)], false)
            | (Condition::Less, &[Value::Int(end), param], true) => Some(Self {
                param,
                end,
                must_hit: false,
            }),
            (Condition::Equal, &[param, Value::Int(end)], false) => Some(Self {
                param,
                end,
                must_hit: true,
            }),
            _ => None,
        }
    }
}
