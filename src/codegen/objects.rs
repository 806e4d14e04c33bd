//! The inline paths of the collected heap. `runtime::collector` describes it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::translator::Translator;
use crate::runtime::{Collector, Context, Routine};

/// Stands in for the length of an array that is unset.
static NO_LENGTH: u64 = 0;

impl Translator<'_> {
    pub fn array_length(&mut self, reference: clif::Value) -> clif::Value {
        let nothing = self.int(&raw const NO_LENGTH as i64);
        let address = self.ins().select(reference, reference, nothing);
        self.load_word(address, 0)
    }

    /// Takes the next cell of the run for its size.
    pub fn new_object(&mut self, size: Option<i64>, args: &[clif::Value]) -> Option<clif::Value> {
        let Some((run, cell_size)) = size.and_then(|size| Collector::run_for(size as usize)) else {
            return self.call_routine(Routine::NewObject, args);
        };
        let run = Context::COLLECTOR + run;
        let slow = self.new_block();
        let (done, object) = self.meeting_point(types::I64);
        let next = self.context_word(run);
        let end = self.context_word(run + 8);
        let is_used_up = self.ins().icmp(IntCC::Equal, next, end);
        self.leave_if(is_used_up, (slow, &[]));
        let after = self.add_constant(next, cell_size as i64);
        let context = self.context();
        self.store_word(after, context, run as i32);
        self.jump((done, &[next]));
        self.rarely(slow, done, |translator| {
            translator.call_routine(Routine::NewObject, args)
        });
        Some(object)
    }

    pub fn collect_if_due(&mut self) {
        let slow = self.new_block();
        let done = self.new_block();
        let used = self.context_word(Context::MEMORY_USED);
        let threshold = self.context_word(Context::COLLECTOR + Collector::THRESHOLD);
        let is_due = self
            .ins()
            .icmp(IntCC::UnsignedGreaterThanOrEqual, used, threshold);
        self.branch(is_due, (slow, &[]), (done, &[]));
        self.rarely(slow, done, |translator| {
            translator.call_routine(Routine::CollectGarbage, &[])
        });
    }
}
