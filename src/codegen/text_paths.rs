//! Fast paths for joining, cutting, changing and ordering strings. They do the commonest cases of
//! their routines without a call.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};

use super::translator::{Translator, unaligned};
use crate::ir::{Inst, Op};
use crate::runtime::{Routine, Text};

const LENGTH_BITS: i64 = Text::LENGTH_BITS as i64;
/// Masks all of the high word but its top byte, which holds a short string's length or else flags.
const BELOW_LENGTH: i64 = (1 << LENGTH_BITS) - 1;
const LEAD_BITS: i64 = Text::LEAD_BITS as i64;
/// What lies above the length of an ASCII string at the start of a counted buffer.
const COUNTED_ASCII: i64 = ((Text::COUNTED | Text::IN_BUFFER | Text::BYTES) >> LEAD_BITS) as i64;

/// The 16 bytes from position `16 - n` keep the first `n` characters of a short string.
static MASKS: [u64; 4] = [u64::MAX, u64::MAX, 0, 0];

fn has_fast_path(routine: Routine) -> bool {
    matches!(
        routine,
        Routine::Append
            | Routine::AppendCharacter
            | Routine::Prepend
            | Routine::Slice
            | Routine::Shorten
            | Routine::Splice
            | Routine::CompareTexts
    )
}

/// Where a fast path goes when it has a result, and when it has none.
#[derive(Clone, Copy)]
struct Ends {
    done: clif::Block,
    slow: clif::Block,
}

