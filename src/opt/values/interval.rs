//! Arithmetic on ranges of integers. An operation that might wrap may give anything.

use crate::ir::Binary;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ALL: Self = Self::new(i64::MIN, i64::MAX);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value, value)
    }

    pub const NARROW: Self = Self { low: i32::MIN as i64, high: i32::MAX as i64 };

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
        if self.meets(other) { Self::new(self.low.max(other.low), self.high.min(other.high)) } else { self }
    }

    /// The results of adding, subtracting or multiplying, unless one of them wraps.
    pub fn without_wrapping(self, op: Binary, other: Self) -> Option<Self> {
        Some(match op {
            Binary::Add => Self::new(self.low.checked_add(other.low)?, self.high.checked_add(other.high)?),
            Binary::Subtract => Self::new(self.low.checked_sub(other.high)?, self.high.checked_sub(other.low)?),
            _ => self.at_corners(other, i64::checked_mul)?,
        })
    }

    fn at_corners(self, other: Self, operate: fn(i64, i64) -> Option<i64>) -> Option<Self> {
        let corner = |a: i64, b: i64| operate(a, b).map(Self::exactly);
        let (lows, highs) = (corner(self.low, other.low)?, corner(self.high, other.high)?);
        Some(lows.union(highs).union(corner(self.low, other.high)?).union(corner(self.high, other.low)?))
    }

    pub fn apply(self, op: Binary, other: Self) -> Self {
        let shift = other.single().filter(|shift| (0..63).contains(shift));
        let result = match op {
            Binary::Add | Binary::Subtract | Binary::Multiply => self.without_wrapping(op, other),
            Binary::ShiftRight => shift.map(|shift| Self::new(self.low >> shift, self.high >> shift)),
            Binary::And => [self, other]
                .iter()
                .filter(|side| side.low >= 0)
                .map(|side| side.high)
                .min()
                .map(|high| Self::new(0, high)),
            Binary::Or | Binary::Xor => (self.low >= 0 && other.low >= 0).then_some(Self::new(0, i64::MAX)),
            _ if op.is_quotient() && other.low >= 0 => {
                self.at_corners(Self::new(other.low.max(1), other.high.max(1)), i64::checked_div)
            }
            _ if op.is_quotient() => (self.low >= 0).then(|| Self::new(-self.high, self.high)),
            _ => {
                let largest = other.low.unsigned_abs().max(other.high.unsigned_abs()).saturating_sub(1) as i64;
                // A constant divisor gives its whole range at once, which lets loops settle sooner.
                let high = if other.single().is_some() { largest } else { largest.min(self.high.max(0)) };
                Some(Self::new(if self.low >= 0 { 0 } else { -largest }, high))
            }
        };
        result.unwrap_or(Self::ALL)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::opt::values::algebra::evaluate;

    #[test]
    fn every_result_lies_in_the_computed_interval() {
        use Binary::*;
        let numbers =
            [i64::MIN, i64::MIN + 1, -(1 << 32), -7, -2, -1, 0, 1, 2, 3, 8, 62, 1 << 32, i64::MAX - 1, i64::MAX];
        let mut random = fastrand::Rng::with_seed(1);
        let mut pick = || {
            let mut three = [(); 3].map(|()| numbers[random.usize(..numbers.len())]);
            three.sort();
            if random.bool() {
                (Interval::new(three[0], three[2]), three[1])
            } else {
                (Interval::exactly(three[1]), three[1])
            }
        };
        for _ in 0..20_000 {
            let ((a, x), (b, y)) = (pick(), pick());
            for op in [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftRight] {
                let holds = evaluate(op, x, y).is_none_or(|result| a.apply(op, b).meets(Interval::exactly(result)));
                assert!(holds, "{x} {op:?} {y}, from {a:?} and {b:?}");
            }
        }
    }
}
