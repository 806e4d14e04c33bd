//! Arithmetic on ranges of integers. An operation that might wrap may give anything.

#![deny(clippy::wildcard_enum_match_arm)]

use crate::ir::{Binary, ClassInfo};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ALL: Self = Self::new(i64::MIN, i64::MAX);
    /// What a signed integer of 32 bits holds.
    pub const NARROW: Self = Self::new(i32::MIN as i64, i32::MAX as i64);
    /// What an unsigned one holds.
    pub const LOW_HALF: Self = Self::new(0, u32::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value, value)
    }

    /// What an integer of the class may hold.
    pub fn of_class(class: &ClassInfo) -> Self {
        let (low, high) = class.range;
        Self::new(low, high)
    }

    pub fn is_narrow(self) -> bool {
        self.union(Self::NARROW) == Self::NARROW
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn meets(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    /// If the two contradict each other, the code cannot be reached, and any answer will do.
    pub fn within(self, other: Self) -> Self {
        if self.meets(other) {
            Self::new(self.low.max(other.low), self.high.min(other.high))
        } else {
            self
        }
    }

    /// Widens each end at which `needed` has outgrown `before` by far, so that guessing comes to an
    /// end. The low end tries 0 and -1 first, where many values stop.
    pub fn leaping(mut self, before: Self, needed: Self) -> Self {
        if needed.low < before.low {
            self.low = match needed.low {
                0.. => 0,
                -1 => -1,
                _ => i64::MIN,
            };
        }
        if needed.high > before.high {
            self.high = i64::MAX;
        }
        self
    }

    /// The outcome of `self < other`, if it is the same for all their members. Likewise the next
    /// two.
    pub fn is_less(self, other: Self) -> Option<bool> {
        if self.high < other.low {
            return Some(true);
        }
        (self.low >= other.high).then_some(false)
    }

    pub fn is_equal(self, other: Self) -> Option<bool> {
        if self.single().is_some() && self == other {
            return Some(true);
        }
        (!self.meets(other)).then_some(false)
    }

    pub fn is_between(self, low: Self, high: Self) -> Option<bool> {
        if self.low >= low.high && self.high <= high.low {
            return Some(true);
        }
        (self.high < low.low || self.low > high.high).then_some(false)
    }

    /// All results of the operation, where its precondition holds.
    pub fn apply(self, op: Binary, other: Self) -> Self {
        self.without_wrapping(op, other).unwrap_or(Self::ALL)
    }

    /// The same, or nothing if one of them may wrap or nothing is known.
    pub fn without_wrapping(self, op: Binary, other: Self) -> Option<Self> {
        match op {
            Binary::Add => Some(Self::new(
                self.low.checked_add(other.low)?,
                self.high.checked_add(other.high)?,
            )),
            Binary::Subtract => Some(Self::new(
                self.low.checked_sub(other.high)?,
                self.high.checked_sub(other.low)?,
            )),
            Binary::Multiply => self.at_corners(other, i64::checked_mul),
            Binary::Divide | Binary::DivideUnsigned | Binary::DivideNarrow => self.quotient(other),
            Binary::Remainder
            | Binary::RemainderUnsigned
            | Binary::RemainderNarrow
            | Binary::RemainderNear => Some(self.remainder(other)),
            Binary::And => self.masked(other),
            Binary::Or | Binary::Xor => self.with_bits_of(other),
            Binary::ShiftLeft => self.at_corners(other.as_shift()?, shifted_left),
            Binary::ShiftRight => self.at_corners(other.as_shift()?, |a, amount| Some(a >> amount)),
            Binary::ShiftRightUnsigned => self.shifted_right_unsigned(other.as_shift()?),
            Binary::RotateNarrow => Some(Self::LOW_HALF),
            Binary::Minimum => Some(Self::new(
                self.low.min(other.low),
                self.high.min(other.high),
            )),
            Binary::Maximum => Some(Self::new(
                self.low.max(other.low),
                self.high.max(other.high),
            )),
        }
    }

    /// For an operation that only rises or only falls with each operand while the other stays.
    fn at_corners(self, other: Self, operate: fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let mut range = Self::exactly(operate(self.low, other.low)?);
        for (a, b) in [
            (self.low, other.high),
            (self.high, other.low),
            (self.high, other.high),
        ] {
            range = range.union(Self::exactly(operate(a, b)?));
        }
        Some(range)
    }

    fn quotient(self, divisor: Self) -> Option<Self> {
        if divisor.low >= 0 {
            let without_zero = Self::new(divisor.low.max(1), divisor.high.max(1));
            return self.at_corners(without_zero, i64::checked_div);
        }
        // No quotient is further from zero than its dividend.
        (self.low >= 0).then(|| Self::new(-self.high, self.high))
    }

    /// A remainder has its dividend's sign, and is nearer to zero than its divisor.
    fn remainder(self, divisor: Self) -> Self {
        let largest_divisor = divisor.low.unsigned_abs().max(divisor.high.unsigned_abs());
        let largest = largest_divisor.saturating_sub(1) as i64;
        let low = if self.low >= 0 { 0 } else { -largest };
        // A constant divisor gives its whole range at once, which lets loops settle sooner.
        let high = if divisor.single().is_some() {
            largest
        } else {
            largest.min(self.high.max(0))
        };
        Self::new(low, high)
    }

    /// Clearing bits of a number that is not negative only makes it smaller.
    fn masked(self, other: Self) -> Option<Self> {
        let not_negative = [self, other].into_iter().filter(|side| side.low >= 0);
        let high = not_negative.map(|side| side.high).min()?;
        Some(Self::new(0, high))
    }

    /// Setting or flipping bits sets none above the highest that either number has.
    fn with_bits_of(self, other: Self) -> Option<Self> {
        if self.low < 0 || other.low < 0 {
            return None;
        }
        let unused_bits = (self.high | other.high).leading_zeros();
        Some(Self::new(0, i64::MAX >> (unused_bits - 1)))
    }

    /// The same range, if a shift takes all its members as they are.
    fn as_shift(self) -> Option<Self> {
        (self.low >= 0 && self.high < i64::BITS.into()).then_some(self)
    }

    fn shifted_right_unsigned(self, amount: Self) -> Option<Self> {
        if self.low >= 0 {
            return self.without_wrapping(Binary::ShiftRight, amount);
        }
        // A negative number has its highest bit set, and stays negative unless that moves.
        (amount.low > 0).then(|| Self::new(0, i64::MAX >> (amount.low - 1)))
    }

    /// The results of `Unary::Absolute`.
    pub fn absolute(self) -> Self {
        let Some(negated_low) = self.low.checked_neg() else {
            return Self::ALL;
        };
        let nearest = self.low.max(-self.high).max(0);
        Self::new(nearest, self.high.max(negated_low))
    }
}

/// Nothing if a bit is lost, or the sign changes.
fn shifted_left(number: i64, amount: i64) -> Option<i64> {
    i64::try_from(i128::from(number) << amount).ok()
}

/// The `n` for which a number is 2 to the power of `n`.
pub fn exponent_of(number: i64) -> Option<i64> {
    let is_power_of_two = number > 0 && number.count_ones() == 1;
    is_power_of_two.then(|| number.ilog2().into())
}
