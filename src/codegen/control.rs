//! Regions and checks. As `branches` explains, each branch names its unlikely target first.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::branches::{Sense, Target};
use super::interpreters::Interpreter;
use super::switches::Switch;
use super::translator::Translator;
use crate::ir::{Binary, Block, Inst, Label, Op, Value};
use crate::runtime::{Check, Context, Routine};

/// Where control goes when it leaves a loop or a scope.
#[derive(Clone, Copy)]
pub struct Exit {
    block: clif::Block,
    /// The loops around that block.
    loop_depth: usize,
}

impl<'a> Translator<'a> {
    pub fn insts(&mut self, insts: &'a [Inst]) {
        // Each run of tests is looked at once, and skipped if it has become a table.
        let mut examined = 0;
        let mut position = 0;
        while let Some(inst) = insts.get(position) {
            self.cursor
                .set_srcloc(clif::SourceLoc::new(inst.site.as_u32()));
            if position >= examined
                && let Some(switch) = Switch::at_start_of(&insts[position..])
            {
                examined = position + switch.insts.len();
                if let Some(table) = switch.table() {
                    self.switch(&switch, table);
                    position = examined;
                    continue;
                }
            }
            if self.four_narrow(&insts[position..]) {
                position += 2;
                continue;
            }
            if self.can_put_off_collection(&insts[position..]) {
                self.owes_collection = true;
            } else {
                self.inst(inst);
            }
            position += 1;
        }
    }

    fn inst(&mut self, inst: &'a Inst) {
        match inst.op {
            Op::If { rare } => self.conditional(inst, rare),
            Op::Scope(label) => {
                let after = self.block_after(inst);
                self.define_label(label, after);
                self.region(inst.body(), after);
                self.switch_to(after);
            }
            Op::Loop(label) => {
                self.set_apart(inst, |translator| translator.general_loop(inst, label));
            }
            Op::For { step, .. } => {
                self.set_apart(inst, |translator| translator.counted_loop(inst, step));
            }
            Op::Exit(label) => {
                let next = self.new_block();
                self.exit_or(inst, label, (next, &[]));
                self.switch_to(next);
            }
            Op::Check(check) => {
                let cold = self.new_block();
                let next = self.new_block();
                self.branch_when(inst.args[0], Sense::False, (cold, &[]), (next, &[]));
                self.fail(cold, check, &inst.args[1..]);
                self.switch_to(next);
            }
            Op::Assert(claim) => {
                let is_refuted = self.is_refuted(claim, &inst.args);
                self.fail_if(is_refuted, Check::Claim, &[]);
            }
            Op::Poll => self.poll(),
            Op::Call(callee) => {
                let args = self.values(&inst.args);
                let results = self.call(callee, &args);
                for (&temp, value) in inst.results.iter().zip(results) {
                    self.define(temp, value);
                }
            }
            _ => self.operation(inst),
        }
    }

    pub fn define_label(&mut self, label: Label, after: clif::Block) {
        let exit = Exit {
            block: after,
            loop_depth: self.loop_depth,
        };
        self.exits.insert(label, exit);
    }

    /// Takes the exit if its condition holds.
    fn exit_or(&mut self, inst: &Inst, label: Label, otherwise: Target) {
        let exit = self.exits[&label];
        let results = &inst.args[1..];
        // Within a round, setting a constant before the branch is cheaper than a jump round it.
        if exit.loop_depth == self.loop_depth && results.iter().any(|value| value.temp().is_none())
        {
            let results = self.values(results);
            self.branch_when(inst.args[0], Sense::True, (exit.block, &results), otherwise);
            return;
        }
        // Moves for the exit get a block of their own. On the branch's own edge they would be laid
        // out in the way of the path that goes on.
        let landing = self.new_block();
        self.branch_when(inst.args[0], Sense::True, (landing, &[]), otherwise);
        self.switch_to(landing);
        self.take_exit(inst, label);
    }

    pub fn take_exit(&mut self, inst: &Inst, label: Label) {
        let results = self.values(&inst.args[1..]);
        self.jump((self.exits[&label].block, &results));
    }

    /// Whether a region ends by leaving the innermost loop, which happens at most once.
    fn leaves_loop(&self, region: &Block) -> bool {
        match region.insts.last() {
            Some(&Inst {
                op: Op::Exit(label),
                ..
            }) => region.diverges() && self.exits[&label].loop_depth < self.loop_depth,
            _ => false,
        }
    }

    /// The block that follows an instruction with regions, and takes its results.
    pub fn block_after(&mut self, inst: &Inst) -> clif::Block {
        let after = self.new_block();
        self.add_params(after, &inst.results);
        after
    }

    /// Translates a region, and jumps to `after` with what it yields.
    fn region(&mut self, region: &'a Block, after: clif::Block) {
        self.insts(&region.insts);
        let yields = self.values(&region.yields);
        self.jump((after, &yields));
    }

    fn conditional(&mut self, inst: &'a Inst, rare: bool) {
        let then = self.new_block();
        let otherwise = self.new_block();
        let after = self.block_after(inst);
        if rare || self.leaves_loop(&inst.regions[0]) {
            self.branch_when(inst.args[0], Sense::True, (then, &[]), (otherwise, &[]));
        } else {
            self.branch_when(inst.args[0], Sense::False, (otherwise, &[]), (then, &[]));
        }
        let was_cold = self.in_cold_code;
        self.in_cold_code |= rare;
        self.switch_to(then);
        self.region(&inst.regions[0], after);
        self.in_cold_code = was_cold;
        self.switch_to(otherwise);
        self.region(&inst.regions[1], after);
        self.switch_to(after);
    }

