//! The inline paths of the collected heap. `runtime::collector` describes it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::translator::Translator;
use crate::runtime::{Collector, Context, Routine};

/// Stands in for the length of an array that is unset.
static NO_LENGTH: u64 = 0;

impl Translator<'_> {
    pub fn array_length(&mut self, reference: clif::Value) -> clif::Value {
        let nothing = self.int(&raw const NO_LENGTH as i64);
        let address = self.cursor.ins().select(reference, reference, nothing);
        self.cursor
            .ins()
            .load(types::I64, MemFlagsData::trusted(), address, 0)
    }

    /// Takes the next cell of the run for its size.
    pub fn new_object(&mut self, size: Option<i64>, args: &[clif::Value]) -> Option<clif::Value> {
        let Some((run, cell_size)) = size.and_then(|size| Collector::run_for(size as usize)) else {
            return self.call_routine(Routine::NewObject, args);
        };
        let (run, slow, (done, object)) = (
            Context::COLLECTOR + run,
            self.new_block(),
            self.meeting_point(types::I64),
        );
        let (next, end) = (self.context_word(run), self.context_word(run + 8));
        let is_used_up = self.cursor.ins().icmp(IntCC::Equal, next, end);
        self.leave_if(is_used_up, (slow, &[]));
        let (after, context) = (self.add_constant(next, cell_size as i64), self.context());
        self.cursor
            .ins()
            .store(MemFlagsData::trusted(), after, context, run as i32);
        self.jump((done, &[next]));
        self.rarely(slow, done, |translator| {
            translator.call_routine(Routine::NewObject, args)
        });
        Some(object)
    }

    pub fn collect_if_due(&mut self) {
        let (slow, done) = (self.new_block(), self.new_block());
        let (used, threshold) = (
            self.context_word(Context::MEMORY_USED),
            self.context_word(Context::COLLECTOR + Collector::THRESHOLD),
        );
        let is_due = self
            .cursor
            .ins()
            .icmp(IntCC::UnsignedGreaterThanOrEqual, used, threshold);
        self.branch(is_due, (slow, &[]), (done, &[]));
        self.rarely(slow, done, |translator| {
            translator.call_routine(Routine::CollectGarbage, &[])
        });
    }
}
