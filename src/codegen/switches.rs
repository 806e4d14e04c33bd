//! Turns a long run of tests of one value against close constants into a jump table.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::translator::Translator;
use crate::ir::{Condition, Inst, Op, Type, Value};

const FEWEST_CASES: usize = 6;
/// Instructions between two cases.
const LONGEST_GAP: usize = 8;
/// The table may have this many entries for each case.
const SPARSEST: u64 = 4;

/// Each case is an exit, or an `If` that never ends, taken when the value equals its constant.
pub struct Switch<'a> {
    value: Value,
    cases: Vec<(i64, &'a Inst)>,
    /// All the instructions of the run. Those between the cases only compute.
    pub insts: &'a [Inst],
}

impl<'a> Switch<'a> {
    /// The run that these instructions start with, however short.
    pub fn at_start_of(insts: &'a [Inst]) -> Option<Self> {
        let equality = |inst: &Inst| match (inst.op, &inst.args[..]) {
            (Op::Compare(Condition::Equal), &[value, Value::Int(constant)])
                if value.ty() == Type::Int =>
            {
                Some((Value::from(inst.results[0]), value, constant))
            }
            _ => None,
        };
        let (mut test, mut cases, mut length) = (equality(insts.first()?)?, Vec::new(), 0);
        let value = test.1;
        for (position, inst) in insts.iter().enumerate() {
            let leaves = matches!((inst.op, &inst.regions[..]), (Op::Exit(_), _))
                || matches!(&inst.regions[..], [then, otherwise] if then.diverges() && otherwise.insts.is_empty() && inst.results.is_empty());
            if inst.can_speculate() && position - length < LONGEST_GAP {
                test = equality(inst)
                    .filter(|&(_, other, _)| other == value)
                    .unwrap_or(test);
            } else if leaves && inst.args[0] == test.0 {
                cases.push((test.2, inst));
                length = position + 1;
            } else {
                break;
            }
        }
        Some(Self {
            value,
            cases,
            insts: &insts[..length],
        })
    }

    /// The least constant, and the table's length.
    fn table(&self) -> Option<(i64, usize)> {
        let constants = || self.cases.iter().map(|&(constant, _)| constant);
        let (least, span) = (
            constants().min()?,
            constants().max()?.abs_diff(constants().min()?),
        );
        (self.cases.len() >= FEWEST_CASES && span < SPARSEST * self.cases.len() as u64)
            .then_some((least, span as usize + 1))
    }
}

impl<'a> Translator<'a> {
    /// Tells whether the run was worth a table.
    pub fn switch(&mut self, switch: &Switch<'a>) -> bool {
        let Some((least, length)) = switch.table() else {
            return false;
        };
        switch
            .insts
            .iter()
            .filter(|inst| inst.can_speculate())
            .for_each(|inst| self.operation(inst));
        let (otherwise, blocks): (clif::Block, Vec<clif::Block>) = (
            self.new_block(),
            switch.cases.iter().map(|_| self.new_block()).collect(),
        );
        let mut targets = vec![otherwise; length];
        switch
            .cases
            .iter()
            .zip(&blocks)
            .rev()
            .for_each(|(&(constant, _), &block)| {
                targets[constant.abs_diff(least) as usize] = block
            });

        let value = self.value(switch.value);
        let position = self.add_constant(value, least.wrapping_neg());
        let is_outside = self.cursor.ins().icmp_imm_u(
            IntCC::UnsignedGreaterThanOrEqual,
            position,
            length as i64,
        );
        self.leave_if(is_outside, (otherwise, &[]));
        let (position, graph) = (
            self.cursor.ins().ireduce(types::I32, position),
            &mut self.cursor.func.dfg,
        );
        let calls: Vec<clif::BlockCall> = [otherwise]
            .into_iter()
            .chain(targets)
            .map(|block| graph.block_call(block, &[]))
            .collect();
        let table = self
            .cursor
            .func
            .create_jump_table(clif::JumpTableData::new(calls[0], &calls[1..]));
        self.cursor.ins().br_table(position, table);

        for (&(_, case), block) in switch.cases.iter().zip(blocks) {
            self.switch_to(block);
            if let Op::Exit(label) = case.op {
                let results = self.values(&case.args[1..]);
                self.jump((self.exits[&label], &results));
            } else {
                self.insts(&case.regions[0].insts);
                self.jump((otherwise, &[]));
            }
        }
        self.switch_to(otherwise);
        true
    }
}
