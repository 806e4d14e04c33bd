//! The tests that generated code makes by itself, and the words for their failures.

use super::{Fault, FaultKind};

/// A test that generated code makes by itself. It reports a failure with the three values named
/// here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Check {
    /// Index, lower bound, upper bound.
    Index,
    /// Position, length of the string.
    Position,
    /// First position, count, length of the string.
    Slice,
    /// Count, length of the string.
    Count,
    /// Dividend.
    Divisor,
    /// Left operand, right operand, the operator's character.
    Overflow,
    /// Value, lower limit, upper limit; likewise the next three.
    IntegerLimit,
    RealLimit,
    CharacterLimit,
    LengthLimit,
    Unset,
    Freed,
    /// The real.
    Truncation,
    /// The integer.
    CodePoint,
    Stack,
    /// Index, length and reference of a collected array.
    Element,
    /// A collected object.
    Object,
    /// As for `Overflow` and `Truncation`, with integers of 32 bits.
    NarrowOverflow,
    NarrowTruncation,
    /// Marks the end of a path that a routine has ended already.
    Unreachable,
    /// Something that the optimiser has taken to be true. Only tests of the compiler check that.
    Claim,
}

impl Check {
    pub fn fault(self, [a, b, c]: [i64; 3]) -> Box<Fault> {
        use FaultKind as Kind;
        let real = |bits: i64| f64::from_bits(bits as u64);
        let character =
            |code: i64| char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
        match self {
            Self::Index if c < b => {
                Fault::new(Kind::Index, format!("index {a} is outside {b} to {c}: the array is empty"))
            }
            Self::Index => Fault::new(Kind::Index, format!("index {a} is outside {b} to {c}")),
            Self::Position => Fault::new(Kind::Index, format!("position {a} is outside a string of length {b}"))
                .help("positions in a string start at 0"),
            Self::Slice => Fault::new(
                Kind::Index,
                format!("a piece of length {b} from position {a} does not fit in a string of length {c}"),
            )
            .help("positions in a string start at 0"),
            Self::Count => {
                Fault::new(Kind::Index, format!("a piece of length {a} does not fit in a string of length {b}"))
            }
            Self::Divisor => Fault::new(Kind::ZeroDivisor, format!("division by zero: {a} cannot be divided by 0")),
            Self::Overflow => Fault::new(
                Kind::Overflow,
                format!("integer overflow: {a} {} {b} does not fit in 64 bits", character(c)),
            ),
            Self::IntegerLimit => Fault::new(Kind::TypeLimit, format!("{a} is outside the limits {b} to {c}")),
            Self::RealLimit => Fault::new(
                Kind::TypeLimit,
                format!("{:?} is outside the limits {:?} to {:?}", real(a), real(b), real(c)),
            ),
            Self::CharacterLimit => Fault::new(
                Kind::TypeLimit,
                format!("{:?} is outside the limits {:?} to {:?}", character(a), character(b), character(c)),
            ),
            Self::LengthLimit => {
                Fault::new(Kind::TypeLimit, format!("a string of length {a} is outside the limits {b} to {c}"))
            }
            Self::Unset => Fault::new(Kind::UnsetReference, "this reference is unset: it refers to nothing")
                .help("give it memory first, or test whether it is set"),
            Self::Freed => Fault::new(Kind::FreedReference, "the memory that this reference refers to has been freed")
                .help("freeing memory ends every reference to it, not only the one that was passed"),
            Self::Truncation => Fault::new(Kind::Conversion, format!("{:?} does not fit in an integer", real(a))),
            Self::CodePoint => Fault::new(Kind::Conversion, format!("{a} is not the code of a character")),
            Self::Element if c != 0 => Self::Index.fault([a, 0, b - 1]),
            Self::Element | Self::Object => {
                Fault::new(Kind::UnsetReference, "this value is unset: it refers to nothing")
                    .help("a variable, field or element of this type starts out unset; assign something to it first")
            }
            Self::NarrowOverflow => Fault::new(
                Kind::Overflow,
                format!("integer overflow: {a} {} {b} does not fit in 32 bits", character(c)),
            ),
            Self::NarrowTruncation => {
                Fault::new(Kind::Conversion, format!("{:?} does not fit in an integer of 32 bits", real(a)))
            }
            Self::Unreachable => Fault::new(Kind::ControlFlow, "internal error: the program went on after its end"),
            Self::Claim => Fault::new(Kind::ControlFlow, "internal error: the optimiser relied on something false"),
            Self::Stack => {
                Fault::new(Kind::StackOverflow, "stack overflow: the recursion is too deep, perhaps endless")
                    .help("check that every chain of calls reaches a case that calls no further")
            }
        }
    }
}
