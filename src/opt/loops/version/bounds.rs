//! Writes code that computes, before a loop, bounds on a value in all of its rounds.
//!
//! This is interval arithmetic at run time: for `i` from `a` to `b`, `2 * i + 1` lies between
//! `2 * a + 1` and `2 * b + 1`. Two rules keep it right:
//! - It must not wrap itself, so operands of unknown size come with the condition that they are
//!   small.
//! - It runs outside the loop's own conditions, so it uses only operations that have no
//!   precondition.

#![deny(clippy::wildcard_enum_match_arm)]

use rustc_hash::FxHashMap;

use crate::ir::{Binary, Builder, Op, Type, Value};
use crate::opt::analysis::{Definitions, Inside};

/// How many operations back a value's definition is followed.
const DEEPEST: usize = 6;
/// The product of two numbers up to this size is far from wrapping.
const SMALL: u64 = 1 << 30;
/// A result up to this size has not wrapped.
const LARGEST: u64 = 1 << 62;

#[derive(Clone)]
pub struct Bounds {
    pub low: Value,
    pub high: Value,
    /// Neither bound is further from zero.
    pub magnitude: u64,
    /// What must hold for the bounds to be right.
    pub conditions: Vec<Value>,
    /// The counters and outside values that it depends on.
    pub sources: Vec<Value>,
    /// The results of `Wrap` that it depends on. Under the conditions, they equal their operands.
    pub wraps: Vec<Value>,
    /// Both bounds are reached, if the loop runs to its end.
    pub is_tight: bool,
}

impl Bounds {
    /// Of a value that is the same in every round.
    pub fn exactly(value: Value) -> Self {
        Self {
            low: value,
            high: value,
            magnitude: value.int().map_or(u64::MAX, i64::unsigned_abs),
            conditions: Vec::new(),
            sources: Vec::from_iter(value.temp().map(Value::Temp)),
            wraps: Vec::new(),
            is_tight: true,
        }
    }

    /// Of no value in particular, for a proof that has just one condition.
    pub fn requiring(condition: Value) -> Self {
        Self {
            conditions: vec![condition],
            ..Self::exactly(Value::Int(0))
        }
    }

    /// From the least of one to the greatest of the other.
    pub fn spanning(lower: &Self, upper: &Self) -> Self {
        Self {
            low: lower.low,
            high: upper.high,
            magnitude: lower.magnitude.max(upper.magnitude),
            ..lower.joined(upper)
        }
    }

    /// The same bounds, which now also depend on all that `other` depends on.
    pub fn joined(&self, other: &Self) -> Self {
        let both_vary = self.low != self.high && other.low != other.high;
        let shares_a_counter = both_vary
            && self
                .sources
                .iter()
                .any(|source| other.sources.contains(source));
        Self {
            conditions: union(&self.conditions, &other.conditions),
            sources: union(&self.sources, &other.sources),
            wraps: union(&self.wraps, &other.wraps),
            is_tight: self.is_tight && other.is_tight && !shares_a_counter,
            ..*self
        }
    }

    fn constant(&self) -> Option<i64> {
        if self.low == self.high {
            self.low.int()
        } else {
            None
        }
    }
}

fn union(first: &[Value], second: &[Value]) -> Vec<Value> {
    let added = second.iter().filter(|value| !first.contains(value));
    first.iter().chain(added).copied().collect()
}

/// The two operands that give one bound of a result.
type Corner = (Value, Value);

pub struct Bounder<'a> {
    pub code: &'a mut Builder,
    pub definitions: &'a Definitions,
    pub inside: &'a Inside,
    /// The counters of the loops that the walk has entered.
    pub counters: FxHashMap<Value, Bounds>,
}

