//! Arithmetic, comparisons and conversions. No instruction emitted here can trap.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::branches::Sense;
use super::translator::{Translator, clif_type};
use crate::ir::{Binary, Condition, Inst, Op, Type, Unary, Value};
use crate::runtime::{ADDRESS_MASK, Context, Routine};

impl<'a> Translator<'a> {
    /// Translates an instruction that has no regions and does not branch.
    pub fn operation(&mut self, inst: &'a Inst) {
        let args = self.values(&inst.args);
        match inst.op {
            Op::Store(access) => self.store(access, args[0], args[1]),
            Op::Copy => self.copy(&args, inst.args[2].int()),
            Op::Fill => self.fill(&args, inst.args[1].int(), inst.args[2].int()),
            Op::Retain => self.retain(args[0]),
            Op::Release => self.release(args[0]),
            Op::Keep => self.mail(0, &args),
            Op::Tally(number) => self.tally(number, args[0]),
            Op::Assume => {}
            Op::Runtime(Routine::CollectGarbage) => self.collect_if_due(),
            Op::Runtime(routine) => {
                if let Some(result) = self.routine(routine, inst, &args) {
                    self.define_result(inst, result);
                }
            }
            _ => {
                let result = self.computation(inst, &args);
                self.define_result(inst, result);
            }
        }
    }

    fn define_result(&mut self, inst: &'a Inst, result: clif::Value) {
        self.define(inst.results[0], result);
        self.conditions.insert(inst.results[0], inst);
    }

    /// The result of an instruction that has no effect.
    fn computation(&mut self, inst: &Inst, args: &[clif::Value]) -> clif::Value {
        match inst.op {
            Op::Unary(op) => self.unary(op, inst.args[0].ty(), args[0]),
            Op::Binary(op) => self.binary(op, inst.args[1], args[0], args[1]),
            Op::Compare(_) if inst.args[0].ty() == Type::Text => self.texts_equal(args[0], args[1]),
            Op::Compare(_) | Op::Within => {
                let result = self.comparison(inst, Sense::True);
                result.expect("only strings have no plain comparison")
            }
            Op::Overflows(op) => self.overflows(op, args[0], args[1]),
            Op::Select if inst.args[0].ty().is_vector() => self.blend(args[0], args[1], args[2]),
            Op::Select => self.ins().select(args[0], args[1], args[2]),
            Op::Pack => self.pack(inst, args[0], args[1]),
            Op::Lane(lane) => self.ins().extractlane(args[0], lane),
            Op::Offset => self.ins().iadd(args[0], args[1]),
            Op::Overlaps => self.overlaps(args),
            Op::TextAt => self.text_at(args[0], args[1]),
            Op::Load(access) => self.load(access, inst.results[0].ty, args[0]),
            op => unreachable!("{op:?} is control flow or a variable"),
        }
    }

    /// Does a routine's work: inline where that pays, and else by a call.
    fn routine(
        &mut self,
        routine: Routine,
        inst: &Inst,
        args: &[clif::Value],
    ) -> Option<clif::Value> {
        let runs_often = self.in_hot_code && !self.in_cold_code;
        match routine {
            Routine::LastTag => Some(self.context_word(Context::LAST_TAG)),
            Routine::NewObject if runs_often => self.new_object(inst.args[0].int(), args),
            _ if self.takes_fast_path(routine) => Some(self.with_fast_path(routine, args)),
            _ => self.call_routine(routine, args),
        }
    }

    /// A value that is non-zero exactly when the boolean equals `sense`.
    pub fn test(&mut self, boolean: Value, sense: Sense) -> clif::Value {
        if let Some(&inst) = self.conditions.of(boolean) {
            if inst.op == Op::Unary(Unary::Not) {
                return self.test(inst.args[0], sense.opposite());
            }
            if let Some(value) = self.comparison(inst, sense) {
                return value;
            }
        }
        let value = self.value(boolean);
        match sense {
            Sense::True => value,
            Sense::False => self.unary(Unary::Not, Type::Bool, value),
        }
    }

    /// Tests whether a comparison gives `sense`. `None` for strings, and for other instructions.
    fn comparison(&mut self, inst: &Inst, sense: Sense) -> Option<clif::Value> {
        if !matches!(inst.op, Op::Compare(_) | Op::Within) {
            return None;
        }
        let args = self.values(&inst.args);
        match (inst.op, inst.args[0].ty().lane()) {
            (_, Type::Text) => None,
            (Op::Compare(condition), Type::Real) => {
                let code = with_sense(float_code(condition), sense);
                Some(self.ins().fcmp(code, args[0], args[1]))
            }
            (Op::Compare(condition), _) => {
                let code = with_sense(int_code(condition), sense);
                Some(self.ins().icmp(code, args[0], args[1]))
            }
            _ => {
                // `Within`: a value below the range wraps round to a great distance.
                let distance = self.ins().isub(args[0], args[1]);
                let span = self.ins().isub(args[2], args[1]);
                let count = self.add_constant(span, 1);
                let code = with_sense(IntCC::UnsignedLessThan, sense);
                Some(self.ins().icmp(code, distance, count))
            }
        }
    }

