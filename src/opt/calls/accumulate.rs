//! Turns a function's last call of itself into a loop. If the call's result is only added to or
//! multiplied by something, the loop gathers those in an accumulator, which wrapping arithmetic
//! allows.
//!
//! The calls that become rounds are missing from a fault's chain of calls, so only functions
//! without faults qualify. The rounds are counted, or foretold from the argument, so that endless
//! recursion is still stopped.

use crate::ir::{
    Binary, Block, Builder, Condition, Function, FunctionId, Inst, Label, Op, Type, Unary, Value,
};
use crate::opt::Context;
use crate::opt::analysis::Definitions;
use crate::opt::copier::Copier;
use crate::runtime::Check;

/// More calls than the default stack has room for.
const DEEPEST: i64 = 1 << 24;

pub fn run(function: &mut Function, id: FunctionId, context: &Context) {
    let mut operator = None;
    if context.summaries.get(id).may_fault
        || !function.names.slots.is_empty()
        || !has_tail_call(&function.body, id, &mut operator)
    {
        return;
    }
    let countdown = countdown(&function.body, id);
    let mut code = Builder::new(std::mem::take(&mut function.names));
    let result_types: Vec<Type> = function
        .body
        .yields
        .iter()
        .map(|value| value.ty())
        .collect();
    let mut body = Copier::default().block(&function.body, &mut code.names);
    let (label, gathered, depth) = (
        code.names.label(),
        code.names.temp(Type::Int),
        code.names.temp(Type::Int),
    );
    let carried = body
        .params
        .iter()
        .chain([&gathered, &depth])
        .map(|param| param.ty)
        .collect();
    Looper {
        id,
        operator,
        label,
        gathered: gathered.into(),
        depth: countdown.is_none().then_some(depth.into()),
        carried,
        code: &mut code,
    }
    .tail(&mut body);
    body.params.extend([gathered, depth]);

    let neutral = Value::Int((operator == Some(Binary::Multiply)).into());
    let initial: Vec<Value> = function
        .body
        .params
        .iter()
        .map(|&param| param.into())
        .chain([neutral, Value::Int(DEEPEST)])
        .collect();
    code.site = function.body.insts[0].site;
    if let Some((param, low, high)) = countdown {
        let (not_below, not_above) = (
            code.at_most(Value::Int(low), param),
            code.at_most(param, Value::Int(high)),
        );
        [not_below, not_above]
            .into_iter()
            .for_each(|ends_in_time| code.check(Check::Stack, ends_in_time, &[]));
    }
    function.body.yields = code
        .push(Op::Loop(label), &initial, &result_types, vec![body])
        .into_vec();
    (function.body.insts, function.names) = (code.insts, code.names);
}

/// If the depth follows from one parameter, which falls by a constant until a test against another
/// stops it: that parameter, and the least and greatest values with which the stack would suffice.
fn countdown(body: &Block, id: FunctionId) -> Option<(Value, i64, i64)> {
    let (branch, definitions) = (
        body.insts
            .last()
            .filter(|_| matches!(tail_of(body, id), Tail::Branch))?,
        Definitions::of(body),
    );
    let side = branch
        .regions
        .iter()
        .position(|region| matches!(tail_of(region, id), Tail::Call(..)))?;
    let (Tail::Call(position, _), Tail::Other) = (
        tail_of(&branch.regions[side], id),
        tail_of(&branch.regions[1 - side], id),
    ) else {
        return None;
    };
    let mut found = None;
    definitions.each_implied(branch.args[0], side == 0, &mut |test, goes_on| {
        let is_whole = test == branch.args[0]
            || definitions.get(branch.args[0]) == Some((Op::Unary(Unary::Not), &[test]));
        found = found.or(
            match (definitions.get(test).filter(|_| is_whole), goes_on) {
                (Some((Op::Compare(Condition::Less), &[param, Value::Int(end)])), false) => {
                    Some((param, end, false))
                }
                (Some((Op::Compare(Condition::Less), &[Value::Int(end), param])), true) => {
                    Some((param, end, false))
                }
                (Some((Op::Compare(Condition::Equal), &[param, Value::Int(end)])), false) => {
                    Some((param, end, true))
                }
                _ => None,
            },
        );
    });
    let (param, end, must_hit) = found.filter(|&(_, end, _)| end.abs_diff(0) < 1 << 32)?;
    let passed = branch.regions[side].insts[position].args
        [body.params.iter().position(|&own| param == own.into())?];
    let (_, step) = definitions
        .with_constant(passed, Binary::Add)
        .filter(|&(from, step)| from == param && (-1 << 16..0).contains(&step))?;
    (!must_hit || step == -1).then_some((
        param,
        if must_hit { end } else { i64::MIN },
        end - step * DEEPEST,
    ))
}

