//! Appends instructions to a block, for front ends and for passes.

use super::{
    Args, Binary, Block, Condition, Inst, Label, Names, Op, Results, Site, Type, Unary, Value,
    Variable, types_of, values_of,
};
use crate::meter;
use crate::runtime::{Check, Routine};

#[derive(Default)]
pub struct Builder {
    pub names: Names,
    /// The block being built.
    pub insts: Vec<Inst>,
    /// Given to each new instruction.
    pub site: Site,
}

impl Builder {
    pub fn new(names: Names) -> Self {
        Self {
            names,
            ..Self::default()
        }
    }

    fn add_inst(&mut self, inst: Inst) {
        meter::charge(inst.footprint_while_built());
        self.insts.push(inst);
    }

    /// Appends any instruction, and gives its results.
    pub fn push(&mut self, op: Op, args: &[Value], types: &[Type], regions: Vec<Block>) -> Args {
        let results: Results = types.iter().map(|&ty| self.names.temp(ty)).collect();
        let values = values_of(&results);
        self.add_inst(Inst {
            op,
            args: args.into(),
            results,
            regions,
            site: self.site,
        });
        values
    }

    /// Appends an instruction without results.
    pub fn effect(&mut self, op: Op, args: &[Value]) {
        self.add_inst(Inst::new(op, args, &[], self.site));
    }

    /// Appends an instruction with one result of the given type.
    pub fn typed(&mut self, op: Op, args: &[Value], ty: Type) -> Value {
        let result = self.names.temp(ty);
        self.add_inst(Inst::new(op, args, &[result], self.site));
        result.into()
    }

    /// Appends an instruction with one result, whose type follows from the arguments.
    pub fn value(&mut self, op: Op, args: &[Value]) -> Value {
        self.typed(
            op,
            args,
            op.result_type(args)
                .expect("the operation has one result of a known type"),
        )
    }

    pub fn unary(&mut self, op: Unary, value: Value) -> Value {
        self.value(Op::Unary(op), &[value])
    }

    pub fn not(&mut self, value: Value) -> Value {
        self.unary(Unary::Not, value)
    }