    fn overflows(&mut self, op: Binary, a: clif::Value, b: clif::Value) -> clif::Value {
        let (_, overflowed) = match op {
            Binary::Add => self.ins().sadd_overflow(a, b),
            Binary::Subtract => self.ins().ssub_overflow(a, b),
            _ => self.ins().smul_overflow(a, b),
        };
        overflowed
    }

    fn unary(&mut self, op: Unary, ty: Type, x: clif::Value) -> clif::Value {
        match op {
            Unary::Negate if ty.lane() == Type::Real => self.ins().fneg(x),
            Unary::Negate => self.ins().ineg(x),
            Unary::Not if ty.is_vector() => self.ins().bnot(x),
            Unary::AnyLane => self.any_lane(x),
            Unary::Not => self.ins().icmp_imm_u(IntCC::Equal, x, 0),
            Unary::SquareRoot => self.ins().sqrt(x),
            Unary::Absolute if ty.lane() == Type::Real => self.ins().fabs(x),
            Unary::Absolute => self.ins().iabs(x),
            Unary::Floor => self.ins().floor(x),
            Unary::Ceiling => self.ins().ceil(x),
            Unary::Round => self.round(x, ty),
            Unary::CountBits => self.ins().popcnt(x),
            Unary::IntToReal => self.ins().fcvt_from_sint(types::F64, x),
            Unary::RealToInt => self.ins().fcvt_to_sint_sat(types::I64, x),
            Unary::BoolToInt => self.ins().uextend(types::I64, x),
            Unary::RealToBits => self.ins().bitcast(types::I64, MemFlagsData::new(), x),
            Unary::BitsToReal => self.ins().bitcast(types::F64, MemFlagsData::new(), x),
            Unary::AsciiToText => self.ascii_text(x),
            Unary::Referent => self.ins().band_imm_u(x, ADDRESS_MASK),
            Unary::Pointee => x,
            Unary::Length => self.array_length(x),
            Unary::Wrap => {
                let low_half = self.ins().ireduce(types::I32, x);
                self.ins().sextend(types::I64, low_half)
            }
            Unary::HasBytes => self.has_bytes(x),
            Unary::Bytes => self.halves(x).0,
            Unary::TextLength => self.text_length(x),
        }
    }

    /// `right` is `b` as the IR has it, which tells the type and whether it is a constant.
    fn binary(&mut self, op: Binary, right: Value, a: clif::Value, b: clif::Value) -> clif::Value {
        let real = right.ty().lane() == Type::Real;
        let ins = self.ins();
        match op {
            Binary::Add if real => ins.fadd(a, b),
            Binary::Subtract if real => ins.fsub(a, b),
            Binary::Multiply if real => ins.fmul(a, b),
            Binary::Divide if real => ins.fdiv(a, b),
            Binary::Add => ins.iadd(a, b),
            Binary::Subtract => ins.isub(a, b),
            Binary::Multiply => ins.imul(a, b),
            Binary::Divide
            | Binary::Remainder
            | Binary::DivideUnsigned
            | Binary::RemainderUnsigned
            | Binary::DivideNarrow
            | Binary::RemainderNarrow
            | Binary::RemainderNear => self.division(op, a, b, right.int()),
            Binary::And if right == Value::Int(u32::MAX.into()) => self.low_half(a),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::ShiftLeft => ins.ishl(a, b),
            Binary::ShiftRight => ins.sshr(a, b),
            Binary::ShiftRightUnsigned => ins.ushr(a, b),
            Binary::RotateNarrow => {
                let low_half = ins.ireduce(types::I32, a);
                let rotated = self.ins().rotl(low_half, b);
                self.ins().uextend(types::I64, rotated)
            }
            Binary::Minimum if real => ins.fmin(a, b),
            Binary::Maximum if real => ins.fmax(a, b),
            Binary::Minimum => ins.smin(a, b),
            Binary::Maximum => ins.smax(a, b),
        }
    }

    /// Cranelift then computes the operand in 32 bits, which clears the others for nothing.
    fn low_half(&mut self, x: clif::Value) -> clif::Value {
        let low_half = self.ins().ireduce(types::I32, x);
        self.ins().uextend(types::I64, low_half)
    }

