//! The tests that generated code makes by itself, and the words for their failures.

use super::{Fault, FaultKind};

/// A test that generated code makes by itself. It reports a failure with the three values named
/// here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
#[cfg_attr(
    not(all(feature = "shoo", feature = "saral", feature = "shl")),
    allow(
        dead_code,
        reason = "each language uses only some, and their numbers are fixed"
    )
)]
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
    /// The number of places.
    Shift,
    /// The exponent.
    Exponent,
    /// Base, exponent.
    PowerOverflow,
    /// The number of decimals, and the most that are allowed.
    Decimals,
    /// What `split` and `replace` look for must not be empty.
    Separator,
    Replaced,
    /// The length of the array.
    Parts,
}

impl Check {
    /// The fault for a failure with these values.
    pub fn fault(self, values: [i64; 3]) -> Box<Fault> {
        if let (Self::Element, [index, length, array]) = (self, values)
            && array != 0
        {
            return Self::Index.fault([index, 0, length - 1]);
        }
        let mut fault = Fault::new(self.kind(), self.message(values));
        fault.help = self.help();
        fault
    }

    fn kind(self) -> FaultKind {
        match self {
            Self::Index | Self::Position | Self::Slice | Self::Count | Self::Parts => {
                FaultKind::Index
            }
            Self::Divisor => FaultKind::ZeroDivisor,
            Self::Overflow | Self::NarrowOverflow | Self::PowerOverflow => FaultKind::Overflow,
            Self::Shift | Self::Exponent | Self::Decimals | Self::Separator | Self::Replaced => {
                FaultKind::Argument
            }
            Self::IntegerLimit | Self::RealLimit | Self::CharacterLimit | Self::LengthLimit => {
                FaultKind::TypeLimit
            }
            Self::Unset | Self::Element | Self::Object => FaultKind::UnsetReference,
            Self::Freed => FaultKind::FreedReference,
            Self::Truncation | Self::NarrowTruncation | Self::CodePoint => FaultKind::Conversion,
            Self::Stack => FaultKind::StackOverflow,
            Self::Unreachable | Self::Claim => FaultKind::ControlFlow,
        }
    }

    /// Each variant says what `a`, `b` and `c` are.
    fn message(self, [a, b, c]: [i64; 3]) -> String {
        let real = |bits: i64| f64::from_bits(bits as u64);
        let character =
            |code: i64| char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
        let overflow = |bits: u32| {
            let operator = character(c);
            format!("integer overflow: {a} {operator} {b} does not fit in {bits} bits")
        };
        match self {
            Self::Index if c < b => format!("index {a} is outside {b} to {c}: the array is empty"),
            Self::Index => format!("index {a} is outside {b} to {c}"),
            Self::Position => format!("position {a} is outside a string of length {b}"),
            Self::Slice => format!(
                "a piece of length {b} from position {a} does not fit in a string of length {c}"
            ),
            Self::Count => format!("a piece of length {a} does not fit in a string of length {b}"),
            Self::Divisor => format!("division by zero: {a} cannot be divided by 0"),
            Self::Overflow => overflow(64),
            Self::NarrowOverflow => overflow(32),
            Self::IntegerLimit => outside_limits([a, b, c]),
            Self::RealLimit => outside_limits([a, b, c].map(real)),
            Self::CharacterLimit => outside_limits([a, b, c].map(character)),
            Self::LengthLimit => format!("a string of length {}", outside_limits([a, b, c])),
            Self::Unset => "this reference is unset: it refers to nothing".into(),
            Self::Element | Self::Object => "this value is unset: it refers to nothing".into(),
            Self::Freed => "the memory that this reference refers to has been freed".into(),
            Self::Truncation => format!("{:?} does not fit in an integer", real(a)),
            Self::NarrowTruncation => {
                format!("{:?} does not fit in an integer of 32 bits", real(a))
            }
            Self::CodePoint => format!("{a} is not the code of a character"),
            Self::Stack => "stack overflow: the recursion is too deep, perhaps endless".into(),
            Self::Unreachable => "internal error: the program went on after its end".into(),
            Self::Claim => "internal error: the optimiser relied on something false".into(),
            Self::Shift => format!("a shift by {a} places is outside 0 to 63"),
            Self::Exponent => format!("an integer cannot be raised to the negative power {a}"),
            Self::PowerOverflow => {
                format!("integer overflow: {a} to the power {b} does not fit in 64 bits")
            }
            Self::Decimals => format!("the number of decimals, {a}, is outside 0 to {b}"),
            Self::Separator => "a string cannot be split at an empty separator".into(),
            Self::Replaced => "the string to be replaced is empty".into(),
            Self::Parts => format!("the string has more parts than fit in an array of length {a}"),
        }
    }

    fn help(self) -> Option<&'static str> {
        let help = match self {
            Self::Position | Self::Slice => "positions in a string start at 0",
            Self::Unset => "give it memory first, or test whether it is set",
            Self::Freed => {
                "freeing memory ends every reference to it, not only the one that was passed"
            }
            Self::Element | Self::Object => {
                "a variable, field or element of this type starts out unset; assign something to \
                 it first"
            }
            Self::Stack => "check that every chain of calls reaches a case that calls no further",
            Self::Exponent => "use reals, for which the result can be a fraction",
            Self::Separator => "take single characters with `characterAt`",
            _ => return None,
        };
        Some(help)
    }
}

fn outside_limits([value, low, high]: [impl std::fmt::Debug; 3]) -> String {
    format!("{value:?} is outside the limits {low:?} to {high:?}")
}
