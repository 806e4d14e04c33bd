//! Copies a loop's body so that it does several rounds side by side, each in a lane of its own.
//!
//! An operation becomes vector code if there is any for it, and is otherwise repeated for each
//! lane. No lane's arithmetic is changed. Control flow on which the lanes disagree is left to
//! `masks`.
//!
//! The methods that give an `Option` give nothing if their code cannot be done side by side.

use rustc_hash::FxHashMap;

use crate::ir::{
    Access, Args, Binary, Block, Builder, Condition, Inst, Op, Temp, Type, Unary, Value, types_of,
    values_of,
};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Inside, exponent_of};

/// The values of one temporary in all lanes.
#[derive(Clone)]
pub enum Lanes {
    Same(Value),
    Scalars(Args),
    /// Two lanes in each. Booleans are masks.
    Vectors(Args),
}

pub struct Widener<'a> {
    context: &'a Context<'a>,
    pub code: &'a mut Builder,
    pub definitions: Definitions,
    inside: Inside,
    counter: Value,
    width: usize,
    lanes: FxHashMap<Temp, Lanes>,
    /// The places that every lane has loaded by now, which therefore exist.
    touched: Vec<(Value, Access)>,
}

impl<'a> Widener<'a> {
    /// For the body of a counted loop.
    pub fn new(inst: &Inst, width: usize, context: &'a Context<'a>, code: &'a mut Builder) -> Self {
        Self {
            context,
            code,
            definitions: Definitions::of(inst.body()),
            inside: Inside::of(inst),
            counter: inst.body().params[0].into(),
            width,
            lanes: FxHashMap::default(),
            touched: Vec::new(),
        }
    }

    /// How many vectors hold one value of each lane.
    fn pairs(&self) -> usize {
        self.width / 2
    }

    pub fn define(&mut self, temp: Temp, lanes: Lanes) {
        self.lanes.insert(temp, lanes);
    }

    /// Defines temporaries by all their vectors in a row.
    pub fn define_flattened(&mut self, temps: &[Temp], vectors: &[Value]) {
        for (&temp, own) in temps.iter().zip(vectors.chunks(self.pairs())) {
            self.define(temp, Lanes::Vectors(own.into()));
        }
    }

    fn get(&self, value: Value) -> Lanes {
        let defined = value.temp().and_then(|temp| self.lanes.get(&temp));
        defined.cloned().unwrap_or(Lanes::Same(value))
    }

    /// The value, if all lanes have the same.
    pub fn same(&self, value: Value) -> Option<Value> {
        if let Lanes::Same(value) = self.get(value) {
            Some(value)
        } else {
            None
        }
    }

    /// The value in one lane.
    pub fn scalar(&mut self, value: Value, lane: usize) -> Value {
        let vectors = match self.get(value) {
            Lanes::Same(same) => return same,
            Lanes::Scalars(scalars) => return scalars[lane],
            Lanes::Vectors(vectors) => vectors,
        };
        let word = self
            .code
            .value(Op::Lane(lane as u8 % 2), &[vectors[lane / 2]]);
        if value.ty() == Type::Bool {
            self.code.compare(Condition::NotEqual, word, Value::Int(0))
        } else {
            word
        }
    }

    /// The value in all lanes, packed if it is not yet.
    pub fn vectors(&mut self, value: Value) -> Args {
        if let Lanes::Vectors(vectors) = self.get(value) {
            return vectors;
        }
        let mut vectors = Args::new();
        for pair in 0..self.pairs() {
            let first = self.word(value, 2 * pair);
            let second = self.word(value, 2 * pair + 1);
            vectors.push(self.code.value(Op::Pack, &[first, second]));
        }
        vectors
    }

    /// The value in one lane, as a vector would hold it.
    fn word(&mut self, value: Value, lane: usize) -> Value {
        let scalar = self.scalar(value, lane);
        if scalar.ty() == Type::Bool {
            self.code.select(scalar, Value::Int(-1), Value::Int(0))
        } else {
            scalar
        }
    }

    /// All vectors of these values in a row, as regions take and give them.
    pub fn flattened(&mut self, values: &[Value]) -> Option<Args> {
        if !values.iter().all(|value| has_vectors(value.ty())) {
            return None;
        }
        Some(
            values
                .iter()
                .flat_map(|&value| self.vectors(value))
                .collect(),
        )
    }

