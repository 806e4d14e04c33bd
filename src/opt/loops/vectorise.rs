//! 128-bit SIMD, and unroll-and-jam, for a counted loop without checks whose rounds do not depend
//! on each other.
//!
//! An outer loop is taken if its inner loop carries a real, since the inner one could only be sped
//! up by reordering that real's arithmetic. Integer sums, minima and maxima are kept per lane and
//! combined at the end. Whatever else the loop itself carries is computed lane after lane, in the
//! original order.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lanes::{Lanes, Widener, types_of, values_of};
use super::{dependences, strips};
use crate::ir::{Args, Binary, Block, Builder, Condition, Function, Inst, Op, Temp, Type, Value};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, Inside, Objects};
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};

const LARGEST_LOOP: usize = 120;
const FEWEST_ROUNDS: u32 = 8;
/// The new loop must cost at most this share of the old, in percent.
const HIGHEST_COST: usize = 80;

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        let (
            Op::For {
                step: 1 | -1,
                most_rounds: FEWEST_ROUNDS..,
            },
            false,
        ) = (inst.op, place.is_rare)
        else {
            return None;
        };
        let width = width_for(inst)?;
        let is_allowed = dependences::allow(inst, width as i64, &objects, code)?;
        let (mut plan, outer) = (Plan::of(inst)?, code.open());
        let wide = plan.widen(inst, width, context, code);
        code.insts = outer;
        let wide = wide.filter(|wide| {
            100 * cost(wide) <= HIGHEST_COST * width * cost(&inst.regions[0])
                && context.budget.spend(wide.size())
        })?;
        Some(strips::split(
            inst,
            width as i64,
            is_allowed,
            code,
            |first, last, code| plan.emit(inst, wide, [first, last], width, code),
        ))
    });
}

/// How many rounds to do at once: enough to hide the latency of real arithmetic, but few enough for
/// the registers.
fn width_for(inst: &Inst) -> Option<usize> {
    let (body, mut inner_loops) = (&inst.regions[0], Vec::new());
    body.walk(&mut |inner| inner_loops.extend(inner.op.is_loop().then_some(inner)));
    let carried_reals = |inner: &Inst| {
        inner
            .args
            .iter()
            .filter(|arg| arg.ty() == Type::Real)
            .count()
    };
    match inner_loops[..] {
        _ if body.size() > LARGEST_LOOP => None,
        [] => Some(4),
        [inner] if carried_reals(inner) == 1 && inner.size() <= 10 => Some(8),
        [inner] if carried_reals(inner) > 0 => Some(4),
        _ => None,
    }
}

/// A rough count of the processor's work for what a block's effects and yields need.
fn cost(block: &Block) -> usize {
    fn walk(
        block: &Block,
        needed: &mut FxHashSet<Value>,
        seen: &mut FxHashSet<(Op, Args)>,
    ) -> usize {
        needed.extend(&block.yields);
        let mut total = 0;
        for inst in block.insts.iter().rev() {
            if (inst.op.is_pure() || matches!(inst.op, Op::Load(_)))
                && !needed.contains(&inst.results[0].into())
            {
                continue;
            }
            needed.extend(&inst.args);
            let inner: usize = inst
                .regions
                .iter()
                .map(|region| walk(region, needed, seen))
                .sum();
            total += match (inst.op, inst.args.first().map(|arg| arg.ty())) {
                _ if inst.op.is_loop() => 32 * (inner + 1),
                _ if inst.op.is_pure() && !seen.insert((inst.op, inst.args.clone())) => 0,
                (Op::Pack, _) if inst.args[0] == inst.args[1] => 0,
                (Op::Offset, _) => 0,
                (Op::Binary(Binary::Multiply), Some(Type::Int))
                    if inst.args[1] == Value::Int(8) =>
                {
                    0
                }
                (Op::Binary(Binary::Multiply | Binary::ShiftRight), Some(Type::Ints)) => 3,
                (Op::Binary(Binary::Divide) | Op::Unary(crate::ir::Unary::SquareRoot), _) => 12,
                (Op::Lane(_) | Op::Pack, _) => 2,
                _ => 1 + inner,
            };
        }
        total
    }
    walk(block, &mut FxHashSet::default(), &mut FxHashSet::default())
}