    /// Cranelift only rounds halves to the even side. So this adds the greatest real below a half,
    /// with the operand's sign, and truncates. A whole half would round 0.49999999999999994 up.
    fn round(&mut self, x: clif::Value, ty: Type) -> clif::Value {
        let mut sign_bit = self.value(Value::real(-0.0));
        let mut nearly_half = self.value(Value::real(0.5_f64.next_down()));
        if ty.is_vector() {
            sign_bit = self.ins().splat(types::F64X2, sign_bit);
            nearly_half = self.ins().splat(types::F64X2, nearly_half);
        }
        let sign = self.ins().band(x, sign_bit);
        let nudge = self.ins().bor(nearly_half, sign);
        let nudged = self.ins().fadd(x, nudge);
        self.ins().trunc(nudged)
    }

    /// A vector of two values.
    fn pack(&mut self, inst: &Inst, first: clif::Value, second: clif::Value) -> clif::Value {
        let ty = clif_type(inst.results[0].ty);
        if let [Some(low), Some(high)] = [0, 1].map(|lane| self.as_lane(inst.args[lane])) {
            return self.gather_lanes(low, high);
        }
        if inst.args[0] == inst.args[1] {
            return self.ins().splat(ty, first);
        }
        if let [Some(low), Some(high)] = [0, 1].map(|lane| constant_bits(inst.args[lane])) {
            let bytes = [low.to_le_bytes(), high.to_le_bytes()].concat();
            let constant = self.cursor.func.dfg.constants.insert(bytes.into());
            return self.ins().vconst(ty, constant);
        }
        let half = self.ins().scalar_to_vector(ty, first);
        self.ins().insertlane(half, second, 1)
    }

    /// The vector and the lane that a value was taken from, if it was.
    fn as_lane(&self, value: Value) -> Option<(Value, u8)> {
        let inst = self.conditions.of(value)?;
        match inst.op {
            Op::Lane(lane) => Some((inst.args[0], lane)),
            _ => None,
        }
    }

    /// A vector of two lanes of others, by a single shuffle.
    fn gather_lanes(&mut self, low: (Value, u8), high: (Value, u8)) -> clif::Value {
        let (low_vector, low_lane) = low;
        let (high_vector, high_lane) = high;
        let low_start = 8 * low_lane;
        let high_start = 8 * high_lane + if low_vector == high_vector { 0 } else { 16 };
        let order: Vec<u8> = (low_start..low_start + 8)
            .chain(high_start..high_start + 8)
            .collect();
        let vectors = [self.value(low_vector), self.value(high_vector)];
        let gathered = self.shuffled(vectors, order);
        self.with_lanes_of(clif_type(low_vector.ty().lane()), gathered)
    }

    /// Chooses between two vectors, lane by lane.
    fn blend(
        &mut self,
        mask: clif::Value,
        if_set: clif::Value,
        otherwise: clif::Value,
    ) -> clif::Value {
        let mask = match self.cursor.func.dfg.value_type(if_set) {
            types::I64X2 => mask,
            ty => self.ins().bitcast(ty, MemFlagsData::new(), mask),
        };
        self.ins().bitselect(mask, if_set, otherwise)
    }

    fn any_lane(&mut self, mask: clif::Value) -> clif::Value {
        let signs = self.ins().vhigh_bits(types::I32, mask);
        self.ins().icmp_imm_u(IntCC::NotEqual, signs, 0)
    }
}

fn constant_bits(value: Value) -> Option<u64> {
    match value {
        Value::Int(number) => Some(number as u64),
        Value::Real(bits) => Some(bits),
        _ => None,
    }
}

fn with_sense<C: CondCode>(code: C, sense: Sense) -> C {
    match sense {
        Sense::True => code,
        Sense::False => code.complement(),
    }
}

fn int_code(condition: Condition) -> IntCC {
    match condition {
        Condition::Equal => IntCC::Equal,
        Condition::NotEqual => IntCC::NotEqual,
        Condition::Less => IntCC::SignedLessThan,
        Condition::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Condition::Greater => IntCC::SignedGreaterThan,
        Condition::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
    }
}

fn float_code(condition: Condition) -> FloatCC {
    match condition {
        Condition::Equal => FloatCC::Equal,
        Condition::NotEqual => FloatCC::NotEqual,
        Condition::Less => FloatCC::LessThan,
        Condition::LessOrEqual => FloatCC::LessThanOrEqual,
        Condition::Greater => FloatCC::GreaterThan,
        Condition::GreaterOrEqual => FloatCC::GreaterThanOrEqual,
    }
}