impl Bounder<'_> {
    pub fn of(&mut self, value: Value) -> Option<Bounds> {
        self.at_depth(value, 0)
    }

    fn at_depth(&mut self, value: Value, depth: usize) -> Option<Bounds> {
        if !self.inside.has(value) {
            return (value.ty() == Type::Int).then(|| Bounds::exactly(value));
        }
        if let Some(bounds) = self.counters.get(&value) {
            return Some(bounds.clone());
        }
        let Some((Op::Binary(op), &[a, b])) = self.definitions.get(value) else {
            return None;
        };
        if depth >= DEEPEST {
            return None;
        }
        let a = self.at_depth(a, depth + 1)?;
        let b = self.at_depth(b, depth + 1)?;
        self.apply(op, a, b)
    }

    /// Adds the condition `a <= b`.
    pub fn require_order(&mut self, bounds: &mut Bounds, a: Value, b: Value) {
        bounds.conditions.push(self.code.at_most(a, b));
    }

    /// Adds the condition that the bounds are small. If the low one lies above the high one, it may
    /// not be, but then the code that would use them never runs.
    pub fn small(&mut self, mut bounds: Bounds) -> Option<Bounds> {
        if bounds.magnitude <= SMALL {
            return Some(bounds);
        }
        let Bounds { low, high, .. } = bounds;
        let limit = SMALL as i64;
        let is_never_small = low.int().is_some_and(|low| low < -limit)
            || high.int().is_some_and(|high| high > limit);
        if is_never_small {
            return None;
        }
        self.require_order(&mut bounds, Value::Int(-limit), low);
        self.require_order(&mut bounds, high, Value::Int(limit));
        bounds.magnitude = SMALL;
        Some(bounds)
    }

    /// Bounds the result of a `Wrap` that the walk has reached, on condition that it changes
    /// nothing.
    pub fn note_wrap(&mut self, result: Value, wide: Value) {
        let Some(mut bounds) = self.of(wide) else {
            return;
        };
        if bounds.wraps.len() >= DEEPEST {
            return;
        }
        let Bounds { low, high, .. } = bounds;
        self.require_order(&mut bounds, Value::Int(i32::MIN.into()), low);
        self.require_order(&mut bounds, high, Value::Int(i32::MAX.into()));
        bounds.wraps.push(result);
        bounds.magnitude = bounds.magnitude.min(1 << 31);
        self.counters.insert(result, bounds);
    }

    pub fn shifted(&mut self, bounds: Bounds, by: i64) -> Option<Bounds> {
        if by == 0 {
            return Some(bounds);
        }
        self.apply(Binary::Add, bounds, Bounds::exactly(Value::Int(by)))
    }

    /// Bounds on `a op b`, for the operations whose extremes lie at the extremes of their operands.
    pub fn apply(&mut self, op: Binary, a: Bounds, b: Bounds) -> Option<Bounds> {
        match op {
            Binary::Add => self.sum(a, b),
            Binary::Subtract => self.difference(a, b),
            Binary::Multiply => self.product(a, b),
            // Wherever the cheaper divisions are valid they agree with the signed one, which is
            // valid before the loop.
            Binary::Divide | Binary::DivideUnsigned | Binary::DivideNarrow => {
                self.shrunk(Binary::Divide, a, b)
            }
            Binary::ShiftRight => self.shrunk(Binary::ShiftRight, a, b),
            Binary::Minimum | Binary::Maximum => Some(self.extreme(op, a, b)),
            // `simplify` has made a product of a shift to the left by a constant.
            Binary::ShiftLeft
            | Binary::ShiftRightUnsigned
            | Binary::Remainder
            | Binary::RemainderUnsigned
            | Binary::RemainderNarrow
            | Binary::RemainderNear
            | Binary::RotateNarrow
            | Binary::And
            | Binary::Or
            | Binary::Xor => None,
        }
    }

    /// A sum rises with both operands.
    fn sum(&mut self, a: Bounds, b: Bounds) -> Option<Bounds> {
        let result = self.without_wrapping(&a, &b, u64::saturating_add)?;
        Some(self.at_corners(result, Binary::Add, (a.low, b.low), (a.high, b.high)))
    }

    /// A difference rises with its left operand, and falls with its right one.
    fn difference(&mut self, a: Bounds, b: Bounds) -> Option<Bounds> {
        let result = self.without_wrapping(&a, &b, u64::saturating_add)?;
        Some(self.at_corners(result, Binary::Subtract, (a.low, b.high), (a.high, b.low)))
    }

    /// A product rises with one factor while the other is not negative, and falls otherwise.
    fn product(&mut self, a: Bounds, b: Bounds) -> Option<Bounds> {
        let mut result = self.without_wrapping(&a, &b, u64::saturating_mul)?;
        match b.constant() {
            Some(..=0) => {
                return Some(self.at_corners(
                    result,
                    Binary::Multiply,
                    (a.high, b.low),
                    (a.low, b.low),
                ));
            }
            Some(_) => {}
            None => {
                self.require_order(&mut result, Value::Int(0), a.low);
                self.require_order(&mut result, Value::Int(0), b.low);
                result.is_tight = false;
            }
        }
        Some(self.at_corners(result, Binary::Multiply, (a.low, b.low), (a.high, b.high)))
    }

    /// A signed division or shift by a positive constant keeps the order of its left operands, and
    /// makes none larger.
    fn shrunk(&mut self, op: Binary, a: Bounds, b: Bounds) -> Option<Bounds> {
        let result = self.without_wrapping(&a, &b, |dividend, _| dividend)?;
        if b.constant()? < 1 {
            return None;
        }
        Some(self.at_corners(result, op, (a.low, b.low), (a.high, b.high)))
    }

    /// The lesser or the greater of two numbers rises with both, and is one of them.
    fn extreme(&mut self, op: Binary, a: Bounds, b: Bounds) -> Bounds {
        let result = Bounds {
            magnitude: a.magnitude.max(b.magnitude),
            ..a.joined(&b)
        };
        self.at_corners(result, op, (a.low, b.low), (a.high, b.high))
    }

    /// The conditions and the magnitude of a result that must not wrap. `magnitude` gives that from
    /// the operands'.
    fn without_wrapping(
        &mut self,
        a: &Bounds,
        b: &Bounds,
        magnitude: fn(u64, u64) -> u64,
    ) -> Option<Bounds> {
        let mut a = a.clone();
        let mut b = b.clone();
        if magnitude(a.magnitude, b.magnitude) > LARGEST {
            a = self.small(a)?;
            b = self.small(b)?;
        }
        Some(Bounds {
            magnitude: magnitude(a.magnitude, b.magnitude),
            ..a.joined(&b)
        })
    }

    fn at_corners(
        &mut self,
        result: Bounds,
        op: Binary,
        lowest: Corner,
        highest: Corner,
    ) -> Bounds {
        debug_assert_eq!(
            op.precondition(lowest.1),
            None,
            "a guard stands under no condition"
        );
        let low = self.code.binary(op, lowest.0, lowest.1);
        let high = if lowest == highest {
            low
        } else {
            self.code.binary(op, highest.0, highest.1)
        };
        Bounds {
            low,
            high,
            ..result
        }
    }
}