/// How a block ends.
enum Tail {
    Branch,
    /// The position of the call, and the operation on its result with the other operand.
    Call(usize, Option<(Binary, Value)>),
    Other,
}

fn tail_of(block: &Block, id: FunctionId) -> Tail {
    let Some(position) = block.insts.iter().rposition(|inst| !inst.can_speculate()) else {
        return Tail::Other;
    };
    let (last, after) = (&block.insts[position], &block.insts[position + 1..]);
    let results: Vec<Value> = last.results.iter().map(|&result| result.into()).collect();
    let uses = after
        .iter()
        .flat_map(|inst| &inst.args)
        .filter(|arg| results.contains(arg))
        .count();
    match (last.op, after.last()) {
        (Op::If { .. }, None) if results == block.yields => Tail::Branch,
        (op, _) if op != Op::Call(id) => Tail::Other,
        (_, None) if results == block.yields => Tail::Call(position, None),
        (
            _,
            Some(Inst {
                op: Op::Binary(op @ (Binary::Add | Binary::Multiply)),
                args,
                results: combined,
                ..
            }),
        ) if uses == 1
            && results.len() == 1
            && results[0].ty() == Type::Int
            && block.yields == [combined[0].into()]
            && args.contains(&results[0]) =>
        {
            Tail::Call(
                position,
                Some((*op, args[usize::from(args[0] == results[0])])),
            )
        }
        _ => Tail::Other,
    }
}

/// Also finds the first operation that is applied to such a call's result.
fn has_tail_call(block: &Block, id: FunctionId, operator: &mut Option<Binary>) -> bool {
    match tail_of(block, id) {
        Tail::Branch => {
            block.insts[block.insts.len() - 1]
                .regions
                .iter()
                .filter(|region| has_tail_call(region, id, operator))
                .count()
                > 0
        }
        Tail::Call(_, step) => {
            *operator = operator.or(step.map(|(op, _)| op));
            true
        }
        Tail::Other => false,
    }
}

struct Looper<'a> {
    id: FunctionId,
    operator: Option<Binary>,
    label: Label,
    gathered: Value,
    /// How many more rounds are allowed, if they must be counted.
    depth: Option<Value>,
    carried: Vec<Type>,
    code: &'a mut Builder,
}

impl Looper<'_> {
    /// Makes a block yield the next round's values, or leave the loop with the function's results.
    fn tail(&mut self, block: &mut Block) {
        let tail = tail_of(block, self.id);
        let outer = std::mem::replace(&mut self.code.insts, std::mem::take(&mut block.insts));
        block.yields = match tail {
            Tail::Branch => {
                let mut branch = self.code.insts.remove(self.code.insts.len() - 1);
                branch
                    .regions
                    .iter_mut()
                    .for_each(|region| self.tail(region));
                self.code.site = branch.site;
                self.code
                    .push(branch.op, &branch.args, &self.carried, branch.regions)
                    .into_vec()
            }
            Tail::Call(position, step) if step.is_none_or(|(op, _)| Some(op) == self.operator) => {
                let call = self.code.insts.remove(position);
                self.code.site = call.site;
                let gathered = step.map_or(self.gathered, |(op, operand)| {
                    self.code.insts.pop();
                    self.code.binary(op, self.gathered, operand)
                });
                let depth = self.depth.map_or(Value::Int(DEEPEST), |depth| {
                    self.code.add(depth, Value::Int(-1))
                });
                let has_room = self.code.compare(Condition::NotEqual, depth, Value::Int(0));
                self.code.check(Check::Stack, has_room, &[]);
                [&call.args[..], &[gathered, depth]].concat()
            }
            _ => {
                if let Some(op) = self.operator {
                    block.yields[0] = self.code.binary(op, self.gathered, block.yields[0]);
                }
                self.code
                    .exit_if(Value::Bool(true), self.label, &block.yields);
                self.carried.iter().map(|ty| ty.zero()).collect()
            }
        };
        block.insts = std::mem::replace(&mut self.code.insts, outer);
    }
}
