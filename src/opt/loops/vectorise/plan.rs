//! Sorts a loop's work into what can be done side by side, and what must follow the order of its
//! rounds.
//!
//! Integer sums, minima, maxima and bitwise totals are kept per lane and combined at the end. Whatever else the
//! loop carries is computed lane after lane, in the original order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lanes::{Lanes, Widener};
use crate::ir::{
    Args, Binary, Block, Builder, Condition, Inst, Op, Temp, Type, Value, types_of, values_of,
};
use crate::opt::Context;
use crate::opt::copier::Copier;
use crate::opt::loops::strips::Strips;

/// How often each value is used in the loop.
type Uses = FxHashMap<Value, usize>;

/// An integer that the loop folds its rounds into, in a way that does not care about their order.
struct Reduction<'a> {
    /// Among the carried values.
    position: usize,
    /// What each round contributes.
    operand: Value,
    /// One operation, or a test and a choice.
    steps: Vec<&'a Inst>,
}

impl<'a> Reduction<'a> {
    /// Recognises `total + x` and its like, and a choice of the lesser or the greater of `total` and `x`, that
    /// nothing else looks at.
    fn at(position: usize, body: &'a Block, uses: &Uses) -> Option<Self> {
        let total = Value::from(body.params[1 + position]);
        let sole_definition = |value: Value| {
            let inst = body
                .insts
                .iter()
                .find(|inst| values_of(&inst.results)[..] == [value])?;
            (uses[&value] == 1).then_some(inst)
        };
        let last = sole_definition(body.yields[position])?;
        let (operand, steps) = match (last.op, &last.args[..]) {
            (Op::Binary(op), &[a, b]) if can_be_regrouped(op) => {
                (partner_of(total, a, b)?, vec![last])
            }
            (Op::Select, &[condition, a, b]) => {
                let operand = partner_of(total, a, b)?;
                let test = sole_definition(condition)?;
                let is_order = test.op == Op::Compare(Condition::Less);
                if !is_order || partner_of(total, test.args[0], test.args[1]) != Some(operand) {
                    return None;
                }
                (operand, vec![test, last])
            }
            _ => return None,
        };
        let is_private = total.ty() == Type::Int && uses[&total] == steps.len();
        is_private.then_some(Self {
            position,
            operand,
            steps,
        })
    }

    fn has_step(&self, inst: &Inst) -> bool {
        self.steps.iter().any(|&step| std::ptr::eq(step, inst))
    }

    /// What a lane can start with, without changing the result.
    fn neutral(&self, initial: Value) -> Value {
        match self.steps[0].op {
            Op::Binary(Binary::Add | Binary::Xor) => Value::Int(0),
            // For all others, it makes no difference to take a value twice.
            _ => initial,
        }
    }

    /// Appends the steps that fold one more value into a total.
    fn fold(&self, total: Value, part: Value, body: &Block, code: &mut Builder) -> Value {
        let mut copier = Copier::default();
        copier.replace(self.operand, part);
        copier.replace(body.params[1 + self.position].into(), total);
        copier.append(self.steps.iter().copied(), code);
        copier.value(body.yields[self.position])
    }
}

fn can_be_regrouped(op: Binary) -> bool {
    matches!(
        op,
        Binary::Add | Binary::And | Binary::Or | Binary::Xor | Binary::Minimum | Binary::Maximum
    )
}

/// The other of two operands, if exactly one is `total`.
fn partner_of(total: Value, a: Value, b: Value) -> Option<Value> {
    match (a == total, b == total) {
        (true, false) => Some(b),
        (false, true) => Some(a),
        _ => None,
    }
}

pub struct Plan<'a> {
    /// The loop.
    inst: &'a Inst,
    width: usize,
    reductions: Vec<Reduction<'a>>,
    side_by_side: Vec<&'a Inst>,
    in_order: Vec<&'a Inst>,
    /// The positions of the carried values that are no reductions.
    ordered: Vec<usize>,
}

impl<'a> Plan<'a> {
    /// Nothing if an effect depends on what the loop carries.
    pub fn of(inst: &'a Inst, width: usize) -> Option<Self> {
        let body = inst.body();
        let mut uses = Uses::default();
        inst.each_use(&mut |value| *uses.entry(value).or_default() += 1);
        let (dependent_values, dependent_insts) = dependents(body);

        let mut plan = Self {
            inst,
            width,
            reductions: Vec::new(),
            side_by_side: Vec::new(),
            in_order: Vec::new(),
            ordered: Vec::new(),
        };
        for position in 0..body.yields.len() {
            match Reduction::at(position, body, &uses) {
                Some(found) if !dependent_values.contains(&found.operand) => {
                    plan.reductions.push(found);
                }
                _ => plan.ordered.push(position),
            }
        }
        for (inner, depends) in body.insts.iter().zip(dependent_insts) {
            if !depends
                || plan
                    .reductions
                    .iter()
                    .any(|reduction| reduction.has_step(inner))
            {
                plan.side_by_side.push(inner);
            } else if inner.any(&mut |part| !part.op.is_pure() && !matches!(part.op, Op::If { .. }))
            {
                return None;
            } else {
                plan.in_order.push(inner);
            }
        }
        Some(plan)
    }

