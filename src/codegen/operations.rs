//! Arithmetic, comparisons and conversions. No instruction emitted here can trap.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};

use super::text_paths::has_fast_path;
use super::translator::{Translator, clif_type};
use crate::ir::{Binary, Condition, Inst, Op, Type, Unary, Value};
use crate::runtime::{Context, GENERATION_BITS, Routine};

impl<'a> Translator<'a> {
    /// Translates an instruction that has no regions and does not branch.
    pub fn operation(&mut self, inst: &'a Inst) {
        let args = self.values(&inst.args);
        let result = match inst.op {
            Op::Unary(op) => Some(self.unary(op, inst.args[0].ty(), args[0])),
            Op::Binary(op) => Some(self.binary(op, inst.args[1], args[0], args[1])),
            Op::Compare(_) if inst.args[0].ty() == Type::Text => {
                Some(self.texts_equal(args[0], args[1]))
            }
            Op::Compare(_) | Op::Within => self.comparison(inst, true),
            Op::Overflows(Binary::Add) => Some(self.cursor.ins().sadd_overflow(args[0], args[1]).1),
            Op::Overflows(Binary::Subtract) => {
                Some(self.cursor.ins().ssub_overflow(args[0], args[1]).1)
            }
            Op::Overflows(_) => Some(self.cursor.ins().smul_overflow(args[0], args[1]).1),
            Op::Select if inst.args[0].ty().is_vector() => {
                Some(self.blend(args[0], args[1], args[2]))
            }
            Op::Pack => Some(self.pack(inst, args[0], args[1])),
            Op::Lane(lane) => Some(self.cursor.ins().extractlane(args[0], lane)),
            Op::Select => Some(self.cursor.ins().select(args[0], args[1], args[2])),
            Op::Offset => Some(self.cursor.ins().iadd(args[0], args[1])),
            Op::Overlaps => Some(self.overlaps(&args)),
            Op::TextAt => Some(self.text_at(args[0], args[1])),
            Op::Load(access) => Some(self.load(access, inst.results[0].ty, args[0])),
            Op::Runtime(routine)
                if has_fast_path(routine) && self.in_hot_code && !self.in_cold_code =>
            {
                Some(self.with_fast_path(routine, &args))
            }
            Op::Runtime(Routine::NewObject) if self.in_hot_code && !self.in_cold_code => {
                self.new_object(inst.args[0].int(), &args)
            }
            Op::Runtime(Routine::CollectGarbage) => return self.collect_if_due(),
            Op::Runtime(Routine::LastTag) => Some(self.context_word(Context::LAST_TAG)),
            Op::Runtime(routine) => self.call_routine(routine, &args),
            Op::Store(access) => return self.store(access, args[0], args[1]),
            Op::Copy => return self.copy(&args, inst.args[2].int()),
            Op::Fill => return self.fill(&args, inst.args[1].int(), inst.args[2].int()),
            Op::Retain => return self.retain(args[0]),
            Op::Release => return self.release(args[0]),
            Op::Keep => return self.mail(0, &args),
            Op::Tally(number) => return self.tally(number, args[0]),
            Op::Assume => None,
            op => unreachable!("{op:?} is control flow or a variable"),
        };
        if let Some(value) = result {
            self.define(inst.results[0], value);
            self.conditions.insert(inst.results[0], inst);
        }
    }

    /// A value that is non-zero exactly when the boolean equals `sense`.
    pub fn test(&mut self, boolean: Value, sense: bool) -> clif::Value {
        if let Some(&inst) = self.conditions.of(boolean) {
            if inst.op == Op::Unary(Unary::Not) {
                return self.test(inst.args[0], !sense);
            }
            if let Some(value) = self.comparison(inst, sense) {
                return value;
            }
        }
        let value = self.value(boolean);
        if sense {
            value
        } else {
            self.unary(Unary::Not, Type::Bool, value)
        }
    }

    fn comparison(&mut self, inst: &Inst, sense: bool) -> Option<clif::Value> {
        fn with_sense<C: CondCode>(code: C, sense: bool) -> C {
            if sense { code } else { code.complement() }
        }
        if !matches!(inst.op, Op::Compare(_) | Op::Within) {
            return None;
        }
        let args = self.values(&inst.args);
        Some(match (inst.op, inst.args[0].ty().lane()) {
            (_, Type::Text) => return None,
            (Op::Compare(condition), Type::Real) => {
                self.cursor
                    .ins()
                    .fcmp(with_sense(float_code(condition), sense), args[0], args[1])
            }
            (Op::Compare(condition), _) => {
                self.cursor
                    .ins()
                    .icmp(with_sense(int_code(condition), sense), args[0], args[1])
            }
            _ => {
                let distance = self.cursor.ins().isub(args[0], args[1]);
                let span = self.cursor.ins().isub(args[2], args[1]);
                let count = self.add_constant(span, 1);
                self.cursor
                    .ins()
                    .icmp(with_sense(IntCC::UnsignedLessThan, sense), distance, count)
            }
        })
    }

