//! Turns a function's last call of itself into a loop. If the call's result is only added to or
//! multiplied by something, the loop gathers those in an accumulator.
//!
//! ```text
//! f(n) = if n < 2 { 1 }          f(n) = loop (n, product = 1)
//!        else { n * f(n - 1) }              if n < 2 { exit product * 1 }
//!                                           else { n - 1, product * n }
//! ```
//!
//! Wrapping arithmetic allows that regrouping. The calls that become rounds are missing from a
//! fault's chain of calls, so only functions without faults qualify. The rounds are counted, or
//! foretold from the argument, so that endless recursion is still stopped.

mod countdown;
mod tail;

use countdown::Countdown;
use tail::{Step, Tail};

use crate::ir::{
    Binary, Block, Builder, Condition, Function, FunctionId, Label, Op, Type, Value, types_of,
    values_of,
};
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::runtime::Check;

/// More calls than the default stack has room for.
const DEEPEST: i64 = 1 << 24;

pub fn run(function: &mut Function, id: FunctionId, context: &Context) {
    // All rounds would share one slot, where each call had its own.
    if context.summaries.get(id).may_fault || !function.names.slots.is_empty() {
        return;
    }
    let tail_calls = tail::calls(&function.body, id);
    if tail_calls.is_empty() {
        return;
    }
    let operator = tail_calls.into_iter().flatten().map(|step| step.op).next();
    let countdown = Countdown::of(&function.body, id);

    let mut code = Builder::new(std::mem::take(&mut function.names));
    let mut body = Copier::default().block(&function.body, &mut code.names);
    let label = code.names.label();
    let gathered = code.names.temp(Type::Int);
    let rounds_left = code.names.temp(Type::Int);
    body.params.extend([gathered, rounds_left]);
    let mut looper = Looper {
        id,
        operator,
        label,
        gathered: gathered.into(),
        rounds_left: countdown.is_none().then_some(rounds_left.into()),
        carried_types: types_of(&body.params),
        code: &mut code,
    };
    looper.rewrite_tail(&mut body);

    code.site = function.body.insts[0].site;
    if let Some(countdown) = countdown {
        countdown.check(&mut code);
    }
    let neutral = if operator == Some(Binary::Multiply) {
        1
    } else {
        0
    };
    let mut initial = values_of(&function.body.params);
    initial.extend([Value::Int(neutral), Value::Int(DEEPEST)]);
    let results = code.push(
        Op::Loop(label),
        &initial,
        &types_of(&function.body.yields),
        vec![body],
    );
    function.body.yields = results.into_vec();
    function.body.insts = code.insts;
    function.names = code.names;
}

/// Makes the function's body that of a loop.
struct Looper<'a> {
    id: FunctionId,
    /// How the accumulator gathers, if any call needs one.
    operator: Option<Binary>,
    label: Label,
    gathered: Value,
    /// Nothing if the rounds need not be counted.
    rounds_left: Option<Value>,
    /// The parameters, the accumulator, and the count.
    carried_types: Vec<Type>,
    code: &'a mut Builder,
}

impl Looper<'_> {
    /// Makes a block yield the next round's values, or leave the loop with the function's results.
    fn rewrite_tail(&mut self, block: &mut Block) {
        let tail = Tail::of(block, self.id);
        let outer = std::mem::replace(&mut self.code.insts, std::mem::take(&mut block.insts));
        block.yields = match tail {
            Tail::Branch => self.rewrite_branch(),
            Tail::Call { position, step }
                if step.is_none_or(|step| Some(step.op) == self.operator) =>
            {
                self.go_round(position, step)
            }
            Tail::Call { .. } | Tail::Other => self.leave(&mut block.yields),
        };
        block.insts = std::mem::replace(&mut self.code.insts, outer);
    }

    fn rewrite_branch(&mut self) -> Vec<Value> {
        let mut branch = self.code.insts.pop().expect("the block ends in a branch");
        for region in &mut branch.regions {
            self.rewrite_tail(region);
        }
        self.code.site = branch.site;
        self.code
            .push(branch.op, &branch.args, &self.carried_types, branch.regions)
            .into_vec()
    }

    /// Replaces the call at this position by another round.
    fn go_round(&mut self, position: usize, step: Option<Step>) -> Vec<Value> {
        let call = self.code.insts.remove(position);
        self.code.site = call.site;
        let mut gathered = self.gathered;
        if let Some(step) = step {
            self.code.insts.pop();
            gathered = self.code.binary(step.op, gathered, step.operand);
        }
        let rounds_left = match self.rounds_left {
            Some(before) => self.code.add(before, Value::Int(-1)),
            None => Value::Int(DEEPEST),
        };
        let has_room = self
            .code
            .compare(Condition::NotEqual, rounds_left, Value::Int(0));
        self.code.check(Check::Stack, has_room, &[]);
        [&call.args[..], &[gathered, rounds_left]].concat()
    }

    /// Ends the loop with these results. What the block then yields is never used.
    fn leave(&mut self, results: &mut [Value]) -> Vec<Value> {
        if let Some(op) = self.operator {
            results[0] = self.code.binary(op, self.gathered, results[0]);
        }
        self.code.exit_if(Value::Bool(true), self.label, results);
        self.carried_types.iter().map(|ty| ty.zero()).collect()
    }
}