    fn descends(&self) -> bool {
        matches!(self.inst.op, Op::For { step: -1, .. })
    }

    /// The new body. It carries the ordered values, then the vectors of each reduction.
    pub fn widen(&self, context: &Context, code: &mut Builder) -> Option<Block> {
        let body = self.inst.body();
        let pairs = self.width / 2;
        let old_ordered: Vec<Temp> = self
            .ordered
            .iter()
            .map(|&position| body.params[1 + position])
            .collect();
        let counter = code.names.temp(Type::Int);
        let new_ordered = code.names.temps(&types_of(&old_ordered));
        let vectors = code
            .names
            .temps(&vec![Type::Ints; self.reductions.len() * pairs]);

        let counters = self.counters(counter.into(), code);
        let site = code.site;
        let mut widener = Widener::new(self.inst, self.width, context, code);
        widener.define(body.params[0], Lanes::Scalars(counters));
        for (reduction, totals) in self.reductions.iter().zip(vectors.chunks(pairs)) {
            widener.define(
                body.params[1 + reduction.position],
                Lanes::Vectors(values_of(totals)),
            );
        }
        let widened = widener.insts(self.side_by_side.iter().copied());
        widener.code.site = site;
        widened?;

        let mut yields = self.lane_after_lane(&old_ordered, values_of(&new_ordered), &mut widener);
        for reduction in &self.reductions {
            yields.extend(widener.vectors(body.yields[reduction.position]));
        }
        let params = [vec![counter], new_ordered, vectors].concat();
        Some(Block {
            params,
            insts: code.open(),
            yields: yields.into_vec(),
        })
    }

    /// Each lane's counter. Lanes ascend, like the memory that they stand for, even if the rounds
    /// descend.
    fn counters(&self, first: Value, code: &mut Builder) -> Args {
        let width = self.width as i64;
        let lowest = if self.descends() { 1 - width } else { 0 };
        (0..width)
            .map(|lane| code.add(first, Value::Int(lowest + lane)))
            .collect()
    }

    /// Appends the ordered work of each round, and gives the values that the last one carries on.
    fn lane_after_lane(&self, params: &[Temp], mut carried: Args, widener: &mut Widener) -> Args {
        let next: Args = self
            .ordered
            .iter()
            .map(|&position| self.inst.body().yields[position])
            .collect();
        let mut inputs = next.to_vec();
        for inner in &self.in_order {
            inner.each_use(&mut |value| inputs.push(value));
        }
        for round in 0..self.width {
            let lane = if self.descends() {
                self.width - 1 - round
            } else {
                round
            };
            let mut copier = Copier::default();
            for &input in &inputs {
                copier.replace(input, widener.scalar(input, lane));
            }
            copier.bind(params, &carried);
            copier.append(self.in_order.iter().copied(), widener.code);
            carried = copier.values(&next);
        }
        carried
    }

    /// Appends the loop around the new body, and gives the values that the original would carry on.
    pub fn emit(&self, strips: Strips, wide: Block, code: &mut Builder) -> Args {
        let pairs = self.width / 2;
        let mut carried = Args::from(&self.inst.args[2..]);
        let mut initial: Args = self
            .ordered
            .iter()
            .map(|&position| carried[position])
            .collect();
        for reduction in &self.reductions {
            let neutral = reduction.neutral(carried[reduction.position]);
            let vector = code.value(Op::Pack, &[neutral, neutral]);
            initial.extend(std::iter::repeat_n(vector, pairs));
        }
        let results = strips.emit(&initial, wide, code);
        let (ordered, vectors) = results.split_at(self.ordered.len());
        for (&position, &result) in self.ordered.iter().zip(ordered) {
            carried[position] = result;
        }
        for (reduction, totals) in self.reductions.iter().zip(vectors.chunks(pairs)) {
            let total = &mut carried[reduction.position];
            for lane in 0..self.width {
                let part = code.value(Op::Lane(lane as u8 % 2), &[totals[lane / 2]]);
                *total = reduction.fold(*total, part, self.inst.body(), code);
            }
        }
        carried
    }
}

/// The values that depend on what a counted loop carries, and for each instruction whether it does.
fn dependents(body: &Block) -> (FxHashSet<Value>, Vec<bool>) {
    let mut values: FxHashSet<Value> = values_of(&body.params[1..]).into_iter().collect();
    let mut insts = Vec::new();
    for inst in &body.insts {
        let mut depends = false;
        inst.each_use(&mut |value| depends |= values.contains(&value));
        if depends {
            values.extend(values_of(&inst.results));
        }
        insts.push(depends);
    }
    (values, insts)
}
