//! What must hold where an operation stands, and so where a pass may move or copy it.
//!
//! An operation with a precondition is valid only under the tests that lead to it. A pass that
//! wants it anywhere else must ask [`Inst::speculated`] for an operation that is valid everywhere.

#![deny(clippy::wildcard_enum_match_arm)]

use super::{Binary, Inst, Op, Type, Unary, Value};

/// What a pure operation demands of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precondition {
    /// The divisor is not 0.
    Divisor,
    /// The dividend is not negative, and the divisor is positive.
    Unsigned,
    /// The same, and both fit in 32 bits without a sign.
    Narrow,
    /// The dividend is not negative, and less than twice the divisor.
    Near,
    /// The position lies in the string.
    Position,
    /// The character's code is below 128.
    Ascii,
    /// The string lies in a buffer with one byte for each character.
    HasBytes,
    /// It may read what its arguments lead to, so they must not have been given up.
    Alive,
}

impl Binary {
    /// The operation that gives the same results, and is valid for operands of any size and sign.
    pub fn general(self) -> Self {
        match self {
            Self::DivideUnsigned | Self::DivideNarrow => Self::Divide,
            Self::RemainderUnsigned | Self::RemainderNarrow | Self::RemainderNear => {
                Self::Remainder
            }
            Self::Add
            | Self::Subtract
            | Self::Multiply
            | Self::Divide
            | Self::Remainder
            | Self::And
            | Self::Or
            | Self::Xor
            | Self::ShiftLeft
            | Self::ShiftRight
            | Self::ShiftRightUnsigned
            | Self::RotateNarrow
            | Self::Minimum
            | Self::Maximum => self,
        }
    }

    /// What the operation demands, given its right operand.
    pub fn precondition(self, right: Value) -> Option<Precondition> {
        match self {
            Self::Divide | Self::Remainder => {
                let is_harmless =
                    right.ty() != Type::Int || right.int().is_some_and(|divisor| divisor > 0);
                if is_harmless {
                    None
                } else {
                    Some(Precondition::Divisor)
                }
            }
            Self::DivideUnsigned | Self::RemainderUnsigned => Some(Precondition::Unsigned),
            Self::DivideNarrow | Self::RemainderNarrow => Some(Precondition::Narrow),
            Self::RemainderNear => Some(Precondition::Near),
            Self::Add
            | Self::Subtract
            | Self::Multiply
            | Self::And
            | Self::Or
            | Self::Xor
            | Self::ShiftLeft
            | Self::ShiftRight
            | Self::ShiftRightUnsigned
            | Self::RotateNarrow
            | Self::Minimum
            | Self::Maximum => None,
        }
    }
}

impl Unary {
    fn precondition(self) -> Option<Precondition> {
        match self {
            Self::AsciiToText => Some(Precondition::Ascii),
            Self::Bytes => Some(Precondition::HasBytes),
            // `Length` does read memory, but a reference of an array's type is always either unset
            // or alive.
            Self::Length
            | Self::Negate
            | Self::Not
            | Self::Absolute
            | Self::SquareRoot
            | Self::Floor
            | Self::Ceiling
            | Self::Round
            | Self::CountBits
            | Self::IntToReal
            | Self::RealToInt
            | Self::BoolToInt
            | Self::RealToBits
            | Self::BitsToReal
            | Self::Referent
            | Self::Pointee
            | Self::Wrap
            | Self::TextLength
            | Self::HasBytes
            | Self::AnyLane => None,
        }
    }
}

impl Op {
    /// Only pure operations have one. All others stay under their tests for the sake of their
    /// effects.
    pub fn precondition(self, args: &[Value]) -> Option<Precondition> {
        match self {
            Self::Unary(op) => op.precondition(),
            Self::Binary(op) => op.precondition(args[1]),
            Self::Compare(_) if args[0].ty() == Type::Text => Some(Precondition::Alive),
            Self::Runtime(_) if self.is_pure() => Some(Precondition::Alive),
            Self::TextAt => Some(Precondition::Position),
            Self::Compare(_)
            | Self::Within
            | Self::Overflows(_)
            | Self::Select
            | Self::Pack
            | Self::Lane(_)
            | Self::Offset
            | Self::Overlaps
            | Self::Retain
            | Self::Release
            | Self::Load(_)
            | Self::Store(_)
            | Self::Copy
            | Self::Fill
            | Self::Check(_)
            | Self::Assume
            | Self::Assert(_)
            | Self::Poll
            | Self::Keep
            | Self::Tally(_)
            | Self::Call(_)
            | Self::Runtime(_)
            | Self::If { .. }
            | Self::Scope(_)
            | Self::Loop(_)
            | Self::For { .. }
            | Self::Exit(_)
            | Self::Get(_)
            | Self::Set(_) => None,
        }
    }
}

impl Inst {
    /// The operation to use in its place where the program would not have executed it, if there is
    /// one.
    pub fn speculated(&self) -> Option<Op> {
        let op = if let Op::Binary(op) = self.op {
            Op::Binary(op.general())
        } else {
            self.op
        };
        let is_valid_anywhere = op.is_pure() && op.precondition(&self.args).is_none();
        is_valid_anywhere.then_some(op)
    }

    /// Whether it may be executed, as it is, where the program would not have.
    pub fn can_speculate(&self) -> bool {
        self.speculated() == Some(self.op)
    }
}
