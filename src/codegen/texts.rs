//! The string operations that are worth doing without a call. `runtime::Text` describes the two
//! words.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::translator::Translator;
use crate::runtime::{Routine, Text};

impl Translator<'_> {
    pub fn has_flag(&mut self, high: clif::Value, flag: u64) -> clif::Value {
        self.cursor.ins().band_imm_u(high, flag as i64)
    }

    pub fn ascii_text(&mut self, code: clif::Value) -> clif::Value {
        let length = self.int(1 << Text::LENGTH_BITS);
        self.cursor.ins().iconcat(code, length)
    }

    pub fn text_length(&mut self, text: clif::Value) -> clif::Value {
        let (_, high) = self.cursor.ins().isplit(text);
        let short = self
            .cursor
            .ins()
            .ushr_imm_u(high, i64::from(Text::LENGTH_BITS));
        let long = self
            .cursor
            .ins()
            .band_imm_u(high, (1 << Text::LENGTH_BITS) - 1);
        let in_buffer = self.has_flag(short, Text::IN_BUFFER >> Text::LENGTH_BITS);
        self.cursor.ins().select(in_buffer, long, short)
    }

    /// A short string equals only the very same words, so the runtime is needed only if both have
    /// buffers.
    pub fn texts_equal(&mut self, left: clif::Value, right: clif::Value) -> clif::Value {
        let (after, result) = self.meeting_point(types::I8);
        let (long, short) = (self.new_block(), self.new_block());
        let ((_, left_high), (_, right_high)) = (
            self.cursor.ins().isplit(left),
            self.cursor.ins().isplit(right),
        );
        let common = self.cursor.ins().band(left_high, right_high);
        let both_long = self.has_flag(common, Text::IN_BUFFER);
        self.branch(both_long, (long, &[]), (short, &[]));
        self.switch_to(short);
        let same = self.cursor.ins().icmp(IntCC::Equal, left, right);
        self.jump((after, &[same]));
        self.rarely(long, after, |translator| {
            let order = translator.call_routine(Routine::CompareTexts, &[left, right])?;
            Some(translator.cursor.ins().icmp_imm_u(IntCC::Equal, order, 0))
        });
        result
    }

    pub fn text_at(&mut self, text: clif::Value, position: clif::Value) -> clif::Value {
        let (after, result) = self.meeting_point(types::I64);
        let (short, wide) = (self.new_block(), self.new_block());
        let (low, high) = self.cursor.ins().isplit(text);
        let in_buffer = self.has_flag(high, Text::IN_BUFFER);
        let is_short = self.cursor.ins().icmp_imm_u(IntCC::Equal, in_buffer, 0);
        self.leave_if(is_short, (short, &[]));
        let is_wide = self.has_flag(high, Text::WIDE);
        self.leave_if(is_wide, (wide, &[]));
        let address = self.cursor.ins().iadd(low, position);
        let code = self
            .cursor
            .ins()
            .uload8(types::I64, MemFlagsData::trusted(), address, 0);
        self.jump((after, &[code]));

        self.switch_to(wide);
        let distance = self.cursor.ins().ishl_imm_u(position, 2);
        let address = self.cursor.ins().iadd(low, distance);
        let code = self
            .cursor
            .ins()
            .uload32(MemFlagsData::trusted(), address, 0);
        self.jump((after, &[code]));

        self.switch_to(short);
        let in_high = self.has_flag(position, 8);
        let word = self.cursor.ins().select(in_high, high, low);
        // A shift counts modulo 64, which finds the byte in either word.
        let bits = self.cursor.ins().ishl_imm_u(position, 3);
        let shifted = self.cursor.ins().ushr(word, bits);
        let code = self.cursor.ins().band_imm_u(shifted, 0xff);
        self.jump((after, &[code]));
        self.switch_to(after);
        result
    }

    /// Leaves for the block it gives unless the string is counted. Also gives the buffer and its
    /// count.
    fn counted_buffer(&mut self, text: clif::Value) -> (clif::Block, clif::Value, clif::Value) {
        let after = self.new_block();
        let (buffer, high) = self.cursor.ins().isplit(text);
        let uncounted = self
            .cursor
            .ins()
            .icmp_imm_s(IntCC::SignedGreaterThanOrEqual, high, 0);
        self.leave_if(uncounted, (after, &[]));
        (
            after,
            buffer,
            self.cursor.ins().load(
                types::I64,
                MemFlagsData::trusted(),
                buffer,
                Text::COUNT_OFFSET,
            ),
        )
    }

    fn recount(&mut self, buffer: clif::Value, count: clif::Value, change: i64) {
        let count = self.add_constant(count, change);
        self.cursor
            .ins()
            .store(MemFlagsData::trusted(), count, buffer, Text::COUNT_OFFSET);
    }

    pub fn retain(&mut self, text: clif::Value) {
        let (after, buffer, count) = self.counted_buffer(text);
        self.recount(buffer, count, 1);
        self.jump((after, &[]));
        self.switch_to(after);
    }

    pub fn release(&mut self, text: clif::Value) {
        let (after, buffer, count) = self.counted_buffer(text);
        let last = self.new_block();
        let is_last = self.cursor.ins().icmp_imm_u(IntCC::Equal, count, 1);
        self.leave_if(is_last, (last, &[]));
        self.recount(buffer, count, -1);
        self.jump((after, &[]));
        self.rarely(last, after, |translator| {
            translator.call_routine(Routine::ReleaseText, &[text])
        });
    }
}
