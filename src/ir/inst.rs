//! Instructions and blocks, and the ways to walk through them.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Access, Binary, Label, Op, Site, Temp, Value};

pub type Args = SmallVec<[Value; 2]>;
pub type Results = SmallVec<[Temp; 2]>;

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Args,
    pub results: Results,
    pub regions: Vec<Block>,
    pub site: Site,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Temp>,
    pub insts: Vec<Inst>,
    /// What the block gives when control reaches its end.
    pub yields: Vec<Value>,
}

impl Inst {
    pub fn new(op: Op, args: &[Value], results: &[Temp], site: Site) -> Self {
        Self {
            op,
            args: Args::from_slice(args),
            results: Results::from_slice(results),
            regions: Vec::new(),
            site,
        }
    }

    /// The one region of a loop or a scope.
    pub fn body(&self) -> &Block {
        &self.regions[0]
    }

    /// The regions that are not marked as rare.
    pub fn usual_regions(&self) -> &[Block] {
        &self.regions[self.rare_regions()..]
    }

    pub fn usual_regions_mut(&mut self) -> &mut [Block] {
        let rare = self.rare_regions();
        &mut self.regions[rare..]
    }

    fn rare_regions(&self) -> usize {
        usize::from(self.op == Op::If { rare: true })
    }

    /// For a loop: the parameters that its yields feed, and their values in the first round.
    pub fn carried(&self) -> (&[Temp], &[Value]) {
        let params = &self.body().params;
        match self.op {
            Op::For { .. } => (&params[1..], &self.args[2..]),
            _ => (params, &self.args),
        }
    }

    /// For a counted loop: its lowest counter and its highest.
    pub fn counter_bounds(&self) -> (Value, Value) {
        match self.op {
            Op::For { step: ..0, .. } => (self.args[1], self.args[0]),
            _ => (self.args[0], self.args[1]),
        }
    }

    /// The label that it defines.
    pub fn label(&self) -> Option<Label> {
        if let Op::Scope(label) | Op::Loop(label) = self.op {
            Some(label)
        } else {
            None
        }
    }

    /// Where a load or a store goes, counted from its address.
    pub fn access(&self) -> Option<Access> {
        if let Op::Load(access) | Op::Store(access) = self.op {
            Some(access)
        } else {
            None
        }
    }

    /// Whether it is a load or a store of a vector.
    pub fn moves_vector(&self) -> bool {
        match self.op {
            Op::Load(_) => self.results[0].ty.is_vector(),
            Op::Store(_) => self.args[1].ty().is_vector(),
            _ => false,
        }
    }

    /// Its arguments, and what its own regions yield.
    pub fn operands(&self) -> impl Iterator<Item = Value> {
        let yields = self.regions.iter().flat_map(|region| &region.yields);
        self.args.iter().chain(yields).copied()
    }

    /// Its results, and the parameters of its own regions.
    pub fn defined_temps(&self) -> impl Iterator<Item = Temp> {
        let params = self.regions.iter().flat_map(|region| &region.params);
        self.results.iter().chain(params).copied()
    }

    /// Visits this instruction and all within it, in order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for region in &self.regions {
            region.walk(visit);
        }
    }

    /// Whether this instruction, or one within it, passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.regions.iter().any(|region| region.any(test))
    }

    /// Visits every value that the instruction or its regions use.
    pub fn each_use(&self, visit: &mut impl FnMut(Value)) {
        self.walk(&mut |inst| {
            for value in inst.operands() {
                visit(value);
            }
        });
    }

    /// The number of instructions, itself and nested ones included.
    pub fn size(&self) -> usize {
        // These only watch the code, and must not change what passes do to it.
        if let Op::Assert(_) | Op::Tally(_) = self.op {
            return 0;
        }
        1 + self.regions.iter().map(Block::size).sum::<usize>()
    }

    /// Makes an operation on one integer give that integer as it is.
    pub fn pass_through(&mut self) {
        self.op = Op::Binary(Binary::Add);
        self.args.push(Value::Int(0));
    }

    /// Whether control plainly never gets past it.
    pub fn never_ends(&self) -> bool {
        match self.op {
            Op::Exit(_) => self.args[0] == Value::Bool(true),
            Op::Check(_) => self.args[0] == Value::Bool(false),
            _ => false,
        }
    }

    /// Whether control may leave it by an exit to a label outside.
    pub fn may_leave(&self) -> bool {
        let mut own = FxHashSet::default();
        self.any(&mut |inner| {
            own.extend(inner.label());
            matches!(inner.op, Op::Exit(label) if !own.contains(&label))
        })
    }
}

impl Block {
    /// A block that only yields.
    pub fn yielding(values: &[Value]) -> Self {
        Self {
            yields: values.into(),
            ..Self::default()
        }
    }

    pub fn position_of_param(&self, value: Value) -> Option<usize> {
        self.params.iter().position(|&param| value == param.into())
    }

    /// Visits every instruction, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Inst)) {
        for inst in &self.insts {
            inst.walk(visit);
        }
    }

    /// The same, to change them.
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Inst)) {
        for inst in &mut self.insts {
            visit(inst);
            for region in &mut inst.regions {
                region.walk_mut(visit);
            }
        }
    }

    /// Visits every value that the block uses or yields.
    pub fn each_use(&self, visit: &mut impl FnMut(Value)) {
        for inst in &self.insts {
            inst.each_use(visit);
        }
        for &value in &self.yields {
            visit(value);
        }
    }

    /// Whether an instruction at any depth passes the test.
    pub fn any(&self, test: &mut impl FnMut(&Inst) -> bool) -> bool {
        self.insts.iter().any(|inst| inst.any(test))
    }

    /// The instructions at any depth that pass the test.
    pub fn find_all(&self, test: impl Fn(&Inst) -> bool) -> Vec<&Inst> {
        let mut found = Vec::new();
        self.walk(&mut |inst| {
            if test(inst) {
                found.push(inst);
            }
        });
        found
    }

    pub fn contains(&self, op: Op) -> bool {
        self.any(&mut |inst| inst.op == op)
    }

    pub fn has_loop(&self) -> bool {
        self.any(&mut |inst| inst.op.is_loop())
    }

    pub fn has_call(&self) -> bool {
        self.any(&mut |inst| matches!(inst.op, Op::Call(_)))
    }

    /// The number of instructions, nested ones included.
    pub fn size(&self) -> usize {
        self.insts.iter().map(Inst::size).sum()
    }

    /// Whether control plainly never reaches the end.
    pub fn diverges(&self) -> bool {
        self.insts.last().is_some_and(Inst::never_ends)
    }
}
