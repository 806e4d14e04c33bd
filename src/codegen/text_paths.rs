//! Fast paths for joining, cutting, changing and ordering strings. They do the commonest cases of
//! their routines without a call.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::translator::Translator;
use crate::runtime::{Routine, Text};

const LENGTH_BITS: i64 = Text::LENGTH_BITS as i64;
const BELOW_LENGTH: i64 = (1 << LENGTH_BITS) - 1;

/// The 16 bytes from position `16 - n` keep the first `n` characters of a short string.
static MASKS: [u64; 4] = [u64::MAX, u64::MAX, 0, 0];

pub fn has_fast_path(routine: Routine) -> bool {
    matches!(
        routine,
        Routine::Append | Routine::Slice | Routine::Splice | Routine::CompareTexts
    )
}

/// Where a fast path goes when it has a result, and when it has none.
#[derive(Clone, Copy)]
struct Ends {
    done: clif::Block,
    slow: clif::Block,
}

impl Translator<'_> {
    pub fn with_fast_path(&mut self, routine: Routine, args: &[clif::Value]) -> clif::Value {
        let (done, result) = self.meeting_point(if routine == Routine::CompareTexts {
            types::I64
        } else {
            types::I128
        });
        let ends = Ends {
            done,
            slow: self.new_block(),
        };
        match routine {
            Routine::Append => self.append(args[0], args[1], ends),
            Routine::Slice => self.slice(args[0], args[1], args[2], ends),
            Routine::Splice => self.splice(args[0], args[1], args[2], ends),
            _ => self.order(args[0], args[1], ends),
        }
        self.rarely(ends.slow, done, |translator| {
            translator.call_routine(routine, args)
        });
        result
    }

    fn leave_if_flag(&mut self, high: clif::Value, flag: u64, block: clif::Block) {
        let is_set = self.has_flag(high, flag);
        self.leave_if(is_set, (block, &[]));
    }

    fn leave_if_compared(
        &mut self,
        condition: IntCC,
        a: clif::Value,
        b: clif::Value,
        block: clif::Block,
    ) {
        let holds = self.cursor.ins().icmp(condition, a, b);
        self.leave_if(holds, (block, &[]));
    }

    fn finish(&mut self, low: clif::Value, high: clif::Value, ends: Ends) {
        let text = self.cursor.ins().iconcat(low, high);
        self.jump((ends.done, &[text]));
    }

    /// A short string onto another, or onto the end of an ASCII buffer with room for it.
    fn append(&mut self, left: clif::Value, right: clif::Value, ends: Ends) {
        let ((low, high), (added_low, added_high)) = (
            self.cursor.ins().isplit(left),
            self.cursor.ins().isplit(right),
        );
        let (short, flags) = (self.new_block(), MemFlagsData::new().with_notrap());
        self.leave_if_flag(added_high, Text::IN_BUFFER, ends.slow);
        let added = self.cursor.ins().ushr_imm_u(added_high, LENGTH_BITS);
        let kind = self.cursor.ins().ushr_imm_u(high, LENGTH_BITS);
        let appendable = self.int(((Text::COUNTED | Text::IN_BUFFER) >> LENGTH_BITS) as i64);
        self.leave_if_compared(IntCC::NotEqual, kind, appendable, short);

        let length = self.cursor.ins().band_imm_u(high, BELOW_LENGTH);
        let used = self
            .cursor
            .ins()
            .load(types::I64, flags, low, Text::USED_OFFSET);
        self.leave_if_compared(IntCC::NotEqual, length, used, ends.slow);
        let (total, capacity) = (
            self.cursor.ins().iadd(length, added),
            self.cursor
                .ins()
                .load(types::I64, flags, low, Text::CAPACITY_OFFSET),
        );
        self.leave_if_compared(IntCC::UnsignedGreaterThan, total, capacity, ends.slow);
        let end = self.cursor.ins().iadd(low, length);
        self.cursor
            .ins()
            .store(flags, total, low, Text::USED_OFFSET);
        self.cursor.ins().store(flags, added_low, end, 0);
        self.cursor.ins().store(flags, added_high, end, 8);
        let longer = self.cursor.ins().iadd(high, added);
        self.finish(low, longer, ends);

        // A string in a buffer has flags where a short one has its length, so it counts as too long
        // here.
        self.switch_to(short);
        let (total, most) = (
            self.cursor.ins().iadd(kind, added),
            self.int(Text::SHORT as i64),
        );
        self.leave_if_compared(IntCC::UnsignedGreaterThan, total, most, ends.slow);
        let characters = self.cursor.ins().band_imm_u(added_high, BELOW_LENGTH);
        let (characters, bits) = (
            self.cursor.ins().iconcat(added_low, characters),
            self.cursor.ins().ishl_imm_u(kind, 3),
        );
        let moved = self.cursor.ins().ishl(characters, bits);
        let ((moved_low, moved_high), more) = (
            self.cursor.ins().isplit(moved),
            self.cursor.ins().ishl_imm_u(added, LENGTH_BITS),
        );
        let (low, high) = (
            self.cursor.ins().bor(low, moved_low),
            self.cursor.ins().bor(high, moved_high),
        );
        let high = self.cursor.ins().iadd(high, more);
        self.finish(low, high, ends);
    }

    /// One ASCII character into an ASCII buffer that has no other user.
    fn splice(&mut self, text: clif::Value, position: clif::Value, piece: clif::Value, ends: Ends) {
        let ((low, high), (code, piece_high)) = (
            self.cursor.ins().isplit(text),
            self.cursor.ins().isplit(piece),
        );
        let (kind, flags) = (
            self.cursor.ins().ushr_imm_u(high, LENGTH_BITS),
            MemFlagsData::new().with_notrap(),
        );
        let [changeable, single, one] = [
            ((Text::COUNTED | Text::IN_BUFFER) >> LENGTH_BITS) as i64,
            1 << LENGTH_BITS,
            1,
        ]
        .map(|constant| self.int(constant));
        self.leave_if_compared(IntCC::NotEqual, kind, changeable, ends.slow);
        self.leave_if_compared(IntCC::NotEqual, piece_high, single, ends.slow);
        let (count, address) = (
            self.cursor
                .ins()
                .load(types::I64, flags, low, Text::COUNT_OFFSET),
            self.cursor.ins().iadd(low, position),
        );
        self.leave_if_compared(IntCC::NotEqual, count, one, ends.slow);
        self.cursor.ins().istore8(flags, code, address, 0);
        self.finish(low, high, ends);
    }

    /// A short piece of an ASCII string.
    fn slice(&mut self, text: clif::Value, start: clif::Value, count: clif::Value, ends: Ends) {
        let ((low, high), flags) = (
            self.cursor.ins().isplit(text),
            MemFlagsData::new().with_notrap(),
        );
        let (in_buffer, (found, characters), most) = (
            self.new_block(),
            self.meeting_point(types::I128),
            self.int(Text::SHORT as i64),
        );
        self.leave_if_flag(high, Text::IN_BUFFER, in_buffer);
        let bits = self.cursor.ins().ishl_imm_u(start, 3);
        let moved = self.cursor.ins().ushr(text, bits);
        self.jump((found, &[moved]));

        self.switch_to(in_buffer);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, count, most, ends.slow);
        self.leave_if_flag(high, Text::WIDE, ends.slow);
        let address = self.cursor.ins().iadd(low, start);
        let loaded = self.cursor.ins().load(types::I128, flags, address, 0);
        self.jump((found, &[loaded]));

        self.switch_to(found);
        let middle = self.int(MASKS.as_ptr() as i64 + 16);
        let address = self.cursor.ins().isub(middle, count);
        let mask = self.cursor.ins().load(types::I128, flags, address, 0);
        let piece = self.cursor.ins().band(characters, mask);
        let ((low, high), length) = (
            self.cursor.ins().isplit(piece),
            self.cursor.ins().ishl_imm_u(count, LENGTH_BITS),
        );
        let high = self.cursor.ins().bor(high, length);
        self.finish(low, high, ends);
    }

    /// Two short strings. With the bytes turned round the first character weighs most, and the
    /// length decides a tie.
    fn order(&mut self, left: clif::Value, right: clif::Value, ends: Ends) {
        let ((left_low, left_high), (right_low, right_high)) = (
            self.cursor.ins().isplit(left),
            self.cursor.ins().isplit(right),
        );
        let either = self.cursor.ins().bor(left_high, right_high);
        self.leave_if_flag(either, Text::IN_BUFFER, ends.slow);
        let starts_alike = self.cursor.ins().icmp(IntCC::Equal, left_low, right_low);
        let [a, b] = [(left_high, left_low), (right_high, right_low)].map(|(high, low)| {
            let word = self.cursor.ins().select(starts_alike, high, low);
            self.cursor.ins().bswap(word)
        });
        // ASCII leaves the top bit clear, so the difference cannot wrap.
        let order = self.cursor.ins().isub(a, b);
        self.jump((ends.done, &[order]));
    }
}
