//! Loop versioning: one guard before a loop proves many of its checks for all rounds, and picks a
//! copy without them.
//!
//! The original stays for when the guard fails, so a fault still comes in the same round, after the
//! same output.

use super::bounds::{Bounder, Bounds};
use crate::ir::{
    Args, Binary, Block, Builder, Condition, Function, Inst, Op, Temp, Type, Unary, Value,
};
use crate::opt::Context;
use crate::opt::analysis::{Definitions, Effects, Inside, Object, Objects, Touch};
use crate::opt::copier::Copier;
use crate::opt::rewrite::{Order, rewrite};
use crate::runtime::Check;

const LARGEST_LOOP: usize = 400;
const MOST_CONDITIONS: usize = 96;

pub fn run(function: &mut Function, context: &mut Context) {
    let objects = Objects::of(function);
    rewrite(function, Order::OuterFirst, |inst, place, code| {
        (!place.is_rare).then(|| version(inst, &objects, context, code))?
    });
}

fn version(
    inst: &Inst,
    objects: &Objects,
    context: &mut Context,
    code: &mut Builder,
) -> Option<Args> {
    let is_candidate =
        inst.op.is_loop() && inst.size() <= LARGEST_LOOP && !inst.regions[0].has_call();
    if !is_candidate || !inst.any(&mut |inner| matches!(inner.op, Op::Check(_))) {
        return None;
    }
    let (definitions, inside) = (Definitions::of(&inst.regions[0]), Inside::of(inst));
    let bounder = Bounder {
        code,
        definitions: &definitions,
        inside: &inside,
        counters: Default::default(),
    };
    let effects = Effects::of(inst, objects, &context.summaries);
    let (conditions, proven, tested, wraps) = Default::default();
    let mut prover = Prover {
        bounder,
        effects,
        conditions,
        proven,
        tested,
        wraps,
        is_tight: true,
        helps_innermost: false,
    };
    prover.repetition(inst, false);
    let Prover {
        conditions,
        proven,
        wraps,
        is_tight,
        helps_innermost,
        ..
    } = prover;
    if !helps_innermost || !context.budget.spend(inst.size()) {
        return None;
    }
    let guard = conditions
        .into_iter()
        .fold(Value::Bool(true), |guard, condition| {
            code.and(guard, condition)
        });
    let (mut unchecked, mut proven) = (inst.clone(), proven.into_iter());
    unchecked.regions[0].walk_mut(&mut |inner| {
        if matches!(inner.op, Op::Check(_)) && proven.next() == Some(true) {
            inner.op = Op::Assume;
            inner.args.truncate(1);
        } else if inner.op == Op::Unary(Unary::Wrap) && wraps.contains(&inner.results[0].into()) {
            inner.pass_through();
        }
    });
    let unchecked = Copier::default().inst(&unchecked, &mut code.names);
    let mut checked = inst.clone();
    // A guard that asks for more than the loop needs can fail in a correct program. Its inner loops
    // get another try.
    if !is_tight {
        version_innermost(&mut checked.regions[0], objects, context, code);
    }
    let [checked, unchecked] =
        [checked, unchecked].map(|version| code.nested(|code| code.append(version)));
    let fails = code.not(guard);
    Some(if is_tight {
        code.rare_branch(fails, checked, unchecked)
    } else {
        code.branch(fails, checked, unchecked)
    })
}

fn version_innermost(
    block: &mut Block,
    objects: &Objects,
    context: &mut Context,
    code: &mut Builder,
) {
    let outer = code.open();
    for mut inst in std::mem::take(&mut block.insts) {
        let is_innermost = inst.op.is_loop() && !inst.regions[0].has_loop();
        code.site = inst.site;
        match is_innermost
            .then(|| version(&inst, objects, context, code))
            .flatten()
        {
            // The choice between the versions takes over the loop's results.
            Some(_) => code
                .insts
                .last_mut()
                .into_iter()
                .for_each(|choice| choice.results = inst.results.clone()),
            None => {
                inst.regions
                    .iter_mut()
                    .for_each(|region| version_innermost(region, objects, context, code));
                code.insts.push(inst);
            }
        }
    }
    block.insts = std::mem::replace(&mut code.insts, outer);
}

