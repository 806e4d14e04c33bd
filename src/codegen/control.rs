//! Regions, checks and calls.
//!
//! Every conditional branch names the unlikely target first. With the other order, Cranelift stops
//! hoisting out of the loop and lays the exit out before the body.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, types};
use smallvec::SmallVec;

use super::switches::Switch;
use super::translator::Translator;
use crate::ir::{Binary, Block, Inst, Label, Op, Unary, Value};
use crate::runtime::{Check, Context, Routine};

/// Parts of a condition can be shared, so following them further could take exponential time.
const DEEPEST_CONDITION: usize = 8;

type Target<'a> = (clif::Block, &'a [clif::Value]);

fn block_args(values: &[clif::Value]) -> SmallVec<[BlockArg; 4]> {
    values.iter().map(|&value| value.into()).collect()
}

impl<'a> Translator<'a> {
    pub fn insts(&mut self, insts: &'a [Inst]) {
        // Each run of tests is looked at once, and skipped if it has become a table.
        let (mut examined, mut translated) = (0, 0);
        for (position, inst) in insts.iter().enumerate() {
            if position < translated {
                continue;
            }
            self.cursor
                .set_srcloc(clif::SourceLoc::new(inst.site.as_u32()));
            if let Some(switch) = (position >= examined)
                .then(|| Switch::at_start_of(&insts[position..]))
                .flatten()
            {
                examined = position + switch.insts.len();
                if self.switch(&switch) {
                    translated = examined;
                    continue;
                }
            }
            match inst.op {
                Op::If { rare } => self.conditional(inst, rare),
                Op::Scope(label) => {
                    let after = self.block_after(inst);
                    self.exits.insert(label, after);
                    self.region(&inst.regions[0], after);
                    self.switch_to(after);
                }
                Op::Loop(label) => {
                    self.set_apart(inst, |translator| translator.general_loop(inst, label))
                }
                Op::For { step, .. } => {
                    self.set_apart(inst, |translator| translator.counted_loop(inst, step))
                }
                Op::Exit(label) => {
                    let results = self.values(&inst.args[1..]);
                    self.leave_when(inst.args[0], true, (self.exits[&label], &results));
                }
                Op::Check(check) => {
                    let failed = self.test(inst.args[0], false);
                    self.fail_if(failed, check, &inst.args[1..]);
                }
                Op::Assert(claim) => {
                    let is_refuted = self.is_refuted(claim, &inst.args);
                    self.fail_if(is_refuted, Check::Claim, &[]);
                }
                Op::Poll => self.check_stack(),
                Op::Call(callee) => {
                    let args = self.values(&inst.args);
                    let results = self.call(callee, &args);
                    inst.results
                        .iter()
                        .zip(results)
                        .for_each(|(&temp, value)| self.define(temp, value));
                }
                _ => self.operation(inst),
            }
        }
    }

    fn block_after(&mut self, inst: &Inst) -> clif::Block {
        let after = self.new_block();
        self.add_params(after, &inst.results);
        after
    }

    fn region(&mut self, region: &'a Block, after: clif::Block) {
        self.insts(&region.insts);
        let yields = self.values(&region.yields);
        self.jump((after, &yields));
    }

    fn conditional(&mut self, inst: &'a Inst, rare: bool) {
        let (then, otherwise, after) = (self.new_block(), self.new_block(), self.block_after(inst));
        let (first, second) = if rare {
            (then, otherwise)
        } else {
            (otherwise, then)
        };
        self.branch_when(inst.args[0], rare, (first, &[]), (second, &[]), 0);
        let was_cold = self.in_cold_code;
        self.in_cold_code |= rare;
        self.switch_to(then);
        self.region(&inst.regions[0], after);
        self.in_cold_code = was_cold;
        self.switch_to(otherwise);
        self.region(&inst.regions[1], after);
        self.switch_to(after);
    }

    fn enter_loop(&mut self, body: &Block, initial: &[clif::Value]) -> clif::Block {
        let header = self.new_block();
        self.add_params(header, &body.params);
        self.jump((header, initial));
        self.switch_to(header);
        header
    }

    fn general_loop(&mut self, inst: &'a Inst, label: Label) {
        let (body, initial, after) = (
            &inst.regions[0],
            self.values(&inst.args),
            self.block_after(inst),
        );
        self.exits.insert(label, after);
        let header = self.enter_loop(body, &initial);
        match body.insts.split_last() {
            // A test at the very end becomes the back edge itself.
            Some((
                Inst {
                    op: Op::Exit(label),
                    args,
                    ..
                },
                rest,
            )) => {
                self.insts(rest);
                let (results, next) = (self.values(&args[1..]), self.values(&body.yields));
                self.branch_when(
                    args[0],
                    true,
                    (self.exits[label], &results),
                    (header, &next),
                    0,
                );
            }
            _ => self.region(body, header),
        }
        self.switch_to(after);
    }