impl Translator<'_> {
    /// Whether these start with a chance to collect and then a fast path, which takes no memory.
    pub fn can_put_off_collection(&self, insts: &[Inst]) -> bool {
        let [chance, next, ..] = insts else {
            return false;
        };
        chance.op == Op::Runtime(Routine::CollectGarbage)
            && matches!(next.op, Op::Runtime(routine) if self.takes_fast_path(routine))
    }

    pub fn takes_fast_path(&self, routine: Routine) -> bool {
        self.in_hot_code && !self.in_cold_code && has_fast_path(routine)
    }

    pub fn with_fast_path(&mut self, routine: Routine, args: &[clif::Value]) -> clif::Value {
        let ty = match routine {
            Routine::CompareTexts => types::I64,
            _ => types::I128,
        };
        let (done, result) = self.meeting_point(ty);
        let slow = self.new_block();
        let ends = Ends { done, slow };
        match routine {
            Routine::Append => self.append(args[0], args[1], ends),
            Routine::AppendCharacter => self.append_character(args[0], args[1], ends),
            Routine::Prepend => self.prepend(args[0], args[1], ends),
            Routine::Shorten => self.shorten(args[0], args[1], args[2], ends),
            Routine::Slice => self.slice(args[0], args[1], args[2], ends),
            Routine::Splice => self.splice(args[0], args[1], args[2], ends),
            _ => self.order(args[0], args[1], ends),
        }
        let collects = std::mem::take(&mut self.owes_collection);
        self.rarely(ends.slow, done, |translator| {
            if collects {
                translator.collect_if_due();
            }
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
        let holds = self.ins().icmp(condition, a, b);
        self.leave_if(holds, (block, &[]));
    }

    /// Ends a fast path with the string of these two words.
    fn finish(&mut self, low: clif::Value, high: clif::Value, ends: Ends) {
        let text = self.ins().iconcat(low, high);
        self.jump((ends.done, &[text]));
    }

    /// The lead of an ASCII string in a counted buffer. Leaves for `otherwise` with any other.
    fn lead_of_counted_ascii(&mut self, high: clif::Value, otherwise: clif::Block) -> clif::Value {
        let flags_and_lead = self.ins().ushr_imm_u(high, LEAD_BITS);
        // Other flags leave a difference that is too great for a lead.
        let lead = self.add_constant(flags_and_lead, -COUNTED_ASCII);
        let longest = self.int(Text::LONGEST_LEAD as i64);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, lead, longest, otherwise);
        lead
    }

    /// Makes an ASCII string in a counted buffer `added` bytes longer, and gives the address of
    /// those. Leaves for `short` with a string of another form, and for `slow` without the room.
    fn claim_end(
        &mut self,
        text: clif::Value,
        added: clif::Value,
        short: clif::Block,
        slow: clif::Block,
    ) -> clif::Value {
        let (low, high) = self.halves(text);
        let lead = self.lead_of_counted_ascii(high, short);
        let buffer = self.ins().isub(low, lead);
        let length = self.ins().band_imm_u(high, Text::LONGEST as i64);
        let reach = self.ins().iadd(lead, length);
        let used = self.load_word(buffer, Text::USED_OFFSET);
        self.leave_if_compared(IntCC::NotEqual, reach, used, slow);
        let total = self.ins().iadd(reach, added);
        let capacity = self.load_word(buffer, Text::CAPACITY_OFFSET);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, total, capacity, slow);
        self.store_word(total, buffer, Text::USED_OFFSET);
        self.ins().iadd(low, length)
    }

    /// A short string onto another, or onto the end of an ASCII buffer with room for it.
    fn append(&mut self, left: clif::Value, right: clif::Value, ends: Ends) {
        let (low, high) = self.halves(left);
        let (added_low, added_high) = self.halves(right);
        let short = self.new_block();
        self.leave_if_flag(added_high, Text::IN_BUFFER, ends.slow);
        let added = self.ins().ushr_imm_u(added_high, LENGTH_BITS);
        let end = self.claim_end(left, added, short, ends.slow);
        self.ins().store(unaligned(), added_low, end, 0);
        self.ins().store(unaligned(), added_high, end, 8);
        let longer = self.ins().iadd(high, added);
        self.finish(low, longer, ends);

        self.switch_to(short);
        self.join_short(left, right, ends);
    }

    /// The same for one ASCII character.
    fn append_character(&mut self, text: clif::Value, code: clif::Value, ends: Ends) {
        let (low, high) = self.halves(text);
        let short = self.new_block();
        let last_ascii = self.int(Text::LAST_ASCII.into());
        self.leave_if_compared(IntCC::UnsignedGreaterThan, code, last_ascii, ends.slow);
        let one = self.int(1);
        let end = self.claim_end(text, one, short, ends.slow);
        self.ins().istore8(unaligned(), code, end, 0);
        let longer = self.add_constant(high, 1);
        self.finish(low, longer, ends);

        // No string gets more than a few characters this way, so it is laid out of the way.
        self.switch_to(short);
        self.mark_cold();
        // The flags of a string in a buffer make it count as too long here.
        let length = self.ins().ushr_imm_u(high, LENGTH_BITS);
        let most = self.int(Text::SHORT as i64);
        self.leave_if_compared(IntCC::UnsignedGreaterThanOrEqual, length, most, ends.slow);
        self.mark_cold();
        // A shift counts modulo 64, which finds the place in either word.
        let bits = self.ins().ishl_imm_u(length, 3);
        let moved = self.ins().ishl(code, bits);
        let in_high = self.has_flag(length, 8);
        let zero = self.int(0);
        let for_low = self.ins().select(in_high, zero, moved);
        let for_high = self.ins().bxor(moved, for_low);
        let low = self.ins().bor(low, for_low);
        let high = self.ins().bor(high, for_high);
        let high = self.add_constant(high, 1 << LENGTH_BITS);
        self.finish(low, high, ends);
    }

    /// Two strings that make a short one.
    fn join_short(&mut self, left: clif::Value, right: clif::Value, ends: Ends) {
        let (low, high) = self.halves(left);
        let (added_low, added_high) = self.halves(right);
        // A string in a buffer has flags where a short one has its length, so it counts as too
        // long.
        let kind = self.ins().ushr_imm_u(high, LENGTH_BITS);
        let added = self.ins().ushr_imm_u(added_high, LENGTH_BITS);
        let total = self.ins().iadd(kind, added);
        let most = self.int(Text::SHORT as i64);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, total, most, ends.slow);
        let last_characters = self.ins().band_imm_u(added_high, BELOW_LENGTH);
        let characters = self.ins().iconcat(added_low, last_characters);
        let bits = self.ins().ishl_imm_u(kind, 3);
        let moved = self.ins().ishl(characters, bits);
        let (moved_low, moved_high) = self.halves(moved);
        let more = self.ins().ishl_imm_u(added, LENGTH_BITS);
        let low = self.ins().bor(low, moved_low);
        let high = self.ins().bor(high, moved_high);
        let high = self.ins().iadd(high, more);
        self.finish(low, high, ends);
    }

    /// A short string before another, or one character into the free room of an ASCII buffer.
    fn prepend(&mut self, left: clif::Value, right: clif::Value, ends: Ends) {
        let flags = unaligned();
        let (code, added_high) = self.halves(left);
        let (low, high) = self.halves(right);
        let short = self.new_block();
        let has_bytes = self.has_flag(high, Text::BYTES);
        let zero = self.int(0);
        let single = self.int(1 << LENGTH_BITS);
        self.leave_if_compared(IntCC::Equal, has_bytes, zero, short);
        self.leave_if_compared(IntCC::NotEqual, added_high, single, ends.slow);
        // One mark is for the character, and one stays. Headers and literals have none.
        let marks = self.int(u16::from_ne_bytes([Text::FRONT_MARK; 2]).into());
        let before = self.ins().uload16(types::I64, flags, low, -2);
        self.leave_if_compared(IntCC::NotEqual, before, marks, ends.slow);
        self.ins().istore8(flags, code, low, -1);
        let start = self.add_constant(low, -1);
        let longer = self.add_constant(high, 1 - (1 << LEAD_BITS));
        self.finish(start, longer, ends);

        // No string gets more than a few characters this way, so it is laid out of the way.
        self.switch_to(short);
        self.mark_cold();
        let several = self.new_block();
        self.leave_if_compared(IntCC::NotEqual, added_high, single, several);
        self.mark_cold();
        self.prepend_to_short(code, right, ends);

        self.switch_to(several);
        self.mark_cold();
        self.join_short(left, right, ends);
    }

    /// One ASCII character before a string that stays short.
    fn prepend_to_short(&mut self, code: clif::Value, text: clif::Value, ends: Ends) {
        let (low, high) = self.halves(text);
        // The flags of a string in a buffer make it count as too long here.
        let length = self.ins().ushr_imm_u(high, LENGTH_BITS);
        let most = self.int(Text::SHORT as i64);
        self.leave_if_compared(IntCC::UnsignedGreaterThanOrEqual, length, most, ends.slow);
        self.mark_cold();
        let moved_low = self.ins().ishl_imm_u(low, 8);
        let carried = self.ins().ushr_imm_u(low, 56);
        let moved_high = self.ins().ishl_imm_u(high, 8);
        let longer = self.add_constant(length, 1);
        let top = self.ins().ishl_imm_u(longer, LENGTH_BITS);
        let low = self.ins().bor(moved_low, code);
        let characters = self.ins().bor(moved_high, carried);
        let high = self.ins().bor(characters, top);
        self.finish(low, high, ends);
    }

    /// A large part of an ASCII string in a counted buffer, which keeps the buffer and its count;
    /// or a short piece of an ASCII string without a count.
    fn shorten(&mut self, text: clif::Value, start: clif::Value, count: clif::Value, ends: Ends) {
        let (low, high) = self.halves(text);
        let other = self.new_block();
        let lead = self.lead_of_counted_ascii(high, other);
        let most = self.int(Text::SHORT as i64);
        self.leave_if_compared(IntCC::UnsignedLessThanOrEqual, count, most, ends.slow);
        let buffer = self.ins().isub(low, lead);
        let capacity = self
            .ins()
            .load(types::I64, unaligned(), buffer, Text::CAPACITY_OFFSET);
        let multiple = self.ins().imul_imm_u(count, Text::SHARING_FACTOR as i64);
        let largest = self.add_constant(multiple, Text::SHARING_ALLOWANCE as i64);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, capacity, largest, ends.slow);
        let lead = self.ins().iadd(lead, start);
        let longest = self.int(Text::LONGEST_LEAD as i64);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, lead, longest, ends.slow);
        let flags_and_lead = self.add_constant(lead, COUNTED_ASCII);
        let top = self.ins().ishl_imm_u(flags_and_lead, LEAD_BITS);
        let part_low = self.ins().iadd(low, start);
        let part_high = self.ins().bor(top, count);
        self.finish(part_low, part_high, ends);

        // Any counted string that comes here is wide, and so takes the slow path.
        self.switch_to(other);
        self.slice(text, start, count, ends);
    }

    /// One ASCII character into an ASCII buffer that has no other user.
    fn splice(&mut self, text: clif::Value, position: clif::Value, piece: clif::Value, ends: Ends) {
        let (low, high) = self.halves(text);
        let (code, piece_high) = self.halves(piece);
        let single = self.int(1 << LENGTH_BITS);
        let one = self.int(1);
        let lead = self.lead_of_counted_ascii(high, ends.slow);
        self.leave_if_compared(IntCC::NotEqual, piece_high, single, ends.slow);
        let flags = unaligned();
        let buffer = self.ins().isub(low, lead);
        let count = self
            .ins()
            .load(types::I64, flags, buffer, Text::COUNT_OFFSET);
        let address = self.ins().iadd(low, position);
        self.leave_if_compared(IntCC::NotEqual, count, one, ends.slow);
        self.ins().istore8(flags, code, address, 0);
        self.finish(low, high, ends);
    }

    /// A short piece of an ASCII string.
    fn slice(&mut self, text: clif::Value, start: clif::Value, count: clif::Value, ends: Ends) {
        let flags = unaligned();
        let (low, high) = self.halves(text);
        let in_buffer = self.new_block();
        let (found, characters) = self.meeting_point(types::I128);
        let most = self.int(Text::SHORT as i64);
        self.leave_if_flag(high, Text::IN_BUFFER, in_buffer);
        let bits = self.ins().ishl_imm_u(start, 3);
        let moved = self.ins().ushr(text, bits);
        self.jump((found, &[moved]));

        self.switch_to(in_buffer);
        self.leave_if_compared(IntCC::UnsignedGreaterThan, count, most, ends.slow);
        self.leave_if_flag(high, Text::WIDE, ends.slow);
        let address = self.ins().iadd(low, start);
        let loaded = self.ins().load(types::I128, flags, address, 0);
        self.jump((found, &[loaded]));

        self.switch_to(found);
        let middle = self.int(MASKS.as_ptr() as i64 + 16);
        let address = self.ins().isub(middle, count);
        let mask = self.ins().load(types::I128, flags, address, 0);
        let piece = self.ins().band(characters, mask);
        let (low, high) = self.halves(piece);
        let length = self.ins().ishl_imm_u(count, LENGTH_BITS);
        let high = self.ins().bor(high, length);
        self.finish(low, high, ends);
    }

    /// Two short strings. With the bytes turned round the first character weighs most, and the
    /// length decides a tie.
    fn order(&mut self, left: clif::Value, right: clif::Value, ends: Ends) {
        let (left_low, left_high) = self.halves(left);
        let (right_low, right_high) = self.halves(right);
        let either = self.ins().bor(left_high, right_high);
        self.leave_if_flag(either, Text::IN_BUFFER, ends.slow);
        let starts_alike = self.ins().icmp(IntCC::Equal, left_low, right_low);
        let left_word = self.ins().select(starts_alike, left_high, left_low);
        let left_key = self.ins().bswap(left_word);
        let right_word = self.ins().select(starts_alike, right_high, right_low);
        let right_key = self.ins().bswap(right_word);
        // ASCII leaves the top bit clear, so the difference cannot wrap.
        let order = self.ins().isub(left_key, right_key);
        self.jump((ends.done, &[order]));
    }
}
