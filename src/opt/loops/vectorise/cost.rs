//! A rough count of the processor's work for a loop's body, as it will be once it has been tidied.

use rustc_hash::FxHashSet;

use crate::ir::{Args, Binary, Block, Inst, Op, Type, Unary, Value};

/// The rounds that an inner loop is taken to have.
const INNER_ROUNDS: usize = 32;

pub fn of(block: &Block) -> usize {
    Counter::default().block(block)
}

/// Walks backwards, so that it can leave out what nothing needs.
#[derive(Default)]
struct Counter {
    needed: FxHashSet<Value>,
    /// A pure operation counts only once.
    counted: FxHashSet<(Op, Args)>,
}

impl Counter {
    fn block(&mut self, block: &Block) -> usize {
        self.needed.extend(&block.yields);
        block.insts.iter().rev().map(|inst| self.inst(inst)).sum()
    }

    fn inst(&mut self, inst: &Inst) -> usize {
        if inst.op.is_removable() && !self.needed.contains(&inst.results[0].into()) {
            return 0;
        }
        self.needed.extend(&inst.args);
        let inner: usize = inst.regions.iter().map(|region| self.block(region)).sum();
        if inst.op.is_loop() {
            return INNER_ROUNDS * (inner + 1);
        }
        let is_repeated = inst.op.is_pure() && !self.counted.insert((inst.op, inst.args.clone()));
        if is_repeated {
            0
        } else {
            inner + of_operation(inst)
        }
    }
}

fn of_operation(inst: &Inst) -> usize {
    match (inst.op, &inst.args[..]) {
        // It will be hoisted.
        (Op::Pack, [first, second]) if first == second => 0,
        // These become part of an access.
        (Op::Offset, _) | (Op::Binary(Binary::Multiply), [_, Value::Int(2 | 4 | 8)]) => 0,
        (Op::Lane(_) | Op::Pack, _) => 2,
        // Vectors of 64-bit integers have no instruction for these.
        (
            Op::Binary(Binary::Multiply | Binary::ShiftRight | Binary::Minimum | Binary::Maximum),
            [left, _],
        ) if left.ty() == Type::Ints => 3,
        // A comparison and a choice.
        (Op::Binary(Binary::Minimum | Binary::Maximum), [left, _]) if left.ty() == Type::Int => 2,
        (Op::Binary(Binary::Divide) | Op::Unary(Unary::SquareRoot), _) => 12,
        _ => 1,
    }
}
