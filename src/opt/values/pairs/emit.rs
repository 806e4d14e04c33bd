//! Writes a stretch anew. Each instruction or pair follows all that it must wait for.

use rustc_hash::FxHashMap;

use super::pairing::{Pair, Pairing};
use super::stretch::LANE_SIZE;
use crate::ir::{Access, Args, Builder, Claim, Class, Inst, Op, Type, Value};

struct Emitter<'a> {
    pairing: &'a Pairing<'a>,
    code: &'a mut Builder,
    before_loop: Vec<Inst>,
    is_done: Vec<bool>,
    /// The positions of the loads and stores, in their new order.
    accesses: Vec<usize>,
    /// By their lanes.
    vectors: FxHashMap<[Value; 2], Value>,
}

/// Gives what belongs before the loop.
pub fn run(pairing: &Pairing, code: &mut Builder) -> Vec<Inst> {
    let stretch = pairing.stretch;
    let mut emitter = Emitter {
        pairing,
        code,
        before_loop: Vec::new(),
        is_done: vec![false; stretch.nodes.len()],
        accesses: Vec::new(),
        vectors: FxHashMap::default(),
    };
    // Cranelift puts arithmetic off until a store needs it. If loads did not wait as long, their
    // values would crowd the registers meanwhile.
    for (position, _) in stretch.places().filter(|(_, place)| place.is_store) {
        emitter.emit(position);
    }
    for position in 0..stretch.nodes.len() {
        emitter.emit(position);
    }
    if stretch.surroundings.survey.context.asserts_proofs {
        emitter.assert_places();
    }
    emitter.before_loop
}

impl Emitter<'_> {
    fn emit(&mut self, position: usize) {
        if self.is_done[position] {
            return;
        }
        let stretch = self.pairing.stretch;
        let pair = self.pairing.pair_of(position);
        let members = match &pair {
            Some(pair) => &pair[..],
            None => &[position],
        };
        for &member in members {
            self.is_done[member] = true;
            for &awaited in &stretch.nodes[member].awaited {
                self.emit(awaited);
            }
        }
        match pair {
            Some(pair) => self.emit_pair(pair),
            None => self.code.insts.push(stretch.inst(position).clone()),
        }
        if stretch.place(position).is_some() {
            self.accesses.extend(members);
        }
    }

    fn emit_pair(&mut self, pair: Pair) {
        let pairing = self.pairing;
        let [low, high] = pair.map(|position| pairing.stretch.inst(position));
        self.code.site = low.site;
        let mut args = Args::new();
        if low.access().is_some() {
            args.push(low.args[0]);
        }
        for lanes in pairing.operands(pair) {
            args.push(self.vector_of(lanes));
        }
        let op = vector_form(low, high);
        let Some(ty) = low.results.first().and_then(|result| result.ty.vector()) else {
            return self.code.effect(op, &args);
        };
        let vector = self.code.typed(op, &args, ty);
        let lanes = [low.results[0].into(), high.results[0].into()];
        self.vectors.insert(lanes, vector);
        for (lane, position) in (0..).zip(pair) {
            if pairing.is_needed_as_scalar(position) {
                let inst = pairing.stretch.inst(position);
                let scalar = Inst::new(Op::Lane(lane), &[vector], &inst.results, inst.site);
                self.code.insts.push(scalar);
            }
        }
    }

    fn vector_of(&mut self, lanes: [Value; 2]) -> Value {
        if let Some(&vector) = self.vectors.get(&lanes) {
            return vector;
        }
        let vector = self.code.value(Op::Pack, &lanes);
        if self.pairing.is_steady(lanes) && self.pairing.stretch.surroundings.is_in_loop() {
            self.before_loop.extend(self.code.insts.pop());
        }
        self.vectors.insert(lanes, vector);
        vector
    }

    /// The places of a pair are neighbours, and those that have changed their order do not overlap.
    fn assert_places(&mut self) {
        let stretch = self.pairing.stretch;
        let accesses = std::mem::take(&mut self.accesses);
        for (rank, &position) in accesses.iter().enumerate() {
            if let Some([low, high]) = self.pairing.pair_of(position)
                && position == high
            {
                self.assert_neighbours(low, high);
            }
            for &ahead in accesses[..rank].iter().filter(|&&ahead| ahead > position) {
                if let (Some(one), Some(other)) = (stretch.place(ahead), stretch.place(position))
                    && (one.is_store || other.is_store)
                {
                    let starts = [self.start_of(ahead, 0), self.start_of(position, 0)];
                    self.assert_overlap(starts, [one.size, other.size], false);
                }
            }
        }
    }

    fn assert_neighbours(&mut self, low: usize, high: usize) {
        let starts = [self.start_of(low, LANE_SIZE), self.start_of(high, 0)];
        self.assert_overlap(starts, [1, 1], true);
    }

    /// The address of an access, with some bytes added.
    fn start_of(&mut self, position: usize, added: i64) -> Value {
        let inst = self.pairing.stretch.inst(position);
        let offset = inst.access().map_or(0, |access| i64::from(access.offset));
        self.code.offset(inst.args[0], Value::Int(offset + added))
    }

    fn assert_overlap(&mut self, starts: [Value; 2], sizes: [i64; 2], truth: bool) {
        let [one, other] = sizes.map(Value::Int);
        let overlaps = self
            .code
            .value(Op::Overlaps, &[starts[0], one, starts[1], other]);
        self.code.effect(Op::Assert(Claim::Is(truth)), &[overlaps]);
    }
}

/// The operation that does the work of a pair.
fn vector_form(low: &Inst, high: &Inst) -> Op {
    let mixed = |access: Access, ty: Type| {
        let class = match ty {
            Type::Int => Class::MIXED_INTS,
            _ => Class::MIXED_REALS,
        };
        Access { class, ..access }
    };
    match (low.op, high.op) {
        (Op::Load(own), Op::Load(other)) if own.class != other.class => {
            Op::Load(mixed(own, low.results[0].ty))
        }
        (Op::Store(own), Op::Store(other)) if own.class != other.class => {
            Op::Store(mixed(own, low.args[1].ty()))
        }
        (op, _) => op,
    }
}