struct Prover<'a> {
    bounder: Bounder<'a>,
    effects: Effects,
    conditions: Vec<Value>,
    /// For each check of the loop, in order.
    proven: Vec<bool>,
    /// What the conditions on the way here have looked at. The program may be guarding an index
    /// with them itself.
    tested: Vec<Value>,
    /// The results of `Wrap` that the guard shows to equal their operands.
    wraps: Vec<Value>,
    /// If the guard fails, a fault is all but certain.
    is_tight: bool,
    helps_innermost: bool,
}

impl Prover<'_> {
    fn repetition(&mut self, inst: &Inst, is_conditional: bool) {
        let body = &inst.regions[0];
        if let Op::For { step, .. } = inst.op {
            self.note_counters(inst, step);
        }
        self.block(body, Some(inst), is_conditional, !body.has_loop());
    }

    /// `owner` is the loop whose very body this is.
    fn block(
        &mut self,
        block: &Block,
        owner: Option<&Inst>,
        mut is_conditional: bool,
        is_innermost: bool,
    ) {
        let tested = self.tested.len();
        for inst in &block.insts {
            match inst.op {
                Op::Check(check) => {
                    let is_proven = self.prove(check, inst.args[0], is_conditional);
                    self.proven.push(is_proven);
                    self.helps_innermost |= is_proven && is_innermost;
                }
                Op::Exit(_) => {
                    let mut counts = false;
                    self.bounder.definitions.each_implied(
                        inst.args[0],
                        false,
                        &mut |test, truth| {
                            counts |= owner.is_some_and(|owner| self.note_ends(owner, test, truth));
                        },
                    );
                    if !counts {
                        self.note_tested(inst.args[0], 0);
                        is_conditional = true;
                    }
                }
                Op::Unary(Unary::Wrap) => {
                    self.bounder.note_wrap(inst.results[0].into(), inst.args[0])
                }
                Op::Loop(_) | Op::For { .. } => self.repetition(inst, is_conditional),
                Op::If { .. } | Op::Scope(_) => {
                    let (before, is_entry) = (self.tested.len(), is_loop_entry(inst));
                    inst.args
                        .iter()
                        .filter(|_| !is_entry)
                        .for_each(|&condition| self.note_tested(condition, 0));
                    inst.regions.iter().for_each(|region| {
                        self.block(region, None, is_conditional || !is_entry, is_innermost)
                    });
                    if inst.may_leave() {
                        is_conditional = true
                    } else {
                        self.tested.truncate(before)
                    }
                }
                _ => {}
            }
        }
        self.tested.truncate(tested);
    }

    fn note_tested(&mut self, value: Value, depth: usize) {
        self.tested.push(value);
        if let Some((Op::Unary(_) | Op::Binary(_) | Op::Compare(_), args)) =
            self.bounder.definitions.get(value).filter(|_| depth < 5)
        {
            args.iter()
                .filter(|arg| arg.temp().is_some())
                .for_each(|&arg| self.note_tested(arg, depth + 1));
        }
    }

    fn note_counter(&mut self, counter: Temp, mut bounds: Bounds) {
        bounds
            .sources
            .retain(|&source| self.bounder.inside.has(source));
        bounds.sources.push(counter.into());
        self.bounder.counters.insert(counter.into(), bounds);
    }

    /// The loop's own counter, and every value that grows by a constant in each round.
    fn note_counters(&mut self, inst: &Inst, step: i64) -> Option<()> {
        let (body, first, last) = (
            &inst.regions[0],
            self.bounder.of(inst.args[0])?,
            self.bounder.of(inst.args[1])?,
        );
        let (lower, upper) = if step > 0 {
            (first, last)
        } else {
            (last, first)
        };
        self.note_counter(body.params[0], Bounds::spanning(&lower, &upper));
        for ((&param, &next), &initial) in body.params[1..]
            .iter()
            .zip(&body.yields)
            .zip(&inst.args[2..])
        {
            let growth = self
                .bounder
                .definitions
                .with_constant(next, Binary::Add)
                .filter(|&(from, _)| from == param.into());
            let mut bound = |(_, growth): (Value, i64)| {
                let (start, factor) = (
                    self.bounder.of(initial)?,
                    self.bounder.of(Value::Int(growth))?,
                );
                let rounds = self
                    .bounder
                    .apply(Binary::Subtract, upper.clone(), lower.clone())?;
                let distance = self.bounder.apply(Binary::Multiply, rounds, factor)?;
                let end = self.bounder.apply(Binary::Add, start.clone(), distance)?;
                Some(if growth > 0 {
                    Bounds::spanning(&start, &end)
                } else {
                    Bounds::spanning(&end, &start)
                })
            };
            growth
                .and_then(&mut bound)
                .into_iter()
                .for_each(|bounds| self.note_counter(param, bounds));
        }
        Some(())
    }

    /// Uses a test that each round of a loop has passed to bound the parameters that move towards
    /// its failing.
    fn note_ends(&mut self, owner: &Inst, test: Value, truth: bool) -> bool {
        let Some((a, b)) = self
            .bounder
            .definitions
            .pair(test, Op::Compare(Condition::Less))
            .filter(|(a, _)| a.ty() == Type::Int)
        else {
            return false;
        };
        let ((lower, upper), gap) = if truth { ((a, b), 1) } else { ((b, a), 0) };
        let (rising, falling) = (
            self.start_of(owner, lower, true),
            self.start_of(owner, upper, false),
        );
        let movers = [
            rising.is_some().then_some(lower),
            falling.is_some().then_some(upper),
        ];
        let (Some(least), Some(most)) = (
            rising.or_else(|| self.bounder.of(lower)),
            falling.or_else(|| self.bounder.of(upper)),
        ) else {
            return false;
        };
        // Being small, neither can wrap with its next step.
        let Some(range) = self.bounder.small(Bounds::spanning(&least, &most)) else {
            return false;
        };
        for (mover, is_lower) in movers.into_iter().zip([true, false]) {
            if let (Some(Value::Temp(param)), Some(end)) = (
                mover,
                self.bounder
                    .shifted(range.clone(), if is_lower { -gap } else { gap }),
            ) {
                self.note_counter(
                    param,
                    if is_lower {
                        Bounds::spanning(&range, &end)
                    } else {
                        Bounds::spanning(&end, &range)
                    },
                );
            }
        }
        movers != [None, None]
    }

    /// The bounds of a parameter's first value, if it only ever moves one way.
    fn start_of(&mut self, owner: &Inst, value: Value, rises: bool) -> Option<Bounds> {
        let body = &owner.regions[0];
        let position = body
            .params
            .iter()
            .position(|&param| value == param.into())
            .filter(|_| owner.label().is_some())?;
        let start = self.bounder.of(owner.args[position])?;
        self.with_steps(start, body.yields[position], value, rises, 0)
    }

    /// Adds the conditions under which the way from `param` to `next` goes only up, or only down,
    /// in small steps.
    fn with_steps(
        &mut self,
        start: Bounds,
        next: Value,
        param: Value,
        rises: bool,
        depth: usize,
    ) -> Option<Bounds> {
        let (from, step, is_added) = match self.bounder.definitions.get(next) {
            _ if next == param => return Some(start),
            _ if depth > 4 => return None,
            Some((Op::If { .. }, &[a, b])) => {
                let start = self.with_steps(start, a, param, rises, depth + 1)?;
                return self.with_steps(start, b, param, rises, depth + 1);
            }
            Some((Op::Binary(Binary::Add), &[step, from])) if from == param => (from, step, true),
            Some((Op::Binary(op @ (Binary::Add | Binary::Subtract)), &[from, step])) => {
                (from, step, op == Binary::Add)
            }
            _ => return None,
        };
        let step = self
            .bounder
            .of(step)
            .and_then(|step| self.bounder.small(step))?;
        let (a, b) = if rises == is_added {
            (Value::Int(0), step.low)
        } else {
            (step.high, Value::Int(0))
        };
        let mut start = Bounds {
            sources: start.sources.clone(),
            ..start.joined(&step)
        };
        if a.int().zip(b.int()).is_some_and(|(a, b)| a > b) {
            return None;
        }
        self.bounder.require_order(&mut start, a, b);
        self.with_steps(start, from, param, rises, depth + 1)
    }

    fn prove(&mut self, check: Check, condition: Value, is_conditional: bool) -> bool {
        let Some(proof) = self.proof(check, condition).filter(|proof| {
            !proof
                .sources
                .iter()
                .any(|source| self.tested.contains(source))
        }) else {
            return false;
        };
        let new: Vec<Value> = proof
            .conditions
            .into_iter()
            .filter(|condition| !self.conditions.contains(condition))
            .collect();
        if self.conditions.len() + new.len() > MOST_CONDITIONS {
            return false;
        }
        self.conditions.extend(new);
        self.wraps.extend(proof.wraps);
        self.is_tight &= proof.is_tight && !is_conditional;
        true
    }

    /// Its conditions imply the check's.
    fn proof(&mut self, check: Check, condition: Value) -> Option<Bounds> {
        let (definitions, bounder) = (self.bounder.definitions, &mut self.bounder);
        let mut proof = bounder.of(Value::Int(0))?;
        match definitions.get(condition) {
            _ if !bounder.inside.has(condition) => proof.conditions.push(condition.temp()?.into()),
            Some((Op::Within, &[value, low, high]))
                if !bounder.inside.has(low) && !bounder.inside.has(high) =>
            {
                proof = bounder.of(value)?;
                let (least, most) = (proof.low, proof.high);
                bounder.require_order(&mut proof, low, least);
                bounder.require_order(&mut proof, most, high);
            }
            Some((Op::Unary(Unary::Not), &[overflows])) => {
                let (Op::Overflows(op), &[a, b]) = definitions.get(overflows)? else {
                    return None;
                };
                let (a, b) = (bounder.of(a)?, bounder.of(b)?);
                proof = Bounds {
                    is_tight: false,
                    ..bounder.apply(op, a, b)?
                };
            }
            Some((Op::Compare(Condition::Equal), &[a, b])) if check == Check::Freed => {
                let (reference, header) = if bounder.inside.has(a) {
                    (b, a)
                } else {
                    (a, b)
                };
                let (load @ Op::Load(access), _) = definitions.get(header)? else {
                    return None;
                };
                if bounder.inside.has(reference)
                    || self.effects.writes.may_meet(Touch {
                        object: Object::Heap,
                        class: access.class.into(),
                    })
                {
                    return None;
                }
                proof
                    .conditions
                    .push(is_alive(reference, load, bounder.code));
            }
            _ => return None,
        }
        Some(proof)
    }
}

/// Tests a reference, which may be unset, by the given load of its header.
fn is_alive(reference: Value, load: Op, code: &mut Builder) -> Value {
    let is_set = code.compare(Condition::NotEqual, reference, Value::Int(0));
    let has_its_header = code.nested(|code| {
        let slot = code.unary(Unary::Referent, reference);
        let header = code.typed(load, &[slot], Type::Int);
        smallvec::smallvec![code.compare(Condition::Equal, header, reference)]
    });
    code.branch(
        is_set,
        has_its_header,
        Block::yielding(&[Value::Bool(false)]),
    )[0]
}

/// Whether an `If` only asks if a counted loop has any rounds.
fn is_loop_entry(inst: &Inst) -> bool {
    matches!(&inst.regions[..], [then, otherwise] if otherwise.insts.is_empty() && then.insts.iter().any(|inner| matches!(inner.op, Op::For { .. })))
}
