//! Replaces a loop that only counts a character in a string by a routine with wide vectors.
//!
//! ```text
//! for i from 0 to n              total = total + count_character s, c, 0, n
//!     if text_at s, i = c
//!         total = total + 1
//! ```
//!
//! This is safe because the loop has no check left and no other effect, and the sum wraps alike
//! whether it is made by adding or by multiplying.

use smallvec::smallvec;

use crate::ir::{Args, Binary, Block, Builder, Condition, Function, Inst, Op, Type, Unary, Value};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, Inside};
use crate::opt::rewrite::{Order, rewrite};
use crate::runtime::Routine;

/// For fewer characters, the call takes longer than the loop.
const FEWEST_ROUNDS: u32 = 16;

pub fn run(function: &mut Function, context: &mut Context) {
    // The routine cannot be stopped.
    if context.may_be_interrupted || !function.body.contains(Op::TextAt) {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let counting = Counting::of(inst)?;
        Some(counting.emit(inst, code))
    });
}

/// A loop that adds one amount for each character that is the wanted one, and another for the rest.
struct Counting {
    text: Value,
    wanted: Value,
    /// From the counter to the position.
    shift: Value,
    if_equal: Value,
    otherwise: Value,
}

/// What is known of a loop's body.
struct Body {
    definitions: Definitions,
    inside: Inside,
}

impl Counting {
    fn of(inst: &Inst) -> Option<Self> {
        let Op::For {
            step: 1 | -1,
            most_rounds: FEWEST_ROUNDS..,
        } = inst.op
        else {
            return None;
        };
        let block = inst.body();
        let [counter, total] = block.params[..] else {
            return None;
        };
        let (choice, before) = block.insts.split_last()?;
        let is_plain = matches!(choice.op, Op::If { .. })
            && total.ty == Type::Int
            && matches!(choice.results[..], [next] if block.yields[0] == next.into())
            && are_pure(before)
            && choice.regions.iter().all(|side| are_pure(&side.insts));
        if !is_plain {
            return None;
        }
        let body = Body {
            definitions: Definitions::of(block),
            inside: Inside::of(inst),
        };
        let mut if_equal = body.amount(&choice.regions[0], total.into())?;
        let mut otherwise = body.amount(&choice.regions[1], total.into())?;
        let mut condition = choice.args[0];
        if let Some(opposite) = body.definitions.operand(condition, Unary::Not) {
            condition = opposite;
            std::mem::swap(&mut if_equal, &mut otherwise);
        }
        let (character, wanted) = body.with_invariant(condition, Op::Compare(Condition::Equal))?;
        let (text, position) = body.definitions.pair(character, Op::TextAt)?;
        if body.inside.has(text) {
            return None;
        }
        Some(Self {
            text,
            wanted,
            shift: body.distance(counter.into(), position)?,
            if_equal,
            otherwise,
        })
    }

    fn emit(&self, inst: &Inst, code: &mut Builder) -> Args {
        let (lowest, highest) = inst.counter_bounds();
        let first = code.add(lowest, self.shift);
        let last = code.add(highest, self.shift);
        let args = [self.text, self.wanted, first, last];
        let equal = code.runtime(Routine::CountCharacter, &args);
        let span = code.subtract(highest, lowest);
        let rounds = code.add(span, Value::Int(1));
        let others = code.subtract(rounds, equal);
        let for_equal = code.multiply(equal, self.if_equal);
        let for_others = code.multiply(others, self.otherwise);
        let growth = code.add(for_equal, for_others);
        let (_, initial) = inst.carried();
        smallvec![code.add(initial[0], growth)]
    }
}

impl Body {
    /// What one side of the choice adds to the total.
    fn amount(&self, side: &Block, total: Value) -> Option<Value> {
        self.distance(total, side.yields[0])
    }

    /// What is added to `base` to give `value`, if it is the same in every round.
    fn distance(&self, base: Value, value: Value) -> Option<Value> {
        if value == base {
            return Some(Value::Int(0));
        }
        let (changing, amount) = self.with_invariant(value, Op::Binary(Binary::Add))?;
        (changing == base).then_some(amount)
    }

    /// The operands of a symmetric operation: first the one that the loop defines, then one that it
    /// does not.
    fn with_invariant(&self, value: Value, op: Op) -> Option<(Value, Value)> {
        let (a, b) = self.definitions.pair(value, op)?;
        match (self.inside.has(a), self.inside.has(b)) {
            (true, false) => Some((a, b)),
            (false, true) => Some((b, a)),
            _ => None,
        }
    }
}

fn are_pure(insts: &[Inst]) -> bool {
    insts.iter().all(|inst| inst.op.is_pure())
}
