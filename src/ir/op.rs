//! The operations, with what each takes and gives.

use super::{Class, FunctionId, Label, Type, Value, Variable};
use crate::runtime::{Behaviour, Check, Routine, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// `operand`
    Unary(Unary),
    /// Two operands of one type, and a result of that type.
    Binary(Binary),
    /// Signed for integers; false for NaN, except `NotEqual`. Strings have only `Equal`. Vectors
    /// give a mask.
    Compare(Condition),
    /// `value, low, high`: whether `low <= value <= high`. Needs `high - low + 1` to be a count
    /// that fits in 64 bits.
    Within,
    /// `a, b`: whether the signed operation would wrap.
    Overflows(Binary),
    /// `condition, if_true, if_false`. For vectors, the condition is a mask.
    Select,
    /// `first, second`: a vector of the two.
    Pack,
    /// `vector`: one of its two values.
    Lane(u8),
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

    /// `address`. A vector takes two neighbours of the class, here and in a store.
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
    /// Ends the run with an internal error unless the claim holds. Only tests of the compiler have
    /// any. It counts as taking no room, and no pass learns from it, so that passes do much as they
    /// would without it.
    Assert(Claim),
    /// Ends the run with a fault if another thread has asked for that. Added after all other
    /// passes.
    Poll,
    /// `value`: a use that does nothing else.
    Keep,
    /// `amount`: adds to the profile's count of this number.
    Tally(u32),
    /// `arguments…`
    Call(FunctionId),
    /// `arguments…`: calls a routine of the runtime.
    Runtime(Routine),

    /// `condition`, with a region for true and one for false. Their yields are the results.
    If {
        /// The first region is rarely entered, and is laid out of the way.
        rare: bool,
    },
    /// Runs its region once. The results come from the region's yields, or from an `Exit`.
    Scope(Label),
    /// `initial…`: runs its region for ever, feeding the yields back as parameters. An `Exit` gives
    /// the results.
    Loop(Label),
    /// `first, last, initial…`: runs its region for a counter from `first` to `last`, which it must
    /// reach exactly, so at least once. The counter is the first parameter. Yields are fed back,
    /// and the last are the results.
    For {
        step: i64,
        /// As far as is known; see [`Op::counted`].
        most_rounds: u32,
    },
    /// `condition, results…`: if the condition holds, leaves the enclosing region with that label.
    Exit(Label),

    /// The value that a variable was last given.
    Get(Variable),
    /// `value`: gives it to a variable.
    Set(Variable),
}

/// What an `Assert` states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    /// `test`: it has this outcome.
    Is(bool),
    /// `value, low, high`: `low <= value <= high`.
    Between,
    /// `address, value`: a load would give that value.
    Holds(Access),
}

/// Which scalar a load or a store means: one of this class, so many bytes from the address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub class: Class,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    /// The least integer stays as it is.
    Absolute,
    SquareRoot,
    /// These three give a real.
    Floor,
    Ceiling,
    /// Takes halves away from zero.
    Round,
    /// How many of an integer's bits are set.
    CountBits,
    IntToReal,
    /// Truncates. Gives some integer for a real that does not fit.
    RealToInt,
    BoolToInt,
    RealToBits,
    BitsToReal,
    /// The address of the pool slot that a reference names.
    Referent,
    /// The same, for a reference that is nothing but an address: one to a collected object, or to a
    /// slot that was never freed. A reference is an integer, and 0 while unset.
    Pointee,
    /// The length of the collected array that a reference names, which never changes; 0 for an
    /// unset one.
    #[cfg_attr(not(any(feature = "shoo", feature = "saral")), expect(dead_code))]
    Length,
    /// The low 32 bits, with their sign. Arithmetic on narrow integers is that on wide ones,
    /// followed by this.
    Wrap,
    /// In characters.
    TextLength,
    /// Whether a string lies in a buffer with one byte for each character.
    HasBytes,
    /// The address of those bytes.
    Bytes,
    /// The string of one character, whose code is below 128.
    AsciiToText,
    /// Whether either lane of a mask is set.
    AnyLane,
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
    /// The same two, for a dividend and a divisor that are not negative.
    DivideUnsigned,
    RemainderUnsigned,
    /// The same two, for a dividend and a divisor that also fit in 32 bits.
    DivideNarrow,
    RemainderNarrow,
    /// For a dividend that is not negative, and less than twice the divisor.
    RemainderNear,
    And,
    Or,
    Xor,
    /// Shifts take their amount modulo 64.
    ShiftLeft,
    /// Keeps the sign.
    ShiftRight,
    /// Lets zeros in.
    ShiftRightUnsigned,
    /// Turns the low 32 bits to the left, by an amount modulo 32, and clears the others.
    RotateNarrow,
    /// For reals: NaN if either is, and -0.0 is less than 0.0.
    Minimum,
    Maximum,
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

