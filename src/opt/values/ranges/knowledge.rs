//! What is known of each integer at one point of a walk, and what the outcome of a test adds to
//! that.

use super::guesses::Growth;
use crate::ir::{Binary, Condition, Op, Temp, TempMap, Type, Unary, Value};
use crate::opt::analysis::{Definitions, Interval};

/// How far back a value's definition is looked at again, since a condition may have narrowed its
/// operands.
const LOOK_BACK: usize = 2;

pub struct Knowledge<'a> {
    pub definitions: &'a Definitions,
    ranges: TempMap<Interval>,
    /// The ranges that conditions have narrowed, as they were before.
    undo: Vec<(Temp, Interval)>,
}

/// A point to which what has been learnt can be undone.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<'a> Knowledge<'a> {
    pub fn new(definitions: &'a Definitions) -> Self {
        Self {
            definitions,
            ranges: TempMap::default(),
            undo: Vec::new(),
        }
    }

    pub fn define(&mut self, temp: Temp, range: Interval) {
        self.ranges.insert(temp, range);
    }

    pub fn range(&self, value: Value) -> Interval {
        self.range_looking_back(value, LOOK_BACK)
    }

    pub fn ranges_of(&self, values: &[Value]) -> Vec<Interval> {
        values.iter().map(|&value| self.range(value)).collect()
    }

    fn range_looking_back(&self, value: Value, steps: usize) -> Interval {
        if let Value::Int(constant) = value {
            return Interval::exactly(constant);
        }
        let noted = self.ranges.of(value).copied().unwrap_or(Interval::ALL);
        match self.definitions.get(value) {
            Some((Op::Binary(op), &[a, b])) if steps > 0 && a.ty() == Type::Int => {
                let a = self.range_looking_back(a, steps - 1);
                let b = self.range_looking_back(b, steps - 1);
                noted.within(a.apply(op, b))
            }
            _ => noted,
        }
    }

    /// How a value that a loop yields comes about.
    pub fn growth_of(&self, next: Value) -> Growth {
        match self.definitions.with_constant(next, Binary::Add) {
            Some(_) => Growth::Counting,
            None => Growth::Irregular,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.undo.len())
    }

    pub fn forget_since(&mut self, mark: Mark) {
        for (temp, range) in self.undo.drain(mark.0..).rev() {
            self.ranges.insert(temp, range);
        }
    }

    /// Answers a question as if a condition had this outcome.
    pub fn assuming<T>(
        &mut self,
        condition: Value,
        truth: bool,
        question: impl FnOnce(&Self) -> T,
    ) -> T {
        let mark = self.mark();
        self.learn(condition, truth);
        let answer = question(self);
        self.forget_since(mark);
        answer
    }

    pub fn learn(&mut self, condition: Value, truth: bool) {
        let definitions = self.definitions;
        definitions.each_implied(condition, truth, &mut |test, truth| {
            self.learn_simple(test, truth);
        });
    }

    fn learn_simple(&mut self, test: Value, truth: bool) {
        let Some((op, args)) = self.definitions.get(test) else {
            return;
        };
        match (op, args, truth) {
            (Op::Compare(_), &[a, _], _) if a.ty() != Type::Int => {}
            (Op::Compare(Condition::Less), &[a, b], true) => self.learn_order(a, b, 1),
            (Op::Compare(Condition::Less), &[a, b], false) => self.learn_order(b, a, 0),
            (Op::Compare(Condition::Equal), &[a, b], true) => {
                self.narrow(a, self.range(b));
                self.narrow(b, self.range(a));
            }
            (Op::Compare(Condition::Equal), &[a, Value::Int(excluded)], false) => {
                self.exclude(a, excluded);
            }
            (Op::Within, &[value, low, high], true) => {
                self.narrow_between(value, self.range(low).low, self.range(high).high);
            }
            _ => {}
        }
    }

    /// Learns that `a + gap <= b`.
    fn learn_order(&mut self, a: Value, b: Value, gap: i64) {
        self.narrow_between(a, i64::MIN, self.range(b).high.saturating_sub(gap));
        self.narrow_between(b, self.range(a).low.saturating_add(gap), i64::MAX);
    }

    /// A range has no holes, so only its ends can go.
    fn exclude(&mut self, value: Value, excluded: i64) {
        let Interval { low, high } = self.range(value);
        if low < high {
            let low = low + i64::from(low == excluded);
            let high = high - i64::from(high == excluded);
            self.narrow(value, Interval::new(low, high));
        }
    }

    fn narrow_between(&mut self, value: Value, low: i64, high: i64) {
        if low <= high {
            self.narrow(value, Interval::new(low, high));
        }
    }

    /// What is learnt of `x + c` is also learnt of `x`, unless taking off `c` might wrap.
    fn narrow(&mut self, mut value: Value, mut limits: Interval) {
        for _ in 0..=LOOK_BACK {
            let Some(temp) = value.temp() else { return };
            let narrower = self.range(value).within(limits);
            let before = self.ranges.insert(temp, narrower);
            self.undo.push((temp, before.unwrap_or(Interval::ALL)));
            let Some((inner, constant)) = self.definitions.with_constant(value, Binary::Add) else {
                return;
            };
            let Some(shifted) =
                narrower.without_wrapping(Binary::Subtract, Interval::exactly(constant))
            else {
                return;
            };
            value = inner;
            limits = shifted;
        }
    }

    /// The outcome of a test at this point, if it is certain.
    pub fn decide(&self, test: Value) -> Option<bool> {
        self.decide_looking_back(test, LOOK_BACK + 1)
    }

    fn decide_looking_back(&self, test: Value, steps: usize) -> Option<bool> {
        match self.definitions.get(test)? {
            (Op::Unary(Unary::Not), &[opposite]) if steps > 0 => {
                Some(!self.decide_looking_back(opposite, steps - 1)?)
            }
            (Op::Compare(Condition::Less), &[a, b]) if a.ty() == Type::Int => {
                self.range(a).is_less(self.range(b))
            }
            (Op::Compare(Condition::Equal), &[a, b]) if a.ty() == Type::Int => {
                self.range(a).is_equal(self.range(b))
            }
            (Op::Within, &[value, low, high]) => self
                .range(value)
                .is_between(self.range(low), self.range(high)),
            (Op::Overflows(op), &[a, b]) => {
                self.range(a).without_wrapping(op, self.range(b))?;
                Some(false)
            }
            _ => None,
        }
    }
}