/// An integer that the loop folds its rounds into, in a way that does not care about their order.
struct Reduction<'a> {
    position: usize,
    /// What each round contributes.
    operand: Value,
    steps: Vec<&'a Inst>,
}

struct Plan<'a> {
    reductions: Vec<Reduction<'a>>,
    side_by_side: Vec<&'a Inst>,
    in_order: Vec<&'a Inst>,
    /// The positions of the carried values that are no reductions.
    ordered: Vec<usize>,
}

impl<'a> Plan<'a> {
    fn of(inst: &'a Inst) -> Option<Self> {
        let body = &inst.regions[0];
        let mut uses: FxHashMap<Value, usize> = FxHashMap::default();
        inst.each_use(&mut |value| *uses.entry(value).or_default() += 1);
        let mut reductions: Vec<Reduction> = (0..body.yields.len())
            .filter_map(|position| reduction(body, position, &uses))
            .collect();
        let mut carried: FxHashSet<Value> = values_of(&body.params[1..]).into_iter().collect();
        let mut dependent = Vec::new();
        for inner in &body.insts {
            let mut depends = false;
            inner.each_use(&mut |value| depends |= carried.contains(&value));
            carried.extend(values_of(&inner.results).into_iter().filter(|_| depends));
            dependent.push(depends);
        }
        reductions.retain(|reduction| !carried.contains(&reduction.operand));
        let is_step = |inner: &Inst| {
            reductions
                .iter()
                .flat_map(|reduction| &reduction.steps)
                .any(|step| std::ptr::eq(*step, inner))
        };
        let (mut side_by_side, mut in_order) = (Vec::new(), Vec::new());
        for (inner, depends) in body.insts.iter().zip(dependent) {
            if !depends || is_step(inner) {
                side_by_side.push(inner);
            } else if inner
                .any(&mut |inner| !inner.op.is_pure() && !matches!(inner.op, Op::If { .. }))
            {
                return None;
            } else {
                in_order.push(inner);
            }
        }
        let ordered = (0..body.yields.len())
            .filter(|&position| {
                reductions
                    .iter()
                    .all(|reduction| reduction.position != position)
            })
            .collect();
        Some(Self {
            reductions,
            side_by_side,
            in_order,
            ordered,
        })
    }

    /// The new body. It carries the ordered values, then the vectors of each reduction.
    fn widen(
        &mut self,
        inst: &Inst,
        width: usize,
        context: &Context,
        code: &mut Builder,
    ) -> Option<Block> {
        let body = &inst.regions[0];
        let ordered: Vec<Temp> = self
            .ordered
            .iter()
            .map(|&position| body.params[1 + position])
            .collect();
        let types = [Type::Int]
            .into_iter()
            .chain(ordered.iter().map(|param| param.ty))
            .chain(vec![Type::Ints; self.reductions.len() * width / 2]);
        let params: Vec<Temp> = types.map(|ty| code.names.temp(ty)).collect();
        // Lanes ascend, like the memory that they stand for, even if the rounds descend.
        let descends = matches!(inst.op, Op::For { step: -1, .. });
        let lowest = if descends { 1 - width as i64 } else { 0 };
        let counters = (0..width as i64)
            .map(|lane| code.add(params[0].into(), Value::Int(lowest + lane)))
            .collect();
        let mut lanes = FxHashMap::from_iter([(body.params[0], Lanes::Scalars(counters))]);
        for (reduction, vectors) in self
            .reductions
            .iter()
            .zip(params[1 + ordered.len()..].chunks(width / 2))
        {
            lanes.insert(
                body.params[1 + reduction.position],
                Lanes::Vectors(values_of(vectors)),
            );
        }
        let (definitions, inside, site) = (Definitions::of(body), Inside::of(inst), code.site);
        let mut widener = Widener {
            context,
            code,
            definitions,
            inside,
            counter: body.params[0].into(),
            width,
            lanes,
            touched: Vec::new(),
        };
        let widened = self
            .side_by_side
            .iter()
            .try_for_each(|inner| widener.inst(inner));
        widener.code.site = site;
        widened?;

        let next: Args = self
            .ordered
            .iter()
            .map(|&position| body.yields[position])
            .collect();
        let mut inputs = next.to_vec();
        self.in_order
            .iter()
            .for_each(|inner| inner.each_use(&mut |value| inputs.push(value)));
        let mut yields = values_of(&params[1..=ordered.len()]);
        for lane in (0..width).map(|round| if descends { width - 1 - round } else { round }) {
            let mut copier = Copier::default();
            inputs
                .iter()
                .for_each(|&input| copier.replace(input, widener.scalar(input, lane)));
            copier.bind(&ordered, &yields);
            self.in_order
                .iter()
                .for_each(|&inner| copier.append(std::slice::from_ref(inner), widener.code));
            yields = copier.values(&next);
        }
        yields.extend(
            self.reductions
                .iter()
                .flat_map(|reduction| widener.vectors(body.yields[reduction.position])),
        );
        Some(Block {
            params,
            insts: code.open(),
            yields: yields.into_vec(),
        })
    }

