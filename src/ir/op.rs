//! The operations, with what each takes and gives.

use super::{Class, FunctionId, Label, Type, Value, Variable};
use crate::runtime::{Behaviour, Check, Routine, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Unary(Unary),
    /// Two operands of one type, and a result of that type.
    Binary(Binary),
    /// Signed for integers; false for NaN, except `NotEqual`. Strings have only `Equal`.
    Compare(Condition),
    /// `value, low, high`: whether `low <= value <= high`. Needs `high - low + 1` to be a count that fits in 64 bits.
    Within,
    /// `a, b`: whether the signed operation would wrap.
    Overflows(Binary),
    /// `condition, if_true, if_false`
    Select,
    /// `address, bytes`: another address in the same object.
    Offset,
    /// `address, bytes, address, bytes`: whether two ranges share a byte.
    Overlaps,
    /// `text, position`: a character's code. The position must lie in the string.
    TextAt,
    /// `text`: adds a count.
    Retain,
    /// `text`: gives up a count.
    Release,

    /// `address`
    Load(Access),
    /// `address, value`
    Store(Access),
    /// `target, source, bytes`. The ranges may overlap.
    Copy,
    /// `target, byte, bytes`
    Fill,

    /// `condition, details…`: ends the run with a fault unless the condition holds.
    Check(Check),
    /// `condition`: a promise to the optimiser, which costs nothing at run time.
    Assume,
    Call(FunctionId),
    Runtime(Routine),

    /// `condition`, with a region for true and one for false. Their yields are the results.
    If {
        /// The first region is rarely entered, and is laid out of the way.
        rare: bool,
    },
    /// Runs its region once. The results come from the region's yields, or from an `Exit`.
    Scope(Label),
    /// `initial…`: runs its region for ever, feeding the yields back as parameters. An `Exit` gives the results.
    Loop(Label),
    /// `first, last, initial…`: runs its region for a counter from `first` to `last`, which it must reach exactly,
    /// so at least once. The counter is the first parameter. Yields are fed back, and the last are the results.
    For {
        step: i64,
    },
    /// `condition, results…`: if the condition holds, leaves the enclosing region with that label.
    Exit(Label),

    Get(Variable),
    /// `value`
    Set(Variable),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub class: Class,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    SquareRoot,
    IntToReal,
    /// Truncates. Gives some integer for a real that does not fit.
    RealToInt,
    BoolToInt,
    RealToBits,
    BitsToReal,
    /// The address of the pool slot that a reference names.
    Referent,
    /// In characters.
    TextLength,
    /// The string of one character, whose code is below 128.
    AsciiToText,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// For integers: truncates, wraps for the minimum by -1, and needs a divisor other than 0.
    Divide,
    /// Integers only; goes with `Divide`.
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    /// Keeps the sign.
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Condition {
    /// The opposite condition, for operands that cannot be NaN.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The same test with its operands exchanged.
    pub fn swapped(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self {
            Self::Equal => a == b,
            Self::NotEqual => a != b,
            Self::Less => a < b,
            Self::LessOrEqual => a <= b,
            Self::Greater => a > b,
            Self::GreaterOrEqual => a >= b,
        }
    }
}

impl Op {
    /// The result depends on the arguments alone, and nothing else happens.
    pub fn is_pure(self) -> bool {
        match self {
            Self::Unary(_) | Self::Binary(_) | Self::Compare(_) | Self::Within | Self::Overflows(_) => true,
            Self::Select | Self::Offset | Self::Overlaps | Self::TextAt => true,
            Self::Runtime(routine) => routine.describe().behaviour == Behaviour::Pure,
            _ => false,
        }
    }

    pub fn is_loop(self) -> bool {
        matches!(self, Self::Loop(_) | Self::For { .. })
    }

    /// The type of the one result, for the operations whose arguments decide it.
    pub fn result_type(self, args: &[Value]) -> Option<Type> {
        Some(match self {
            Self::Unary(Unary::Negate | Unary::Not | Unary::SquareRoot) | Self::Binary(_) => args.first()?.ty(),
            Self::Unary(Unary::IntToReal | Unary::BitsToReal) => Type::Real,
            Self::Unary(Unary::Referent) | Self::Offset => Type::Address,
            Self::Unary(Unary::AsciiToText) => Type::Text,
            Self::Unary(_) | Self::TextAt => Type::Int,
            Self::Compare(_) | Self::Within | Self::Overflows(_) | Self::Overlaps => Type::Bool,
            Self::Select => args.get(1)?.ty(),
            Self::Runtime(routine) => Type::of_word(routine.describe().result)?,
            _ => return None,
        })
    }
}

impl Type {
    pub fn of_word(word: Word) -> Option<Self> {
        match word {
            Word::Int => Some(Self::Int),
            Word::Real => Some(Self::Real),
            Word::Address => Some(Self::Address),
            Word::Text => Some(Self::Text),
            Word::Nothing => None,
        }
    }
}
