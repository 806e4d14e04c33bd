//! The types that each operation takes and gives.

use Type::{Address, Bool, Int, Ints, Real, Reals, Text};

use super::{Signature, Verifier};
use crate::ir::{Binary, Claim, Condition, Inst, Op, Type, Unary, types_of};

/// How many values a failed check can report.
const MOST_DETAILS: usize = 3;

impl Verifier<'_> {
    pub(super) fn is_well_typed(&self, inst: &Inst) -> bool {
        let args = types_of(&inst.args);
        let results = types_of(&inst.results);
        if !inst.regions.is_empty() {
            let regions: Vec<Signature> = inst.regions.iter().map(Signature::of).collect();
            return regions_fit(inst.op, &args, &results, &regions);
        }
        match (inst.op, &args[..], &results[..]) {
            (Op::Call(callee), ..) => {
                self.signatures.functions[callee]
                    == Signature {
                        takes: args,
                        gives: results,
                    }
            }
            (Op::Load(access), [Address], [loaded]) => {
                loaded.lane() == self.signatures.classes[access.class]
            }
            _ => {
                self.takes(inst.op, &args) && results == inst.op.result_type(&inst.args).as_slice()
            }
        }
    }

    /// For an operation whose result, if it has one, follows from its arguments.
    fn takes(&self, op: Op, args: &[Type]) -> bool {
        match (op, args) {
            (Op::Unary(op), &[operand]) => unary_takes(op, operand),
            (Op::Binary(op), &[left, right]) => binary_takes(op, left, right),
            (Op::Store(access), [Address, ty]) => {
                ty.lane() == self.signatures.classes[access.class]
            }
            (Op::Assert(Claim::Holds(access)), [Address, ty]) => {
                *ty == self.signatures.classes[access.class]
            }
            (Op::Exit(label), [Bool, given @ ..]) => {
                self.exits.get(&label).is_some_and(|wanted| wanted == given)
            }
            (Op::Runtime(routine), _) => {
                let wanted = routine
                    .describe()
                    .parameters
                    .iter()
                    .filter_map(|&word| Type::of_word(word));
                wanted.eq(args.iter().copied())
            }
            (Op::Check(_), [Bool, details @ ..]) => {
                details.len() <= MOST_DETAILS && details.iter().all(|&ty| ty == Int)
            }
            (Op::Select, [Bool, if_true, if_false]) => if_true == if_false,
            (Op::Select, [Ints, Ints, Ints] | [Ints, Reals, Reals])
            | (Op::Compare(_), [Int, Int] | [Real, Real] | [Ints, Ints] | [Reals, Reals])
            | (Op::Compare(Condition::Equal), [Text, Text])
            | (Op::Overflows(Binary::Add | Binary::Subtract | Binary::Multiply), [Int, Int])
            | (Op::Within | Op::Assert(Claim::Between), [Int, Int, Int])
            | (Op::Pack, [Int, Int] | [Real, Real])
            | (Op::Lane(0 | 1), [Ints | Reals])
            | (Op::Offset, [Address, Int])
            | (Op::Overlaps, [Address, Int, Address, Int])
            | (Op::Copy, [Address, Address, Int])
            | (Op::Fill, [Address, Int, Int])
            | (Op::TextAt, [Text, Int])
            | (Op::Retain | Op::Release, [Text])
            | (Op::Assume | Op::Assert(Claim::Is(_)), [Bool])
            | (Op::Poll, [])
            | (Op::Keep, [_])
            | (Op::Tally(_), [Int]) => true,
            _ => false,
        }
    }
}

fn regions_fit(op: Op, args: &[Type], results: &[Type], regions: &[Signature]) -> bool {
    let only_gives_results =
        |region: &Signature| region.takes.is_empty() && region.gives == results;
    match (op, args, regions) {
        (Op::If { .. }, [Bool], [_, _]) | (Op::Scope(_), [], [_]) => {
            regions.iter().all(only_gives_results)
        }
        (Op::Loop(_), _, [body]) => body.takes == args && body.gives == args,
        (Op::For { step, .. }, [Int, Int, carried @ ..], [body]) => {
            step != 0 && results == carried && body.takes == args[1..] && body.gives == carried
        }
        _ => false,
    }
}

fn unary_takes(op: Unary, operand: Type) -> bool {
    match op {
        Unary::Negate | Unary::Absolute => matches!(operand.lane(), Int | Real),
        Unary::SquareRoot | Unary::Floor | Unary::Ceiling | Unary::Round => operand.lane() == Real,
        Unary::Not => matches!(operand, Bool | Ints),
        Unary::AnyLane => operand == Ints,
        Unary::BoolToInt => operand == Bool,
        Unary::RealToInt | Unary::RealToBits => operand == Real,
        Unary::TextLength | Unary::HasBytes | Unary::Bytes => operand == Text,
        Unary::IntToReal
        | Unary::CountBits
        | Unary::BitsToReal
        | Unary::Referent
        | Unary::AsciiToText
        | Unary::Pointee
        | Unary::Length
        | Unary::Wrap => operand == Int,
    }
}

fn binary_takes(op: Binary, left: Type, right: Type) -> bool {
    match (left, right) {
        (Int, Int) => true,
        (Ints, Int) => op.shifts(),
        (Ints, Ints) => !op.divides() && !op.shifts(),
        (Real, Real) | (Reals, Reals) => matches!(
            op,
            Binary::Add
                | Binary::Subtract
                | Binary::Multiply
                | Binary::Divide
                | Binary::Minimum
                | Binary::Maximum
        ),
        (Bool, Bool) => matches!(op, Binary::And | Binary::Or | Binary::Xor),
        _ => false,
    }
}
