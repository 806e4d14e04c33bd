//! Regions and checks. As `branches` explains, each branch names its unlikely target first.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::branches::{Sense, Target};
use super::switches::Switch;
use super::translator::Translator;
use crate::ir::{Block, Inst, Label, Op, Value};
use crate::runtime::{Check, Context, Routine};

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
                self.exits.insert(label, after);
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
                let failed = self.test(inst.args[0], Sense::False);
                self.fail_if(failed, check, &inst.args[1..]);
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

    /// Takes the exit if its condition holds.
    fn exit_or(&mut self, inst: &Inst, label: Label, otherwise: Target) {
        let exit = self.exits[&label];
        let condition = inst.args[0];
        let results = &inst.args[1..];
        if results.iter().all(|result| result.temp().is_some()) {
            let results = self.values(results);
            self.branch_when(condition, Sense::True, (exit, &results), otherwise);
            return;
        }
        // A constant that the branch itself passed would be set in every round that goes on.
        let landing = self.new_block();
        self.branch_when(condition, Sense::True, (landing, &[]), otherwise);
        self.switch_to(landing);
        let results = self.values(results);
        self.jump((exit, &results));
    }

    /// The block that follows an instruction with regions, and takes its results.
    fn block_after(&mut self, inst: &Inst) -> clif::Block {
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
        if rare {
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
        header
    }

    fn general_loop(&mut self, inst: &'a Inst, label: Label) {
        let body = inst.body();
        let initial = self.values(&inst.args);
        let after = self.block_after(inst);
        self.exits.insert(label, after);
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
        self.switch_to(after);
    }

    fn counted_loop(&mut self, inst: &'a Inst, step: i64) {
        let body = inst.body();
        let mut initial = self.values(&inst.args);
        // Testing for equality with the wrapped sum lets the counter run up to the largest integer.
        let last = initial.remove(1);
        let end = self.add_constant(last, step);
        // Cranelift would otherwise compare the old counter with `last`, and need a move and a jump
        // to go round.
        let end = self.opaque_copy(end);
        let header = self.enter_loop(body, &initial);
        let after = self.block_after(inst);
        self.insts(&body.insts);
        let counter = self.value(body.params[0].into());
        let mut next = self.values(&body.yields);
        next.insert(0, self.add_constant(counter, step));
        let done = self.ins().icmp(IntCC::Equal, next[0], end);
        self.branch(done, (after, &next[1..]), (header, &next));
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
        let address = self.add_constant(context, Context::STACK_LIMIT as i64);
        // Another thread may raise the limit, and a plain load would be merged with the one before.
        self.ins()
            .atomic_load(types::I64, MemFlagsData::trusted(), address)
    }

    /// Each check has a cold block of its own: a shared one makes register allocation slow.
    fn fail_if(&mut self, failed: clif::Value, check: Check, details: &[Value]) {
        let cold = self.new_block();
        let next = self.new_block();
        self.branch(failed, (cold, &[]), (next, &[]));
        self.switch_to(cold);
        self.cursor.func.layout.set_cold(cold);
        let details = self.values(details);
        let check = self.int(check as i64);
        self.mail(0, &details);
        self.call_routine(Routine::Fail, &[check]);
        // Never reached, since the routine does not return here.
        self.ins().trap(clif::TrapCode::unwrap_user(1));
        self.switch_to(next);
    }
}
