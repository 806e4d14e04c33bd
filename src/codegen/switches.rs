//! Turns a long run of tests of one value against close constants into a jump table.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::branches::{Target, block_args};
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
    pub cases: Vec<Case<'a>>,
    /// All the instructions of the run. Those between the cases only compute.
    pub insts: &'a [Inst],
}

pub struct Case<'a> {
    constant: i64,
    inst: &'a Inst,
}

/// The constants that a jump table covers.
#[derive(Clone, Copy)]
pub struct Table {
    least: i64,
    length: usize,
}

/// `result = value == constant`, of integers.
#[derive(Clone, Copy)]
struct Equality {
    result: Value,
    value: Value,
    constant: i64,
}

impl Equality {
    fn of(inst: &Inst) -> Option<Self> {
        match (inst.op, &inst.args[..]) {
            (Op::Compare(Condition::Equal), &[value, Value::Int(constant)])
                if value.ty() == Type::Int =>
            {
                Some(Self {
                    result: inst.results[0].into(),
                    value,
                    constant,
                })
            }
            _ => None,
        }
    }
}

/// Whether the instruction leaves if its condition holds, and otherwise does nothing.
fn only_leaves(inst: &Inst) -> bool {
    match &inst.regions[..] {
        [then, otherwise] => {
            then.diverges() && otherwise.insts.is_empty() && inst.results.is_empty()
        }
        _ => matches!(inst.op, Op::Exit(_)),
    }
}

impl<'a> Switch<'a> {
    /// The run that these instructions start with, however short.
    pub fn at_start_of(insts: &'a [Inst]) -> Option<Self> {
        let mut test = Equality::of(insts.first()?)?;
        let value = test.value;
        let mut cases = Vec::new();
        let mut length = 0;
        for (position, inst) in insts.iter().enumerate() {
            if inst.can_speculate() && position - length < LONGEST_GAP {
                if let Some(next) = Equality::of(inst)
                    && next.value == value
                {
                    test = next;
                }
            } else if only_leaves(inst) && inst.args[0] == test.result {
                cases.push(Case {
                    constant: test.constant,
                    inst,
                });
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

    /// The run's table, if it is worth one.
    pub fn table(&self) -> Option<Table> {
        if self.cases.len() < FEWEST_CASES {
            return None;
        }
        let constants = self.cases.iter().map(|case| case.constant);
        let least = constants.clone().min()?;
        let span = constants.max()?.abs_diff(least);
        if span >= SPARSEST * self.cases.len() as u64 {
            return None;
        }
        Some(Table {
            least,
            length: span as usize + 1,
        })
    }
}

impl<'a> Translator<'a> {
    pub fn switch(&mut self, switch: &Switch<'a>, table: Table) {
        self.computations_of(switch.insts);
        let otherwise = self.new_block();
        let blocks: Vec<clif::Block> = switch.cases.iter().map(|_| self.new_block()).collect();
        self.jump_to_case(switch, table, &blocks, (otherwise, &[]));
        for (case, block) in switch.cases.iter().zip(blocks) {
            self.switch_to(block);
            self.case(case, block);
        }
        self.switch_to(otherwise);
    }

    /// Translates those of the instructions that only compute.
    pub fn computations_of(&mut self, insts: &'a [Inst]) {
        for inst in insts.iter().filter(|inst| inst.can_speculate()) {
            self.operation(inst);
        }
    }

    /// Translates a case, which starts in the given block.
    pub fn case(&mut self, case: &Case<'a>, block: clif::Block) {
        if let Op::Exit(label) = case.inst.op {
            return self.take_exit(case.inst, label);
        }
        let was_cold = self.in_cold_code;
        if case.inst.op == (Op::If { rare: true }) {
            self.in_cold_code = true;
            self.cursor.func.layout.set_cold(block);
        }
        self.insts(&case.inst.regions[0].insts);
        self.in_cold_code = was_cold;
        // Never reached, since a case ends by leaving.
        self.ins().trap(clif::TrapCode::unwrap_user(1));
    }

    /// Goes to the block of the case that the value picks, or to `otherwise`. All get the same
    /// arguments.
    pub fn jump_to_case(
        &mut self,
        switch: &Switch,
        table: Table,
        blocks: &[clif::Block],
        (otherwise, args): Target,
    ) {
        let mut targets = vec![otherwise; table.length];
        // Backwards, so that the first of two cases with the same constant wins.
        for (case, &block) in switch.cases.iter().zip(blocks).rev() {
            targets[case.constant.abs_diff(table.least) as usize] = block;
        }
        let value = self.value(switch.value);
        let position = self.add_constant(value, table.least.wrapping_neg());
        // The table's own test looks at only 32 bits.
        if !self.is_near(switch.value, table.least) {
            let length = table.length as i64;
            let is_outside =
                self.ins()
                    .icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, position, length);
            self.leave_if(is_outside, (otherwise, args));
        }
        self.jump_by_table(position, &targets, (otherwise, args));
    }

    /// Whether a value's distance from a constant is known to fit in 32 bits.
    fn is_near(&self, value: Value, constant: i64) -> bool {
        let Some(Op::Load(access)) = self.conditions.of(value).map(|inst| inst.op) else {
            return false;
        };
        let (least, most) = self.unit.module.classes[access.class].range;
        let distance = least.abs_diff(constant).max(most.abs_diff(constant));
        distance <= i32::MAX as u64
    }

    /// Goes to the target at a position, or to `otherwise` if there is none.
    fn jump_by_table(
        &mut self,
        position: clif::Value,
        targets: &[clif::Block],
        (otherwise, args): Target,
    ) {
        let args = block_args(args);
        let position = self.ins().ireduce(types::I32, position);

        let function = &mut *self.cursor.func;
        let default = function.dfg.block_call(otherwise, &args);
        let entries: Vec<clif::BlockCall> = targets
            .iter()
            .map(|&block| function.dfg.block_call(block, &args))
            .collect();
        let table = function.create_jump_table(clif::JumpTableData::new(default, &entries));
        self.ins().br_table(position, table);
    }
}
