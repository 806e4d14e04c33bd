//! Repeats the body of a small loop that may end early, so that its rounds share one test of the
//! counter.
//!
//! ```text
//! loop                           while i < last - 3
//!     exit if a[i] = wanted          exit both if a[i] = wanted
//!     i := i + 1                     …
//!     exit if last < i               exit both if a[i + 3] = wanted
//!                                    i := i + 4
//!                                the loop as it was
//! ```
//!
//! The same rounds run in the same order. The tests that are left out could not have ended it.

use super::unroll::{LARGEST_REPEATED_BODY, REPEATS};
use crate::ir::{
    Args, Binary, Block, Builder, Condition, Function, Inst, Label, Op, Type, Unary, Value,
    types_of, values_of,
};
use crate::opt::analysis::{Definitions, Inside};
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};
use crate::opt::{Context, assertions};

/// A loop whose last instruction leaves once a counter that steps by one has passed a fixed bound.
struct Search {
    label: Label,
    /// Of the counter among the parameters.
    position: usize,
    step: i64,
    bound: Value,
    /// A round can start with the counter at the bound.
    includes_bound: bool,
}

pub fn run(function: &mut Function, context: &mut Context) {
    rewrite(function, Order::InnerFirst, |inst, place, code| {
        let is_hot = (place.is_in_loop || context.is_hot) && !place.is_rare;
        let search = Search::of(inst).filter(|_| is_hot)?;
        let growth = REPEATS as usize * inst.size();
        if !context.budget.spend(growth) {
            return None;
        }
        let whole = code.names.label();
        let both_loops = code.nested(|code| {
            let args = search.quick_loop(inst, whole, context, code);
            code.append(Inst {
                args,
                ..inst.clone()
            })
        });
        let types = types_of(&inst.results);
        Some(code.push(Op::Scope(whole), &[], &types, vec![both_loops]))
    });
}

fn is_cheap(inst: &Inst) -> bool {
    inst.speculated().is_some() || matches!(inst.op, Op::Load(_) | Op::Exit(_) | Op::Assert(_))
}

impl Search {
    fn of(inst: &Inst) -> Option<Self> {
        let Op::Loop(label) = inst.op else {
            return None;
        };
        let body = inst.body();
        let (test, round) = body.insts.split_last()?;
        if test.op != Op::Exit(label)
            || body.size() > LARGEST_REPEATED_BODY
            || !round.iter().all(is_cheap)
        {
            return None;
        }
        // The loop ends when `lesser < greater`, or if that is negated when it stops being so.
        let definitions = Definitions::of(body);
        let negated = definitions.operand(test.args[0], Unary::Not);
        let order = negated.unwrap_or(test.args[0]);
        let (lesser, greater) = definitions.pair(order, Op::Compare(Condition::Less))?;
        let (rising, falling) = match negated {
            Some(_) => (lesser, greater),
            None => (greater, lesser),
        };
        let inside = Inside::of(inst);
        let (next, bound, step) = if inside.has(rising) {
            (rising, falling, 1)
        } else {
            (falling, rising, -1)
        };
        let (counter, added) = definitions.with_constant(next, Binary::Add)?;
        let position = body.position_of_param(counter)?;
        let counts = added == step && body.yields[position] == next && counter.ty() == Type::Int;
        (counts && !inside.has(bound)).then_some(Self {
            label,
            position,
            step,
            bound,
            includes_bound: negated.is_none(),
        })
    }

    /// Appends the loop that runs while the bound is far, and gives the values that it leaves for
    /// the original.
    fn quick_loop(&self, inst: &Inst, whole: Label, context: &Context, code: &mut Builder) -> Args {
        let limit = self.limit(code);
        let is_near = |values: &[Value], code: &mut Builder| {
            let counter = values[self.position];
            if self.step > 0 {
                code.at_most(limit, counter)
            } else {
                code.at_most(counter, limit)
            }
        };
        let label = code.names.label();
        let types = types_of(&inst.args);
        let params = code.names.temps(&types);
        let rounds = code.nested(|code| {
            let mut carried = values_of(&params);
            for _ in 0..REPEATS {
                carried = self.round(inst.body(), &carried, whole, context, code);
            }
            let has_come_near = is_near(&carried, code);
            code.exit_if(has_come_near, label, &carried);
            carried
        });
        let body = Block { params, ..rounds };
        let quick = code.nested(|code| code.push(Op::Loop(label), &inst.args, &types, vec![body]));
        let starts_near = is_near(&inst.args, code);
        let starts_far = code.not(starts_near);
        code.branch(starts_far, quick, Block::yielding(&inst.args))
    }

    /// From a counter that is short of this, all repeats go on. Where it would wrap, it is the
    /// extreme of which no counter is short.
    fn limit(&self, code: &mut Builder) -> Value {
        let margin = self.step * (REPEATS - i64::from(self.includes_bound));
        let clamped = if self.step > 0 {
            code.binary(Binary::Maximum, self.bound, Value::Int(i64::MIN + margin))
        } else {
            code.binary(Binary::Minimum, self.bound, Value::Int(i64::MAX + margin))
        };
        code.subtract(clamped, Value::Int(margin))
    }

    /// Appends one round without its last test, and gives what it yields.
    fn round(
        &self,
        body: &Block,
        carried: &[Value],
        whole: Label,
        context: &Context,
        code: &mut Builder,
    ) -> Args {
        let (test, round) = body.insts.split_last().expect("a search ends in a test");
        let mut copier = Copier::default();
        copier.replace_label(self.label, whole);
        copier.bind(&body.params, carried);
        copier.append(round, code);
        if context.asserts_proofs {
            let ends = copier.value(test.args[0]);
            code.insts.push(assertions::is(ends, false, test.site));
        }
        copier.values(&body.yields)
    }
}