    /// Applies a vector operation to each pair of lanes.
    pub fn each_pair(&mut self, op: Op, operands: &[Args]) -> Args {
        let mut results = Args::new();
        for pair in 0..self.pairs() {
            let args: Args = operands.iter().map(|vectors| vectors[pair]).collect();
            results.push(self.code.value(op, &args));
        }
        results
    }

    pub fn insts<'i>(&mut self, insts: impl IntoIterator<Item = &'i Inst>) -> Option<()> {
        for inst in insts {
            self.inst(inst)?;
        }
        Some(())
    }

    pub fn inst(&mut self, inst: &Inst) -> Option<()> {
        self.code.site = inst.site;
        let lanes = match inst.op {
            Op::If { .. } => return self.conditional(inst),
            Op::For { .. } => return self.counted_loop(inst),
            Op::Loop(label) => return self.masked_loop(inst, label),
            Op::Store(access) => return self.store(inst, access),
            Op::Tally(_) => return self.tally(inst),
            Op::Load(access) if self.is_contiguous(inst) => self.load_vectors(inst, access)?,
            op if op.is_removable() => self.operation(inst),
            _ => return None,
        };
        self.define(inst.results[0], lanes);
        Some(())
    }

    fn operation(&mut self, inst: &Inst) -> Lanes {
        let ty = inst.results[0].ty;
        let same_args: Option<Args> = inst.args.iter().map(|&arg| self.same(arg)).collect();
        if let Some(args) = same_args {
            return Lanes::Same(self.code.typed(inst.op, &args, ty));
        }
        if let Some(vectors) = self.on_vectors(inst) {
            return Lanes::Vectors(vectors);
        }
        let mut scalars = Args::new();
        for lane in 0..self.width {
            let args: Args = inst
                .args
                .iter()
                .map(|&arg| self.scalar(arg, lane))
                .collect();
            scalars.push(self.code.typed(inst.op, &args, ty));
        }
        Lanes::Scalars(scalars)
    }

    /// Nothing if the operation has no vector form, or packing its integers would cost more than it
    /// saves.
    fn on_vectors(&mut self, inst: &Inst) -> Option<Args> {
        let operand_type = inst.args.last()?.ty();
        let is_packed = |arg: &Value| matches!(self.get(*arg), Lanes::Vectors(_));
        let is_worthwhile = operand_type == Type::Real || inst.args.iter().any(is_packed);
        if !is_worthwhile || !has_vectors(operand_type) {
            return None;
        }
        let op = match inst.op {
            Op::Binary(op) if op.shifts() => {
                return self.shifted(op, inst.args[0], self.same(inst.args[1])?);
            }
            // Vectors of 64-bit integers can be shifted, but not multiplied, by one instruction.
            Op::Binary(Binary::Multiply)
                if let Some(exponent) = inst.args[1].int().and_then(exponent_of) =>
            {
                return self.shifted(Binary::ShiftLeft, inst.args[0], Value::Int(exponent));
            }
            Op::Binary(op) if op.divides() && operand_type == Type::Int => return None,
            Op::Binary(Binary::RotateNarrow) => return None,
            // A mask is -1 or 0.
            Op::Unary(Unary::BoolToInt) => Op::Unary(Unary::Negate),
            Op::Binary(_) | Op::Compare(_) | Op::Select => inst.op,
            Op::Unary(Unary::Negate | Unary::Not | Unary::SquareRoot | Unary::Absolute) => inst.op,
            Op::Unary(Unary::Floor | Unary::Ceiling | Unary::Round) => inst.op,
            _ => return None,
        };
        let operands: Vec<Args> = inst.args.iter().map(|&arg| self.vectors(arg)).collect();
        Some(self.each_pair(op, &operands))
    }

    /// All lanes shift by the same amount.
    fn shifted(&mut self, op: Binary, value: Value, amount: Value) -> Option<Args> {
        let amounts = Args::from_elem(amount, self.pairs());
        let vectors = self.vectors(value);
        Some(self.each_pair(Op::Binary(op), &[vectors, amounts]))
    }

    /// Whether each lane's element directly follows that of the lane before.
    fn is_contiguous(&self, inst: &Inst) -> bool {
        let Some(access) = inst.access() else {
            return false;
        };
        let Some(address) = Affine::of_access(inst, &self.definitions, &self.inside) else {
            return false;
        };
        let stride = address.stride(self.counter, |value| self.same(value).is_none());
        let class = &self.context.classes[access.class];
        class.ty.vector().is_some() && stride == Some(class.size.into())
    }

    /// The access for one pair of lanes, given that for the first lane.
    pub fn of_pair(&self, access: Access, pair: usize) -> Option<Access> {
        let pair_size = 2 * i32::from(self.context.classes[access.class].size);
        let offset = access.offset.checked_add(pair_size * pair as i32)?;
        Some(Access { offset, ..access })
    }

    /// Whether all lanes have loaded this place, so that all may store to it.
    pub fn has_loaded(&self, address: Value, access: Access) -> bool {
        self.touched.contains(&(address, access))
    }

    fn load_vectors(&mut self, inst: &Inst, access: Access) -> Option<Lanes> {
        self.touched.push((inst.args[0], access));
        let address = self.scalar(inst.args[0], 0);
        let ty = inst.results[0].ty.vector()?;
        let mut vectors = Args::new();
        for pair in 0..self.pairs() {
            vectors.push(
                self.code
                    .typed(Op::Load(self.of_pair(access, pair)?), &[address], ty),
            );
        }
        Some(Lanes::Vectors(vectors))
    }

    fn store(&mut self, inst: &Inst, access: Access) -> Option<()> {
        if self.is_contiguous(inst) && !matches!(self.get(inst.args[1]), Lanes::Scalars(_)) {
            let address = self.scalar(inst.args[0], 0);
            for (pair, vector) in self.vectors(inst.args[1]).into_iter().enumerate() {
                self.code
                    .effect(Op::Store(self.of_pair(access, pair)?), &[address, vector]);
            }
            return Some(());
        }
        for lane in 0..self.width {
            let address = self.scalar(inst.args[0], lane);
            let value = self.scalar(inst.args[1], lane);
            self.code.effect(inst.op, &[address, value]);
        }
        Some(())
    }

    fn tally(&mut self, inst: &Inst) -> Option<()> {
        let amounts: Args = (0..self.width)
            .map(|lane| self.scalar(inst.args[0], lane))
            .collect();
        let sum = amounts
            .into_iter()
            .reduce(|sum, amount| self.code.add(sum, amount))?;
        self.code.effect(inst.op, &[sum]);
        Some(())
    }

    /// Builds a nested block, which yields what `build` gives.
    pub fn nested(&mut self, build: impl FnOnce(&mut Self) -> Option<Args>) -> Option<Block> {
        let outer = self.code.open();
        let site = self.code.site;
        let touched_before = self.touched.len();
        let yields = build(self);
        self.touched.truncate(touched_before);
        self.code.site = site;
        let block = self.code.close(outer, &[]);
        Some(Block {
            yields: yields?.into_vec(),
            ..block
        })
    }

    /// A region that all lanes go through.
    fn region(&mut self, block: &Block) -> Option<Block> {
        self.nested(|widener| {
            widener.insts(&block.insts)?;
            widener.flattened(&block.yields)
        })
    }

    fn conditional(&mut self, inst: &Inst) -> Option<()> {
        let results = match self.same(inst.args[0]) {
            Some(condition) => {
                let then = self.region(&inst.regions[0])?;
                let otherwise = self.region(&inst.regions[1])?;
                self.code.branch(condition, then, otherwise)
            }
            None => self.masked_conditional(inst)?,
        };
        self.define_flattened(&inst.results, &results);
        Some(())
    }

    /// An inner loop with the same rounds in every lane.
    fn counted_loop(&mut self, inst: &Inst) -> Option<()> {
        let first = self.same(inst.args[0])?;
        let last = self.same(inst.args[1])?;
        let initial = self.flattened(&inst.args[2..])?;
        let types = types_of(&initial);
        let counter = self.code.names.temp(Type::Int);
        let carried = self.code.names.temps(&types);
        let body = inst.body();
        self.define(body.params[0], Lanes::Same(counter.into()));
        self.define_flattened(&body.params[1..], &values_of(&carried));
        let rounds = Block {
            params: [vec![counter], carried].concat(),
            ..self.region(body)?
        };
        let args = [&[first, last], &initial[..]].concat();
        let results = self.code.push(inst.op, &args, &types, vec![rounds]);
        self.define_flattened(&inst.results, &results);
        Some(())
    }
}

fn has_vectors(ty: Type) -> bool {
    matches!(ty, Type::Int | Type::Real | Type::Bool)
}