    fn emit(
        &self,
        inst: &Inst,
        wide: Block,
        ends: [Value; 2],
        width: usize,
        code: &mut Builder,
    ) -> Args {
        let (body, mut carried) = (&inst.regions[0], Args::from(&inst.args[2..]));
        let mut initial: Args = self
            .ordered
            .iter()
            .map(|&position| carried[position])
            .collect();
        for reduction in &self.reductions {
            let neutral = if reduction.steps.len() == 1 {
                Value::Int(0)
            } else {
                carried[reduction.position]
            };
            initial.extend(vec![code.value(Op::Pack, &[neutral, neutral]); width / 2]);
        }
        let results = code.push(
            strips::strided(inst.op, width as i64),
            &[&ends[..], &initial].concat(),
            &types_of(&initial),
            vec![wide],
        );
        self.ordered
            .iter()
            .zip(&results)
            .for_each(|(&position, &result)| carried[position] = result);
        for (reduction, vectors) in self
            .reductions
            .iter()
            .zip(results[self.ordered.len()..].chunks(width / 2))
        {
            let total = &mut carried[reduction.position];
            for lane in 0..width {
                let (param, part) = (
                    Value::from(body.params[1 + reduction.position]),
                    code.value(Op::Lane(lane as u8 % 2), &[vectors[lane / 2]]),
                );
                let mut copier = Copier::default();
                copier.replace(reduction.operand, part);
                copier.replace(param, *total);
                reduction
                    .steps
                    .iter()
                    .for_each(|&step| copier.append(std::slice::from_ref(step), code));
                *total = copier.value(body.yields[reduction.position]);
            }
        }
        carried
    }
}

/// Recognises `total + x`, and a choice of the lesser or the greater of `total` and `x`, that
/// nothing else looks at.
fn reduction<'a>(
    body: &'a Block,
    position: usize,
    uses: &FxHashMap<Value, usize>,
) -> Option<Reduction<'a>> {
    let (total, next) = (
        Value::from(body.params[1 + position]),
        body.yields[position],
    );
    let sole = |value: Value| {
        body.insts
            .iter()
            .find(|inst| values_of(&inst.results)[..] == [value])
            .filter(|_| uses[&value] == 1)
    };
    let other = |a: Value, b: Value| {
        [(a, b), (b, a)]
            .into_iter()
            .find(|&(own, other)| own == total && other != total)
            .map(|(_, other)| other)
    };
    let last = sole(next).filter(|_| total.ty() == Type::Int)?;
    let (operand, steps) = match (last.op, &last.args[..]) {
        (Op::Binary(Binary::Add), &[a, b]) => (other(a, b)?, vec![last]),
        (Op::Select, &[condition, a, b]) => {
            let test = sole(condition).filter(|test| test.op == Op::Compare(Condition::Less))?;
            (
                other(a, b)
                    .filter(|&operand| other(test.args[0], test.args[1]) == Some(operand))?,
                vec![test, last],
            )
        }
        _ => return None,
    };
    (uses[&total] == steps.len()).then_some(Reduction {
        position,
        operand,
        steps,
    })
}