    pub fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        self.value(Op::Binary(op), &[a, b])
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::Add, a, b)
    }

    pub fn subtract(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn and(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::And, a, b)
    }

    pub fn compare(&mut self, condition: Condition, a: Value, b: Value) -> Value {
        self.value(Op::Compare(condition), &[a, b])
    }

    /// Compares two values of any scalar type. Booleans can only be equal or not.
    pub fn comparison(&mut self, condition: Condition, a: Value, b: Value) -> Value {
        match (a.ty(), condition) {
            (Type::Bool, Condition::NotEqual) => self.binary(Binary::Xor, a, b),
            (Type::Bool, _) => {
                let differ = self.binary(Binary::Xor, a, b);
                self.not(differ)
            }
            (Type::Text, Condition::Equal) => self.compare(Condition::Equal, a, b),
            (Type::Text, Condition::NotEqual) => {
                let are_equal = self.compare(Condition::Equal, a, b);
                self.not(are_equal)
            }
            (Type::Text, _) => {
                let order = self.runtime(Routine::CompareTexts, &[a, b]);
                self.compare(condition, order, Value::Int(0))
            }
            _ => self.compare(condition, a, b),
        }
    }

    /// A scalar other than a string as one word.
    pub fn bits_of(&mut self, value: Value) -> Value {
        match value.ty() {
            Type::Real => self.unary(Unary::RealToBits, value),
            Type::Bool => self.unary(Unary::BoolToInt, value),
            _ => value,
        }
    }

    /// The scalar of this type whose word that is.
    pub fn with_bits(&mut self, bits: Value, ty: Type) -> Value {
        match ty {
            Type::Real => self.unary(Unary::BitsToReal, bits),
            Type::Bool => self.compare(Condition::NotEqual, bits, Value::Int(0)),
            _ => bits,
        }
    }

    pub fn select(&mut self, condition: Value, if_true: Value, if_false: Value) -> Value {
        self.value(Op::Select, &[condition, if_true, if_false])
    }

    /// Whether `a <= b`, in the form that the optimiser gives every order of integers.
    pub fn at_most(&mut self, a: Value, b: Value) -> Value {
        let exceeds = self.compare(Condition::Less, b, a);
        self.not(exceeds)
    }

    pub fn within(&mut self, value: Value, low: i64, high: i64) -> Value {
        self.value(Op::Within, &[value, Value::Int(low), Value::Int(high)])
    }

    pub fn offset(&mut self, address: Value, bytes: Value) -> Value {
        if bytes == Value::Int(0) {
            address
        } else {
            self.value(Op::Offset, &[address, bytes])
        }
    }

    /// Ends the run with a fault unless the condition holds. Its message shows the details.
    pub fn check(&mut self, check: Check, condition: Value, details: &[Value]) {
        self.effect(Op::Check(check), &[&[condition], details].concat());
    }

    /// The checks that go before integer arithmetic. With the operator's `symbol`, wrapping is a
    /// fault too.
    pub fn guard_arithmetic(&mut self, op: Binary, a: Value, b: Value, symbol: Option<char>) {
        let may_be_zero = b.int().is_none_or(|divisor| divisor == 0);
        if op.divides() && may_be_zero {
            let is_allowed = self.compare(Condition::NotEqual, b, Value::Int(0));
            self.check(Check::Divisor, is_allowed, &[a]);
        }
        let Some(symbol) = symbol else { return };
        if op == Binary::Remainder {
            return;
        }
        let wraps = if op == Binary::Divide {
            let is_least = self.compare(Condition::Equal, a, Value::Int(i64::MIN));
            let negates = self.compare(Condition::Equal, b, Value::Int(-1));
            self.and(is_least, negates)
        } else {
            self.value(Op::Overflows(op), &[a, b])
        };
        let fits = self.not(wraps);
        self.check(Check::Overflow, fits, &[a, b, Value::Int(symbol as i64)]);
    }

    /// An integer that is the code of no character is a fault.
    pub fn check_code_point(&mut self, code: Value) {
        let is_in_range = self.within(code, 0, char::MAX as i64);
        self.check(Check::CodePoint, is_in_range, &[code]);
        let is_surrogate = self.within(code, 0xd800, 0xdfff);
        let is_character = self.not(is_surrogate);
        self.check(Check::CodePoint, is_character, &[code]);
    }

    /// A real without its fraction. One that no integer can hold is a fault.
    pub fn truncate(&mut self, real: Value) -> Value {
        let not_below = self.compare(
            Condition::GreaterOrEqual,
            real,
            Value::real(i64::MIN as f64),
        );
        let not_above = self.compare(Condition::Less, real, Value::real(-(i64::MIN as f64)));
        let fits = self.and(not_below, not_above);
        let bits = self.unary(Unary::RealToBits, real);
        self.check(Check::Truncation, fits, &[bits]);
        self.unary(Unary::RealToInt, real)
    }

    /// Calls a routine that gives a value.
    pub fn runtime(&mut self, routine: Routine, args: &[Value]) -> Value {
        self.value(Op::Runtime(routine), args)
    }

    /// Calls a routine that gives nothing.
    pub fn run(&mut self, routine: Routine, args: &[Value]) {
        self.effect(Op::Runtime(routine), args);
    }

    pub fn exit_if(&mut self, condition: Value, label: Label, results: &[Value]) {
        self.effect(Op::Exit(label), &[&[condition], results].concat());
    }

    /// A new variable with this value.
    pub fn variable(&mut self, initial: Value) -> Variable {
        let variable = self.names.variables.push(initial.ty());
        self.set(variable, initial);
        variable
    }

    pub fn get(&mut self, variable: Variable) -> Value {
        self.typed(Op::Get(variable), &[], self.names.variables[variable])
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        self.effect(Op::Set(variable), &[value]);
    }

    /// Starts a nested block. Gives the outer one, which [`Self::close`] takes back.
    pub fn open(&mut self) -> Vec<Inst> {
        std::mem::take(&mut self.insts)
    }

    pub fn close(&mut self, outer: Vec<Inst>, yields: &[Value]) -> Block {
        Block {
            params: Vec::new(),
            insts: std::mem::replace(&mut self.insts, outer),
            yields: yields.into(),
        }
    }

    /// Builds a nested block, which yields what `build` gives.
    pub fn nested(&mut self, build: impl FnOnce(&mut Self) -> Args) -> Block {
        let outer = self.open();
        let site = self.site;
        let yields = build(self);
        self.site = site;
        self.close(outer, &yields)
    }

    /// Appends an instruction that was made elsewhere, under new names for its results.
    pub fn append(&mut self, inst: Inst) -> Args {
        let results: Results = inst
            .results
            .iter()
            .map(|result| self.names.temp(result.ty))
            .collect();
        let values = values_of(&results);
        self.insts.push(Inst { results, ..inst });
        values
    }

    /// Appends an `If`, whose results have the types of the blocks' yields.
    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) -> Args {
        self.push(
            Op::If { rare: false },
            &[condition],
            &types_of(&then.yields),
            vec![then, otherwise],
        )
    }

    /// The same, for a condition that rarely holds.
    pub fn rare_branch(&mut self, condition: Value, then: Block, otherwise: Block) -> Args {
        self.push(
            Op::If { rare: true },
            &[condition],
            &types_of(&then.yields),
            vec![then, otherwise],
        )
    }
}
