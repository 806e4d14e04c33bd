//! Writes code that computes, before a loop, bounds on a value in all of its rounds.
//!
//! This is interval arithmetic at run time. It must not wrap itself, so operands of unknown size come with the
//! condition that they are small.

use rustc_hash::FxHashMap;

use crate::ir::{Binary, Builder, Op, Type, Value};
use crate::opt::analysis::{Definitions, Inside};

const DEEPEST: usize = 6;
/// The product of two numbers up to this size is far from wrapping.
const SMALL: u64 = 1 << 30;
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
    fn exactly(value: Value) -> Self {
        let (magnitude, sources) =
            (value.int().map_or(u64::MAX, i64::unsigned_abs), Vec::from_iter(value.temp().map(Value::Temp)));
        Self { low: value, high: value, magnitude, conditions: Vec::new(), sources, wraps: Vec::new(), is_tight: true }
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

    pub fn joined(&self, other: &Self) -> Self {
        let union =
            |a: &[Value], b: &[Value]| a.iter().chain(b.iter().filter(|value| !a.contains(value))).copied().collect();
        let shares_a_counter = self.low != self.high
            && other.low != other.high
            && self.sources.iter().any(|source| other.sources.contains(source));
        Self {
            conditions: union(&self.conditions, &other.conditions),
            sources: union(&self.sources, &other.sources),
            wraps: union(&self.wraps, &other.wraps),
            is_tight: self.is_tight && other.is_tight && !shares_a_counter,
            ..*self
        }
    }
}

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
        match (self.counters.get(&value), self.definitions.get(value)) {
            (Some(bounds), _) => Some(bounds.clone()),
            (_, Some((Op::Binary(op), &[a, b]))) if depth < DEEPEST => {
                let (a, b) = (self.at_depth(a, depth + 1)?, self.at_depth(b, depth + 1)?);
                self.apply(op, a, b)
            }
            _ => None,
        }
    }

    pub fn require_order(&mut self, bounds: &mut Bounds, a: Value, b: Value) {
        bounds.conditions.push(self.code.at_most(a, b));
    }

    /// If the low bound lies above the high one, the code that would use them never runs.
    pub fn small(&mut self, mut bounds: Bounds) -> Option<Bounds> {
        if bounds.magnitude > SMALL {
            let (low, high, limit) = (bounds.low, bounds.high, SMALL as i64);
            if low.int().is_some_and(|low| low < -limit) || high.int().is_some_and(|high| high > limit) {
                return None;
            }
            self.require_order(&mut bounds, Value::Int(-limit), low);
            self.require_order(&mut bounds, high, Value::Int(limit));
            bounds.magnitude = SMALL;
        }
        Some(bounds)
    }

    /// Bounds the result of a `Wrap` that the walk has reached, on condition that it changes nothing.
    pub fn note_wrap(&mut self, result: Value, wide: Value) {
        let Some(mut bounds) = self.of(wide).filter(|bounds| bounds.wraps.len() < DEEPEST) else { return };
        let (low, high) = (bounds.low, bounds.high);
        self.require_order(&mut bounds, Value::Int(i32::MIN.into()), low);
        self.require_order(&mut bounds, high, Value::Int(i32::MAX.into()));
        bounds.wraps.push(result);
        self.counters.insert(result, Bounds { magnitude: bounds.magnitude.min(1 << 31), ..bounds });
    }

    pub fn shifted(&mut self, bounds: Bounds, by: i64) -> Option<Bounds> {
        if by == 0 { Some(bounds) } else { self.apply(Binary::Add, bounds, Bounds::exactly(Value::Int(by))) }
    }

    pub fn apply(&mut self, op: Binary, mut a: Bounds, mut b: Bounds) -> Option<Bounds> {
        let magnitude = |a: &Bounds, b: &Bounds| match op {
            Binary::Add | Binary::Subtract => Some(a.magnitude.saturating_add(b.magnitude)),
            Binary::Multiply => Some(a.magnitude.saturating_mul(b.magnitude)),
            _ => (op.is_quotient() || op == Binary::ShiftRight).then_some(a.magnitude.min(LARGEST + 1)),
        };
        if magnitude(&a, &b)? > LARGEST {
            (a, b) = (self.small(a)?, self.small(b)?);
        }
        let mut result = Bounds { magnitude: magnitude(&a, &b)?, ..a.joined(&b) };
        let constant = b.low.int().filter(|_| b.low == b.high);
        let (lows, highs) = match (op, constant) {
            (Binary::Subtract, _) => ((a.low, b.high), (a.high, b.low)),
            (Binary::Multiply, Some(..=0)) => ((a.high, b.low), (a.low, b.low)),
            (Binary::Multiply, None) => {
                self.require_order(&mut result, Value::Int(0), a.low);
                self.require_order(&mut result, Value::Int(0), b.low);
                result.is_tight = false;
                ((a.low, b.low), (a.high, b.high))
            }
            (Binary::Add | Binary::Multiply, _) | (_, Some(1..)) => ((a.low, b.low), (a.high, b.high)),
            _ => return None,
        };
        result.low = self.code.binary(op, lows.0, lows.1);
        result.high = if lows == highs { result.low } else { self.code.binary(op, highs.0, highs.1) };
        Some(result)
    }
}