impl Binary {
    /// By the spelling of C.
    #[cfg(any(feature = "shoo", feature = "saral"))]
    pub fn of_symbol(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "+" => Self::Add,
            "-" => Self::Subtract,
            "*" => Self::Multiply,
            "/" => Self::Divide,
            "%" => Self::Remainder,
            _ => return None,
        })
    }

    /// The result for two integers, where the operation's precondition holds. Nothing for a
    /// division by 0.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn evaluate(self, a: i64, b: i64) -> Option<i64> {
        if self.divides() && b == 0 {
            return None;
        }
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide | Self::DivideUnsigned | Self::DivideNarrow => a.wrapping_div(b),
            Self::Remainder
            | Self::RemainderUnsigned
            | Self::RemainderNarrow
            | Self::RemainderNear => a.wrapping_rem(b),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a.wrapping_shl(b as u32),
            Self::ShiftRight => a.wrapping_shr(b as u32),
            Self::ShiftRightUnsigned => (a as u64).wrapping_shr(b as u32) as i64,
            Self::RotateNarrow => (a as u32).rotate_left(b as u32).into(),
            Self::Minimum => a.min(b),
            Self::Maximum => a.max(b),
        })
    }

    /// Whether it gives a quotient or a remainder.
    pub fn divides(self) -> bool {
        self.is_quotient()
            || matches!(
                self,
                Self::Remainder
                    | Self::RemainderUnsigned
                    | Self::RemainderNarrow
                    | Self::RemainderNear
            )
    }

    pub fn shifts(self) -> bool {
        matches!(
            self,
            Self::ShiftLeft | Self::ShiftRight | Self::ShiftRightUnsigned
        )
    }

    pub fn is_quotient(self) -> bool {
        matches!(
            self,
            Self::Divide | Self::DivideUnsigned | Self::DivideNarrow
        )
    }
}

impl Condition {
    /// By the spelling of C, or for `<>` of Pascal.
    #[cfg(any(feature = "shoo", feature = "saral"))]
    pub fn of_symbol(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "==" => Self::Equal,
            "!=" | "<>" => Self::NotEqual,
            "<" => Self::Less,
            "<=" => Self::LessOrEqual,
            ">" => Self::Greater,
            ">=" => Self::GreaterOrEqual,
            _ => return None,
        })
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
    /// A `For` of which nothing is known yet.
    pub fn counted(step: i64) -> Self {
        Self::For {
            step,
            most_rounds: u32::MAX,
        }
    }

    /// The result depends on the arguments alone, and nothing else happens.
    pub fn is_pure(self) -> bool {
        match self {
            Self::Unary(_)
            | Self::Binary(_)
            | Self::Compare(_)
            | Self::Within
            | Self::Overflows(_) => true,
            Self::Select
            | Self::Pack
            | Self::Lane(_)
            | Self::Offset
            | Self::Overlaps
            | Self::TextAt => true,
            Self::Runtime(routine) => routine.describe().behaviour == Behaviour::Pure,
            _ => false,
        }
    }

    /// Nothing is lost if it is left out where its result is not needed.
    pub fn is_removable(self) -> bool {
        self.is_pure() || matches!(self, Self::Load(_))
    }

    pub fn is_loop(self) -> bool {
        matches!(self, Self::Loop(_) | Self::For { .. })
    }

    /// The type of the one result, for the operations whose arguments decide it.
    pub fn result_type(self, args: &[Value]) -> Option<Type> {
        Some(match self {
            Self::Unary(Unary::Negate | Unary::Not | Unary::SquareRoot) | Self::Binary(_) => {
                args.first()?.ty()
            }
            Self::Unary(Unary::Absolute | Unary::Floor | Unary::Ceiling | Unary::Round) => {
                args.first()?.ty()
            }
            Self::Unary(Unary::IntToReal | Unary::BitsToReal) => Type::Real,
            Self::Unary(Unary::Referent | Unary::Pointee | Unary::Bytes) | Self::Offset => {
                Type::Address
            }
            Self::Unary(Unary::AsciiToText) => Type::Text,
            Self::Unary(Unary::AnyLane | Unary::HasBytes) => Type::Bool,
            Self::Pack => args.first()?.ty().vector()?,
            Self::Lane(_) => args.first()?.ty().lane(),
            Self::Compare(_) if args.first()?.ty().is_vector() => Type::Ints,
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
