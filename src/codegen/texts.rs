//! The string operations that are worth doing without a call. `runtime::Text` describes the two
//! words.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::translator::Translator;
use crate::runtime::{Routine, Text};

/// The buffer of a counted string.
struct Counted {
    buffer: clif::Value,
    /// How many strings use it.
    count: clif::Value,
}

impl Translator<'_> {
    /// The low and the high word. Cranelift does not see that those of a string which has just been
    /// put together are known, and so would test a literal's form at run time.
    pub fn halves(&mut self, text: clif::Value) -> (clif::Value, clif::Value) {
        let graph = &self.cursor.func.dfg;
        if let Some(inst) = graph.value_def(text).inst()
            && graph.insts[inst].opcode() == clif::Opcode::Iconcat
            && let &[low, high] = graph.inst_args(inst)
        {
            return (low, high);
        }
        self.ins().isplit(text)
    }

    /// Has the current block laid out after the usual ones.
    pub fn mark_cold(&mut self) {
        if let Some(block) = self.cursor.current_block() {
            self.cursor.func.layout.set_cold(block);
        }
    }

    /// A value that is non-zero if the flag is set.
    pub fn has_flag(&mut self, high: clif::Value, flag: u64) -> clif::Value {
        self.ins().band_imm_u(high, flag as i64)
    }

    /// The string of one ASCII character.
    pub fn ascii_text(&mut self, code: clif::Value) -> clif::Value {
        let length = self.int(1 << Text::LENGTH_BITS);
        self.ins().iconcat(code, length)
    }

    pub fn has_bytes(&mut self, text: clif::Value) -> clif::Value {
        let (_, high) = self.halves(text);
        let flag = self.has_flag(high, Text::BYTES);
        self.ins().icmp_imm_u(IntCC::NotEqual, flag, 0)
    }

    pub fn text_length(&mut self, text: clif::Value) -> clif::Value {
        let (_, high) = self.halves(text);
        let short = self.ins().ushr_imm_u(high, i64::from(Text::LENGTH_BITS));
        let long = self.ins().band_imm_u(high, Text::LONGEST as i64);
        let in_buffer = self.has_flag(short, Text::IN_BUFFER >> Text::LENGTH_BITS);
        self.ins().select(in_buffer, long, short)
    }

    /// A short string equals only the very same words, so the runtime is needed only if both have
    /// buffers.
    pub fn texts_equal(&mut self, left: clif::Value, right: clif::Value) -> clif::Value {
        let (after, result) = self.meeting_point(types::I8);
        let long = self.new_block();
        let short = self.new_block();
        let (left_low, left_high) = self.halves(left);
        let (right_low, right_high) = self.halves(right);
        let left_long = self.has_flag(left_high, Text::IN_BUFFER);
        let right_long = self.has_flag(right_high, Text::IN_BUFFER);
        let both_long = self.ins().band(left_long, right_long);
        self.branch(both_long, (long, &[]), (short, &[]));
        self.switch_to(short);
        let low_difference = self.ins().bxor(left_low, right_low);
        let high_difference = self.ins().bxor(left_high, right_high);
        let difference = self.ins().bor(low_difference, high_difference);
        let same = self.ins().icmp_imm_u(IntCC::Equal, difference, 0);
        self.jump((after, &[same]));
        self.rarely(long, after, |translator| {
            let order = translator.call_routine(Routine::CompareTexts, &[left, right])?;
            Some(translator.ins().icmp_imm_u(IntCC::Equal, order, 0))
        });
        result
    }

    /// The code of the character at a position that has been checked.
    pub fn text_at(&mut self, text: clif::Value, position: clif::Value) -> clif::Value {
        let (after, result) = self.meeting_point(types::I64);
        let short = self.new_block();
        let wide = self.new_block();
        let (low, high) = self.halves(text);
        let bytes = self.new_block();
        let other = self.new_block();
        let has_bytes = self.has_flag(high, Text::BYTES);
        let lacks_bytes = self.ins().icmp_imm_u(IntCC::Equal, has_bytes, 0);
        self.branch(lacks_bytes, (other, &[]), (bytes, &[]));

        self.switch_to(bytes);
        let address = self.ins().iadd(low, position);
        let code = self
            .ins()
            .uload8(types::I64, MemFlagsData::trusted(), address, 0);
        self.jump((after, &[code]));

        // Out of the way, so that a loop over a long string runs straight through.
        self.switch_to(other);
        self.mark_cold();
        let is_wide = self.has_flag(high, Text::WIDE);
        self.branch(is_wide, (wide, &[]), (short, &[]));

        self.switch_to(wide);
        self.mark_cold();
        let distance = self.ins().ishl_imm_u(position, 2);
        let address = self.ins().iadd(low, distance);
        let code = self.ins().uload32(MemFlagsData::trusted(), address, 0);
        self.jump((after, &[code]));

        self.switch_to(short);
        self.mark_cold();
        let in_high = self.has_flag(position, 8);
        let word = self.ins().select(in_high, high, low);
        // A shift counts modulo 64, which finds the byte in either word.
        let bits = self.ins().ishl_imm_u(position, 3);
        let shifted = self.ins().ushr(word, bits);
        let code = self.ins().band_imm_u(shifted, 0xff);
        self.jump((after, &[code]));
        self.switch_to(after);
        result
    }

    /// Leaves for `otherwise` unless the string is counted.
    fn counted_buffer(&mut self, text: clif::Value, otherwise: clif::Block) -> Counted {
        let (low, high) = self.halves(text);
        // The flag is the sign bit.
        let uncounted = self
            .ins()
            .icmp_imm_s(IntCC::SignedGreaterThanOrEqual, high, 0);
        self.leave_if(uncounted, (otherwise, &[]));
        let flags_and_lead = self.ins().ushr_imm_u(high, i64::from(Text::LEAD_BITS));
        let lead = self
            .ins()
            .band_imm_u(flags_and_lead, Text::LONGEST_LEAD as i64);
        let buffer = self.ins().isub(low, lead);
        let count = self.load_word(buffer, Text::COUNT_OFFSET);
        Counted { buffer, count }
    }

    fn recount(&mut self, counted: &Counted, change: i64) {
        let count = self.add_constant(counted.count, change);
        self.store_word(count, counted.buffer, Text::COUNT_OFFSET);
    }

    pub fn retain(&mut self, text: clif::Value) {
        let after = self.new_block();
        let counted = self.counted_buffer(text, after);
        self.recount(&counted, 1);
        self.jump((after, &[]));
        self.switch_to(after);
    }

    pub fn release(&mut self, text: clif::Value) {
        let after = self.new_block();
        let counted = self.counted_buffer(text, after);
        let last = self.new_block();
        let is_last = self.ins().icmp_imm_u(IntCC::Equal, counted.count, 1);
        self.leave_if(is_last, (last, &[]));
        self.recount(&counted, -1);
        self.jump((after, &[]));
        self.rarely(last, after, |translator| {
            translator.call_routine(Routine::ReleaseText, &[text])
        });
    }
}
