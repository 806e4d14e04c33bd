//! Copies a loop's body so that it does several rounds side by side, each in a lane of its own.
//!
//! An operation becomes vector code if there is any for it, and is otherwise repeated for each
//! lane. No lane's arithmetic is changed, so results stay the same to the bit.

use rustc_hash::FxHashMap;

use crate::ir::{Access, Args, Binary, Block, Builder, Inst, Op, Temp, Type, Unary, Value};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Inside};

/// The values of one temporary in all lanes.
#[derive(Clone)]
pub enum Lanes {
    Same(Value),
    Scalars(Args),
    /// Two lanes in each. Booleans are masks.
    Vectors(Args),
}

pub struct Widener<'a> {
    pub context: &'a Context<'a>,
    pub code: &'a mut Builder,
    pub definitions: Definitions,
    pub inside: Inside,
    pub counter: Value,
    pub width: usize,
    pub lanes: FxHashMap<Temp, Lanes>,
    /// The places that every lane has loaded by now, which therefore exist.
    pub touched: Vec<(Value, Access)>,
}

impl Widener<'_> {
    pub fn get(&self, value: Value) -> Lanes {
        value
            .temp()
            .and_then(|temp| self.lanes.get(&temp))
            .cloned()
            .unwrap_or(Lanes::Same(value))
    }

    fn same(&self, value: Value) -> Option<Value> {
        if let Lanes::Same(value) = self.get(value) {
            Some(value)
        } else {
            None
        }
    }

    pub fn scalar(&mut self, value: Value, lane: usize) -> Value {
        match self.get(value) {
            Lanes::Same(value) => value,
            Lanes::Scalars(values) => values[lane],
            Lanes::Vectors(vectors) => {
                let word = self
                    .code
                    .value(Op::Lane(lane as u8 % 2), &[vectors[lane / 2]]);
                if value.ty() == Type::Bool {
                    self.code
                        .compare(crate::ir::Condition::NotEqual, word, Value::Int(0))
                } else {
                    word
                }
            }
        }
    }

    pub fn vectors(&mut self, value: Value) -> Args {
        if let Lanes::Vectors(vectors) = self.get(value) {
            return vectors;
        }
        let pairs = 0..self.width / 2;
        let pack = |pair: usize| {
            let words = [2 * pair, 2 * pair + 1].map(|lane| match self.scalar(value, lane) {
                truth if truth.ty() == Type::Bool => {
                    self.code.select(truth, Value::Int(-1), Value::Int(0))
                }
                word => word,
            });
            self.code.value(Op::Pack, &words)
        };
        pairs.map(pack).collect()
    }

    fn each_pair(&mut self, op: Op, operands: &[Args]) -> Args {
        (0..self.width / 2)
            .map(|pair| {
                self.code.value(
                    op,
                    &operands
                        .iter()
                        .map(|vectors| vectors[pair])
                        .collect::<Args>(),
                )
            })
            .collect()
    }

    /// Nothing if the instruction cannot be done side by side.
    pub fn inst(&mut self, inst: &Inst) -> Option<()> {
        self.code.site = inst.site;
        let lanes = match inst.op {
            Op::If { .. } => return self.conditional(inst),
            Op::For { .. } => return self.counted_loop(inst),
            Op::Loop(_) => return self.masked_loop(inst),
            Op::Store(access) => return self.store(inst, access),
            Op::Tally(_) => {
                let amounts: Args = (0..self.width)
                    .map(|lane| self.scalar(inst.args[0], lane))
                    .collect();
                let sum = amounts
                    .into_iter()
                    .reduce(|sum, amount| self.code.add(sum, amount))?;
                self.code.effect(inst.op, &[sum]);
                return Some(());
            }
            Op::Load(access) if self.is_contiguous(inst) => {
                self.touched.push((inst.args[0], access));
                let (address, ty) = (self.scalar(inst.args[0], 0), inst.results[0].ty.vector()?);
                let load = |pair: usize| {
                    Some(
                        self.code
                            .typed(Op::Load(of_pair(access, pair)?), &[address], ty),
                    )
                };
                Lanes::Vectors((0..self.width / 2).map(load).collect::<Option<Args>>()?)
            }
            op if op.is_pure() || matches!(op, Op::Load(_)) => self.operation(inst),
            _ => return None,
        };
        self.lanes.insert(inst.results[0], lanes);
        Some(())
    }

    fn operation(&mut self, inst: &Inst) -> Lanes {
        let ty = inst.results[0].ty;
        if let Some(args) = inst
            .args
            .iter()
            .map(|&arg| self.same(arg))
            .collect::<Option<Args>>()
        {
            return Lanes::Same(self.code.typed(inst.op, &args, ty));
        }
        let last = inst.args[inst.args.len() - 1];
        let is_worthwhile = last.ty() == Type::Real
            || inst
                .args
                .iter()
                .any(|&arg| matches!(self.get(arg), Lanes::Vectors(_)));
        let uniform = |value: Value| Args::from_elem(value, self.width / 2);
        let (op, amount) = match (inst.op, last) {
            _ if !is_worthwhile || last.ty() != Type::Bool && last.ty().vector().is_none() => {
                (None, None)
            }
            (Op::Binary(Binary::ShiftRight), _) => (
                self.same(last).map(|_| inst.op),
                self.same(last).map(uniform),
            ),
            (Op::Binary(op), _) if op.divides() && ty == Type::Int => (None, None),
            (Op::Unary(Unary::BoolToInt), _) => (Some(Op::Unary(Unary::Negate)), None),
            (
                Op::Binary(_)
                | Op::Compare(_)
                | Op::Select
                | Op::Unary(Unary::Negate | Unary::Not | Unary::SquareRoot),
                _,
            ) => (Some(inst.op), None),
            _ => (None, None),
        };
        let Some(op) = op else {
            let lanes = 0..self.width;
            let one = |lane: usize| {
                let args: Args = inst
                    .args
                    .iter()
                    .map(|&arg| self.scalar(arg, lane))
                    .collect();
                self.code.typed(inst.op, &args, ty)
            };
            return Lanes::Scalars(lanes.map(one).collect());
        };
        let widened = &inst.args[..inst.args.len() - usize::from(amount.is_some())];
        let operands: Vec<Args> = widened
            .iter()
            .map(|&arg| self.vectors(arg))
            .chain(amount)
            .collect();
        Lanes::Vectors(self.each_pair(op, &operands))
    }

    /// Whether each lane's element directly follows that of the lane before.
    fn is_contiguous(&self, inst: &Inst) -> bool {
        let (Op::Load(access) | Op::Store(access)) = inst.op else {
            return false;
        };
        let stride =
            |affine: Affine| affine.stride(self.counter, |value| self.same(value).is_none());
        self.context.classes[access.class].size == 8
            && Affine::of_access(inst, &self.definitions, &self.inside).and_then(stride) == Some(8)
    }

    fn store(&mut self, inst: &Inst, access: Access) -> Option<()> {
        if self.is_contiguous(inst) && !matches!(self.get(inst.args[1]), Lanes::Scalars(_)) {
            let address = self.scalar(inst.args[0], 0);
            for (pair, vector) in self.vectors(inst.args[1]).into_iter().enumerate() {
                self.code
                    .effect(Op::Store(of_pair(access, pair)?), &[address, vector]);
            }
            return Some(());
        }
        for lane in 0..self.width {
            let args = [
                self.scalar(inst.args[0], lane),
                self.scalar(inst.args[1], lane),
            ];
            self.code.effect(inst.op, &args);
        }
        Some(())
    }

    /// All vectors of these values in a row, as regions take and give them.
    fn flattened(&mut self, values: &[Value]) -> Option<Args> {
        let has_vectors = values
            .iter()
            .all(|value| matches!(value.ty(), Type::Int | Type::Real | Type::Bool));
        has_vectors.then(|| {
            values
                .iter()
                .flat_map(|&value| self.vectors(value))
                .collect()
        })
    }

    fn bind(&mut self, temps: &[Temp], flat: &[Value]) {
        self.lanes.extend(
            temps
                .iter()
                .zip(flat.chunks(self.width / 2))
                .map(|(&temp, vectors)| (temp, Lanes::Vectors(vectors.into()))),
        );
    }

    fn fresh(&mut self, like: &[Value]) -> Vec<Temp> {
        like.iter()
            .map(|value| self.code.names.temp(value.ty()))
            .collect()
    }

    fn nested(&mut self, build: impl FnOnce(&mut Self) -> Option<Args>) -> Option<Block> {
        let (outer, site, touched) = (self.code.open(), self.code.site, self.touched.len());
        let yields = build(self);
        self.touched.truncate(touched);
        self.code.site = site;
        Some(
            self.code
                .close(outer, yields.as_deref().unwrap_or_default()),
        )
        .filter(|_| yields.is_some())
    }

    fn whole(&mut self, block: &Block) -> Option<Args> {
        block.insts.iter().try_for_each(|inst| self.inst(inst))?;
        self.flattened(&block.yields)
    }

    fn conditional(&mut self, inst: &Inst) -> Option<()> {
        let results = if let Some(condition) = self.same(inst.args[0]) {
            let then = self.nested(|widener| widener.whole(&inst.regions[0]))?;
            let otherwise = self.nested(|widener| widener.whole(&inst.regions[1]))?;
            self.code.branch(condition, then, otherwise)
        } else {
            let masks = self.vectors(inst.args[0]);
            let (then, otherwise) = (
                self.masked(&inst.regions[0], &masks, true)?,
                self.masked(&inst.regions[1], &masks, false)?,
            );
            self.choose(&masks, &then, &otherwise)
        };
        self.bind(&inst.results, &results);
        Some(())
    }

    /// Runs a branch in all lanes. Those whose mask is not `taken` store what is there already.
    fn masked(&mut self, block: &Block, masks: &[Value], taken: bool) -> Option<Args> {
        for inst in &block.insts {
            match inst.op {
                Op::Store(access) if self.touched.contains(&(inst.args[0], access)) => {
                    let (address, new) = (self.scalar(inst.args[0], 0), self.vectors(inst.args[1]));
                    for (pair, (&mask, new)) in masks.iter().zip(new).enumerate() {
                        let old =
                            self.code
                                .typed(Op::Load(of_pair(access, pair)?), &[address], new.ty());
                        let value = if taken {
                            self.code.select(mask, new, old)
                        } else {
                            self.code.select(mask, old, new)
                        };
                        self.code
                            .effect(Op::Store(of_pair(access, pair)?), &[address, value]);
                    }
                }
                _ => self.speculate(inst)?,
            }
        }
        self.flattened(&block.yields)
    }

    /// Does an operation in all lanes, also in those that would not have come to it.
    fn speculate(&mut self, inst: &Inst) -> Option<()> {
        let op = inst.speculated()?;
        self.inst(&Inst { op, ..inst.clone() })
    }

    fn choose(&mut self, masks: &[Value], if_set: &[Value], otherwise: &[Value]) -> Args {
        masks
            .iter()
            .cycle()
            .zip(if_set.iter().zip(otherwise))
            .map(|(&mask, (&a, &b))| self.code.select(mask, a, b))
            .collect()
    }

    /// An inner loop with the same rounds in every lane.
    fn counted_loop(&mut self, inst: &Inst) -> Option<()> {
        let (body, ends) = (
            &inst.regions[0],
            [self.same(inst.args[0])?, self.same(inst.args[1])?],
        );
        let initial = self.flattened(&inst.args[2..])?;
        let params = self.fresh(&[&ends[..1], &initial].concat());
        self.lanes
            .insert(body.params[0], Lanes::Same(params[0].into()));
        self.bind(&body.params[1..], &values_of(&params[1..]));
        let rounds = self.nested(|widener| widener.whole(body))?;
        let results = self.code.push(
            inst.op,
            &[&ends[..], &initial].concat(),
            &types_of(&initial),
            vec![Block { params, ..rounds }],
        );
        self.bind(&inst.results, &results);
        Some(())
    }

    /// An inner loop that only computes. It goes on until every lane has ended; those that have
    /// keep their results.
    fn masked_loop(&mut self, inst: &Inst) -> Option<()> {
        let body = &inst.regions[0];
        let position = body
            .insts
            .iter()
            .position(|inner| Some(inner.op) == inst.label().map(Op::Exit))?;
        let (test, exit, rest) = (
            &body.insts[..position],
            &body.insts[position],
            &body.insts[position + 1..],
        );
        if !test
            .iter()
            .chain(rest)
            .all(|inner| inner.speculated().is_some())
        {
            return None;
        }
        // A count of the rounds is the same in all lanes, and needs no vector.
        let is_count = |position: &usize| {
            let step = self
                .definitions
                .with_constant(body.yields[*position], Binary::Add);
            self.same(inst.args[*position]).is_some()
                && step.is_some_and(|(from, _)| from == body.params[*position].into())
        };
        let (counts, others): (Vec<usize>, Vec<usize>) = (0..body.params.len()).partition(is_count);
        let pick = |values: &[Value], positions: &[usize]| {
            positions
                .iter()
                .map(|&position| values[position])
                .collect::<Args>()
        };
        let unfinished = self.vectors(Value::Bool(true));
        let no_results = self.flattened(
            &inst
                .results
                .iter()
                .map(|result| result.ty.zero())
                .collect::<Args>(),
        )?;
        let carried = self.flattened(&pick(&inst.args, &others))?;
        let starts: Args = pick(&inst.args, &counts)
            .into_iter()
            .map(|start| self.scalar(start, 0))
            .collect();
        let initial = [&unfinished[..], &no_results, &carried, &starts].concat();
        let params = self.fresh(&initial);
        let values = values_of(&params);
        let (active, values) = values.split_at(unfinished.len());
        let (saved, values) = values.split_at(no_results.len());
        self.bind(
            &others
                .iter()
                .map(|&position| body.params[position])
                .collect::<Vec<Temp>>(),
            values,
        );
        self.lanes.extend(
            counts
                .iter()
                .zip(&values[carried.len()..])
                .map(|(&position, &count)| (body.params[position], Lanes::Same(count))),
        );

        let label = self.code.names.label();
        let rounds = self.nested(|widener| {
            test.iter().try_for_each(|inner| widener.speculate(inner))?;
            let (latest, ends) = (
                widener.flattened(&exit.args[1..])?,
                widener.vectors(exit.args[0]),
            );
            let saved = widener.choose(active, &latest, saved);
            let goes_on = widener.each_pair(Op::Unary(Unary::Not), &[ends]);
            let active = widener.each_pair(Op::Binary(Binary::And), &[active.into(), goes_on]);
            let all = active[1..].iter().fold(active[0], |all, &mask| {
                widener.code.binary(Binary::Or, all, mask)
            });
            let is_any_active = widener.code.unary(Unary::AnyLane, all);
            let has_ended = widener.code.not(is_any_active);
            widener.code.exit_if(has_ended, label, &saved);
            rest.iter().try_for_each(|inner| widener.speculate(inner))?;
            let carried = widener.flattened(&pick(&body.yields, &others))?;
            let counts: Args = pick(&body.yields, &counts)
                .into_iter()
                .map(|count| widener.scalar(count, 0))
                .collect();
            Some([active, saved, carried, counts].concat().into())
        })?;
        let results = self.code.push(
            Op::Loop(label),
            &initial,
            &types_of(&no_results),
            vec![Block { params, ..rounds }],
        );
        self.bind(&inst.results, &results);
        Some(())
    }
}

fn of_pair(access: Access, pair: usize) -> Option<Access> {
    Some(Access {
        offset: access.offset.checked_add(16 * pair as i32)?,
        ..access
    })
}

pub fn values_of(temps: &[Temp]) -> Args {
    temps.iter().map(|&temp| temp.into()).collect()
}

pub fn types_of(values: &[Value]) -> Vec<Type> {
    values.iter().map(|value| value.ty()).collect()
}
