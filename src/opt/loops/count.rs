//! Turns a `while` that counts by one up or down to a fixed end into a counted loop, which later
//! passes know best.
//!
//! ```text
//! while i < n                    if i < n
//!     …                              for i from i to n - 1
//!     i := i + 1                         …
//!                                    i := n
//! ```
//!
//! Both run the same rounds, as long as the counter gets past its end. One that would wrap round
//! instead is caught by a test in front, and keeps its loop as it was.

use crate::ir::{
    Args, Binary, Block, Builder, Condition, Function, Inst, Op, Type, Unary, Value, types_of,
};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, Inside};
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST: usize = 120;

/// How a general loop counts.
struct Counting {
    /// Of the counter among the parameters.
    position: usize,
    step: i64,
    end: Value,
    includes_end: bool,
    /// The counter wraps at 32 bits.
    is_narrow: bool,
    /// The position of the exit in the body.
    exit: usize,
}

/// A loop goes on while `lower < upper`, or with `allows_equal` while `lower <= upper`.
struct GoesOn {
    lower: Value,
    upper: Value,
    allows_equal: bool,
}

pub fn run(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let counting = recognise(inst)?;
        if place.is_rare || !context.budget.spend(inst.size()) {
            return None;
        }
        let Some(may_wrap) = counting.may_wrap(inst, code) else {
            return Some(counting.convert(inst, code));
        };
        let converted = code.nested(|code| counting.convert(inst, code));
        let original = code.nested(|code| code.append(inst.clone()));
        Some(code.rare_branch(may_wrap, original, converted))
    });
}

fn recognise(inst: &Inst) -> Option<Counting> {
    let exit = only_exit(inst)?;
    let body = inst.body();
    if body.size() > LARGEST || body.has_call() {
        return None;
    }
    let definitions = Definitions::of(body);
    let inside = Inside::of(inst);
    let (&condition, results) = body.insts[exit].args.split_first()?;
    let GoesOn {
        lower,
        upper,
        allows_equal,
    } = goes_on_unless(condition, &definitions)?;
    let (counter, end, step) = if inside.has(lower) {
        (lower, upper, 1)
    } else {
        (upper, lower, -1)
    };
    let position = body.position_of_param(counter)?;
    if counter.ty() != Type::Int || inside.has(end) {
        return None;
    }
    // The last test is never made, so nothing that it computes may be a result.
    let is_computed = |value: Value| inside.has(value) && body.position_of_param(value).is_none();
    if results.iter().any(|&result| is_computed(result)) {
        return None;
    }
    let next = body.yields[position];
    let unwrapped = definitions.operand(next, Unary::Wrap);
    if definitions.with_constant(unwrapped.unwrap_or(next), Binary::Add) != Some((counter, step)) {
        return None;
    }
    Some(Counting {
        position,
        step,
        end,
        includes_end: allows_equal,
        is_narrow: unwrapped.is_some(),
        exit,
    })
}

/// The position of a general loop's exit, if it has only one, and only computes before it.
fn only_exit(inst: &Inst) -> Option<usize> {
    let Op::Loop(label) = inst.op else {
        return None;
    };
    let insts = &inst.body().insts;
    let position = insts
        .iter()
        .position(|inner| !inner.op.is_pure() && !matches!(inner.op, Op::Assert(_)))?;
    let exit = Op::Exit(label);
    let has_another = insts[position + 1..]
        .iter()
        .any(|later| later.any(&mut |inner| inner.op == exit));
    (insts[position].op == exit && !has_another).then_some(position)
}

/// The order that holds when an exit's condition does not.
fn goes_on_unless(condition: Value, definitions: &Definitions) -> Option<GoesOn> {
    let less = Op::Compare(Condition::Less);
    if let Some(opposite) = definitions.operand(condition, Unary::Not) {
        let (lower, upper) = definitions.pair(opposite, less)?;
        return Some(GoesOn {
            lower,
            upper,
            allows_equal: false,
        });
    }
    let (upper, lower) = definitions.pair(condition, less)?;
    Some(GoesOn {
        lower,
        upper,
        allows_equal: true,
    })
}

impl Counting {
    /// Tests whether the counter might wrap round before it passes its end. Nothing if it cannot.
    fn may_wrap(&self, inst: &Inst, code: &mut Builder) -> Option<Value> {
        if self.is_narrow {
            return Some(self.may_leave_32_bits(inst.args[self.position], code));
        }
        if !self.includes_end {
            return None;
        }
        let extreme = if self.step > 0 { i64::MAX } else { i64::MIN };
        Some(code.compare(Condition::Equal, self.end, Value::Int(extreme)))
    }

    fn may_leave_32_bits(&self, first: Value, code: &mut Builder) -> Value {
        let least = i64::from(i32::MIN);
        let most = i64::from(i32::MAX);
        let margin = i64::from(self.includes_end);
        let starts_within = code.within(first, least, most);
        let ends_within = if self.step > 0 {
            code.within(self.end, least, most - margin)
        } else {
            code.within(self.end, least + margin, most)
        };
        let stays_within = code.and(starts_within, ends_within);
        code.not(stays_within)
    }

    /// Appends the counted loop under the test that it has any rounds, and gives the original's
    /// results.
    fn convert(&self, inst: &Inst, code: &mut Builder) -> Args {
        let first = inst.args[self.position];
        let (lower, upper) = if self.step > 0 {
            (first, self.end)
        } else {
            (self.end, first)
        };
        let has_rounds = if self.includes_end {
            code.at_most(lower, upper)
        } else {
            code.compare(Condition::Less, lower, upper)
        };
        let rounds = code.nested(|code| self.counted_loop(inst, code));
        let final_params = code.branch(has_rounds, rounds, Block::yielding(&inst.args));
        let mut at_exit = Copier::default();
        at_exit.bind(&inst.body().params, &final_params);
        at_exit.values(&inst.body().insts[self.exit].args[1..])
    }

    /// Gives the values that the original's parameters have when its test fails.
    fn counted_loop(&self, inst: &Inst, code: &mut Builder) -> Args {
        let last = if self.includes_end {
            self.end
        } else {
            code.add(self.end, Value::Int(-self.step))
        };
        let mut body = inst.body().clone();
        body.insts.remove(self.exit);
        let mut body = Copier::default().block(&body, &mut code.names);
        let counter = body.params.remove(self.position);
        body.params.insert(0, counter);
        body.yields.remove(self.position);

        let mut initial = inst.args.clone();
        let first = initial.remove(self.position);
        let args = [&[first, last], &initial[..]].concat();
        let mut results = code.push(
            Op::counted(self.step),
            &args,
            &types_of(&initial),
            vec![body],
        );
        results.insert(self.position, code.add(last, Value::Int(self.step)));
        results
    }
}