    fn unary(&mut self, op: Unary, ty: Type, x: clif::Value) -> clif::Value {
        match op {
            Unary::Negate if ty.lane() == Type::Real => self.cursor.ins().fneg(x),
            Unary::Negate => self.cursor.ins().ineg(x),
            Unary::Not if ty.is_vector() => self.cursor.ins().bnot(x),
            Unary::AnyLane => self.any_lane(x),
            Unary::Not => self.cursor.ins().icmp_imm_u(IntCC::Equal, x, 0),
            Unary::SquareRoot => self.cursor.ins().sqrt(x),
            Unary::IntToReal => self.cursor.ins().fcvt_from_sint(types::F64, x),
            Unary::RealToInt => self.cursor.ins().fcvt_to_sint_sat(types::I64, x),
            Unary::BoolToInt => self.cursor.ins().uextend(types::I64, x),
            Unary::RealToBits => self
                .cursor
                .ins()
                .bitcast(types::I64, MemFlagsData::new(), x),
            Unary::BitsToReal => self
                .cursor
                .ins()
                .bitcast(types::F64, MemFlagsData::new(), x),
            Unary::AsciiToText => self.ascii_text(x),
            Unary::Referent => self.cursor.ins().ushr_imm_u(x, GENERATION_BITS),
            Unary::Pointee => x,
            Unary::Length => self.array_length(x),
            Unary::Wrap => {
                let low_half = self.cursor.ins().ireduce(types::I32, x);
                self.cursor.ins().sextend(types::I64, low_half)
            }
            Unary::TextLength => self.text_length(x),
        }
    }

    fn binary(&mut self, op: Binary, right: Value, a: clif::Value, b: clif::Value) -> clif::Value {
        let (real, ins) = (right.ty().lane() == Type::Real, self.cursor.ins());
        match op {
            Binary::Add if real => ins.fadd(a, b),
            Binary::Subtract if real => ins.fsub(a, b),
            Binary::Multiply if real => ins.fmul(a, b),
            Binary::Divide if real => ins.fdiv(a, b),
            Binary::Add => ins.iadd(a, b),
            Binary::Subtract => ins.isub(a, b),
            Binary::Multiply => ins.imul(a, b),
            Binary::Divide if right.int().is_some_and(|divisor| divisor != -1) => ins.sdiv(a, b),
            Binary::Divide => self.divide(a, b),
            // Cranelift gives 0 for the minimum by -1 itself.
            Binary::Remainder => ins.srem(a, b),
            Binary::DivideUnsigned => ins.udiv(a, b),
            Binary::RemainderUnsigned => ins.urem(a, b),
            Binary::DivideNarrow | Binary::RemainderNarrow => self.divide_narrow(op, a, b),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::ShiftRight => ins.sshr(a, b),
        }
    }

    fn divide_narrow(&mut self, op: Binary, a: clif::Value, b: clif::Value) -> clif::Value {
        let [a, b] = [a, b].map(|operand| self.cursor.ins().ireduce(types::I32, operand));
        let result = if op.is_quotient() {
            self.cursor.ins().udiv(a, b)
        } else {
            self.cursor.ins().urem(a, b)
        };
        self.cursor.ins().uextend(types::I64, result)
    }

    fn pack(&mut self, inst: &Inst, first: clif::Value, second: clif::Value) -> clif::Value {
        let ty = clif_type(inst.results[0].ty);
        if inst.args[0] == inst.args[1] {
            return self.cursor.ins().splat(ty, first);
        }
        let half = self.cursor.ins().scalar_to_vector(ty, first);
        self.cursor.ins().insertlane(half, second, 1)
    }

    fn blend(
        &mut self,
        mask: clif::Value,
        if_set: clif::Value,
        otherwise: clif::Value,
    ) -> clif::Value {
        let mask = match self.cursor.func.dfg.value_type(if_set) {
            types::I64X2 => mask,
            ty => self.cursor.ins().bitcast(ty, MemFlagsData::new(), mask),
        };
        self.cursor.ins().bitselect(mask, if_set, otherwise)
    }

    fn any_lane(&mut self, mask: clif::Value) -> clif::Value {
        let signs = self.cursor.ins().vhigh_bits(types::I32, mask);
        self.cursor.ins().icmp_imm_u(IntCC::NotEqual, signs, 0)
    }

    /// The processor traps when it divides the minimum by -1.
    fn divide(&mut self, a: clif::Value, b: clif::Value) -> clif::Value {
        let (after, result) = self.meeting_point(types::I64);
        let (by_minus_one, negated) = (
            self.cursor.ins().icmp_imm_s(IntCC::Equal, b, -1),
            self.cursor.ins().ineg(a),
        );
        self.leave_if(by_minus_one, (after, &[negated]));
        let quotient = self.cursor.ins().sdiv(a, b);
        self.jump((after, &[quotient]));
        self.switch_to(after);
        result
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