    /// Starts the block to which each round returns.
    fn enter_loop(&mut self, body: &Block, initial: &[clif::Value]) -> clif::Block {
        let header = self.new_block();
        self.add_params(header, &body.params);
        self.jump((header, initial));
        self.switch_to(header);
        self.loop_depth += 1;
        header
    }

    fn general_loop(&mut self, inst: &'a Inst, label: Label) {
        let body = inst.body();
        let initial = self.values(&inst.args);
        let after = self.block_after(inst);
        self.define_label(label, after);
        if let Some(interpreter) = Interpreter::of(body)
            && !self.in_cold_code
        {
            self.interpreter(&interpreter, &initial);
            return self.switch_to(after);
        }
        let header = self.enter_loop(body, &initial);
        if let Some((last, rest)) = body.insts.split_last()
            && let Op::Exit(left) = last.op
        {
            // A test at the very end becomes the back edge itself.
            self.insts(rest);
            let next = self.values(&body.yields);
            self.exit_or(last, left, (header, &next));
        } else {
            self.region(body, header);
        }
        self.loop_depth -= 1;
        self.switch_to(after);
    }

    fn counted_loop(&mut self, inst: &'a Inst, step: i64) {
        let body = inst.body();
        let mut initial = self.values(&inst.args);
        let last = initial.remove(1);
        let (has_ended, end) = if can_pass_last(inst) {
            let passes = if step > 0 {
                IntCC::SignedGreaterThan
            } else {
                IntCC::SignedLessThan
            };
            // Cranelift would add a constant anew in every round.
            let definition = self.conditions.of(inst.args[1]);
            if definition.is_some_and(|sum| sum.op == Op::Binary(Binary::Add)) {
                (passes, self.opaque_copy(last))
            } else {
                (passes, last)
            }
        } else {
            // Testing for equality with the wrapped sum lets the counter run up to the largest
            // integer. The copy keeps Cranelift from comparing the old counter with `last`, which
            // would take a move and a jump to go round.
            let end = self.add_constant(last, step);
            (IntCC::Equal, self.opaque_copy(end))
        };
        let header = self.enter_loop(body, &initial);
        let after = self.block_after(inst);
        self.insts(&body.insts);
        let counter = self.value(body.params[0].into());
        let mut next = self.values(&body.yields);
        next.insert(0, self.add_constant(counter, step));
        let done = self.ins().icmp(has_ended, next[0], end);
        let landing = self.new_block();
        self.branch(done, (landing, &[]), (header, &next));
        self.loop_depth -= 1;
        self.switch_to(landing);
        self.jump((after, &next[1..]));
        self.switch_to(after);
    }

    /// Only recursive functions check. The stack has room beyond its limit for one frame of every
    /// function.
    pub fn check_stack(&mut self) {
        let limit = self.stack_limit();
        let pointer = self.ins().get_stack_pointer(types::I64);
        let failed = self.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        self.fail_if(failed, Check::Stack, &[]);
    }

    /// A wish to stop sets all bits of the limit. No address of a stack has the highest.
    fn poll(&mut self) {
        let limit = self.stack_limit();
        let is_raised = self.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0);
        self.fail_if(is_raised, Check::Stack, &[]);
    }

    fn stack_limit(&mut self) -> clif::Value {
        let context = self.context();
        if !self.unit.module.polls {
            return self.load_word(context, Context::STACK_LIMIT as i32);
        }
        let address = self.add_constant(context, Context::STACK_LIMIT as i64);
        // Another thread may raise the limit, and a plain load would be merged with the one before.
        self.ins()
            .atomic_load(types::I64, MemFlagsData::trusted(), address)
    }

    fn fail_if(&mut self, failed: clif::Value, check: Check, details: &[Value]) {
        let cold = self.new_block();
        let next = self.new_block();
        self.branch(failed, (cold, &[]), (next, &[]));
        self.fail(cold, check, details);
        self.switch_to(next);
    }

    /// Each check has a cold block of its own: a shared one makes register allocation slow.
    fn fail(&mut self, cold: clif::Block, check: Check, details: &[Value]) {
        self.switch_to(cold);
        self.cursor.func.layout.set_cold(cold);
        let details = self.values(details);
        let check = self.int(check as i64);
        self.mail(0, &details);
        self.call_routine(Routine::Fail, &[check]);
        // Never reached, since the routine does not return here.
        self.ins().trap(clif::TrapCode::unwrap_user(1));
    }
}

/// Whether a counted loop's counter can step past its last value without wrapping.
fn can_pass_last(inst: &Inst) -> bool {
    let Op::For { step, most_rounds } = inst.op else {
        return false;
    };
    match inst.args[..2] {
        [_, Value::Int(last)] => last.checked_add(step).is_some(),
        [Value::Int(first), _] if most_rounds < u32::MAX => step
            .checked_mul(most_rounds.into())
            .and_then(|distance| first.checked_add(distance))
            .is_some(),
        _ => false,
    }
}