    fn counted_loop(&mut self, inst: &'a Inst, step: i64) {
        let (body, mut initial) = (&inst.regions[0], self.values(&inst.args));
        // Testing for equality with the wrapped sum lets the counter run up to the largest integer.
        let last = initial.remove(1);
        let end = self.add_constant(last, step);
        // Cranelift would otherwise compare the old counter with `last`, and need a move and a jump
        // to go round.
        let end = self.opaque_copy(end);
        let (header, after) = (self.enter_loop(body, &initial), self.block_after(inst));
        self.insts(&body.insts);
        let counter = self.value(body.params[0].into());
        let mut next = self.values(&body.yields);
        next.insert(0, self.add_constant(counter, step));
        let done = self.cursor.ins().icmp(IntCC::Equal, next[0], end);
        self.branch(done, (after, &next[1..]), (header, &next));
        self.switch_to(after);
    }

    /// Only recursive functions check. The stack has room beyond its limit for one frame of every
    /// function.
    pub fn check_stack(&mut self) {
        let context = self.context();
        let address = self.add_constant(context, Context::STACK_LIMIT as i64);
        // Another thread may raise the limit, and a plain load would be merged with the one before.
        let limit =
            self.cursor
                .ins()
                .atomic_load(types::I64, clif::MemFlagsData::trusted(), address);
        let pointer = self.cursor.ins().get_stack_pointer(types::I64);
        let failed = self
            .cursor
            .ins()
            .icmp(IntCC::UnsignedLessThan, pointer, limit);
        self.fail_if(failed, Check::Stack, &[]);
    }

    /// Each check has a cold block of its own: a shared one makes register allocation slow.
    fn fail_if(&mut self, failed: clif::Value, check: Check, details: &[Value]) {
        let (cold, next) = (self.new_block(), self.new_block());
        self.branch(failed, (cold, &[]), (next, &[]));
        self.switch_to_cold(cold);
        let (details, check) = (self.values(details), self.int(check as i64));
        self.mail(0, &details);
        self.call_routine(Routine::Fail, &[check]);
        // Never reached, since the routine does not return here.
        self.cursor.ins().trap(clif::TrapCode::unwrap_user(1));
        self.switch_to(next);
    }

    fn switch_to_cold(&mut self, block: clif::Block) {
        self.switch_to(block);
        self.cursor.func.layout.set_cold(block);
    }

    /// Fills a block that is rarely reached, which then goes on to `after` with what `build` gives.
    pub fn rarely(
        &mut self,
        block: clif::Block,
        after: clif::Block,
        build: impl FnOnce(&mut Self) -> Option<clif::Value>,
    ) {
        let was_cold = std::mem::replace(&mut self.in_cold_code, true);
        self.switch_to(block);
        let result = build(self);
        self.jump((after, result.as_slice()));
        self.in_cold_code = was_cold;
        self.switch_to(after);
    }

    pub fn jump(&mut self, (block, args): Target) {
        self.cursor.ins().jump(block, &block_args(args));
    }

    pub fn branch(&mut self, condition: clif::Value, then: Target, otherwise: Target) {
        self.cursor.ins().brif(
            condition,
            then.0,
            &block_args(then.1),
            otherwise.0,
            &block_args(otherwise.1),
        );
    }

    /// Goes to `then` if a boolean equals `sense`. An `and` or an `or` becomes a jump for each of
    /// its tests, which the processor fuses with its comparison.
    fn branch_when(
        &mut self,
        boolean: Value,
        sense: bool,
        then: Target,
        otherwise: Target,
        depth: usize,
    ) {
        match self
            .conditions
            .of(boolean)
            .filter(|_| depth < DEEPEST_CONDITION)
            .map(|inst| (inst.op, &inst.args[..]))
        {
            Some((Op::Unary(Unary::Not), &[opposite])) => {
                self.branch_when(opposite, !sense, then, otherwise, depth + 1)
            }
            Some((Op::Binary(op @ (Binary::And | Binary::Or)), &[first, second])) => {
                let (next, decisive) = (self.new_block(), op == Binary::Or);
                self.branch_when(
                    first,
                    decisive,
                    if decisive == sense { then } else { otherwise },
                    (next, &[]),
                    depth + 1,
                );
                self.switch_to(next);
                self.branch_when(second, sense, then, otherwise, depth + 1);
            }
            _ => {
                let test = self.test(boolean, sense);
                self.branch(test, then, otherwise);
            }
        }
    }

    fn leave_when(&mut self, boolean: Value, sense: bool, target: Target) {
        let next = self.new_block();
        self.branch_when(boolean, sense, target, (next, &[]), 0);
        self.switch_to(next);
    }

    /// Branches away if the condition holds, and otherwise goes on in a new block.
    pub fn leave_if(&mut self, condition: clif::Value, target: Target) {
        let next = self.new_block();
        self.branch(condition, target, (next, &[]));
        self.switch_to(next);
    }

    /// A block with one parameter, where the paths of an inline operation meet again.
    pub fn meeting_point(&mut self, ty: clif::Type) -> (clif::Block, clif::Value) {
        let block = self.new_block();
        (block, self.cursor.func.dfg.append_block_param(block, ty))
    }
}
