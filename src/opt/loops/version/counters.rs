//! Bounds the values that a loop carries from round to round, from which all other bounds follow.

use super::bounds::{Bounder, Bounds};
use crate::ir::{Binary, Condition, Inst, Op, Temp, Type, Value};

/// How many steps and branches may lie between a parameter and its next value.
const MOST_STEPS: usize = 4;

/// The only way that a value moves.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Up,
    Down,
}

/// A loop's parameter, and the way that it must be shown to move.
#[derive(Clone, Copy)]
struct Mover {
    param: Value,
    direction: Direction,
}

impl Bounder<'_> {
    fn note_counter(&mut self, counter: Value, mut bounds: Bounds) {
        bounds.sources.retain(|&source| self.inside.has(source));
        bounds.sources.push(counter);
        self.counters.insert(counter, bounds);
    }

    /// Bounds a counted loop's own counter, and every value that grows by a constant in each round.
    pub fn note_counters(&mut self, inst: &Inst) {
        let Some(first) = self.of(inst.args[0]) else {
            return;
        };
        let Some(last) = self.of(inst.args[1]) else {
            return;
        };
        let ascends = matches!(inst.op, Op::For { step: 1.., .. });
        let (lower, upper) = if ascends {
            (first, last)
        } else {
            (last, first)
        };
        self.note_counter(
            inst.body().params[0].into(),
            Bounds::spanning(&lower, &upper),
        );
        let (params, initial) = inst.carried();
        for (position, &next) in inst.body().yields.iter().enumerate() {
            if let Some(growth) = self.growth_of(params[position], next)
                && let Some(bounds) =
                    self.over_all_rounds(initial[position], growth, &lower, &upper)
            {
                self.note_counter(params[position].into(), bounds);
            }
        }
    }

    /// The constant that each round adds to a parameter.
    fn growth_of(&self, param: Temp, next: Value) -> Option<i64> {
        let (from, growth) = self.definitions.with_constant(next, Binary::Add)?;
        (from == param.into()).then_some(growth)
    }

    /// Bounds a value that grows steadily while a counter goes from `lower` to `upper`, or back.
    fn over_all_rounds(
        &mut self,
        initial: Value,
        growth: i64,
        lower: &Bounds,
        upper: &Bounds,
    ) -> Option<Bounds> {
        let start = self.of(initial)?;
        let rounds = self.apply(Binary::Subtract, upper.clone(), lower.clone())?;
        let distance = self.apply(
            Binary::Multiply,
            rounds,
            Bounds::exactly(Value::Int(growth)),
        )?;
        let end = self.apply(Binary::Add, start.clone(), distance)?;
        Some(if growth > 0 {
            Bounds::spanning(&start, &end)
        } else {
            Bounds::spanning(&end, &start)
        })
    }

    /// Learns from an exit that each round of a loop has to get past. Tells whether it bounds any
    /// of the loop's parameters.
    pub fn note_exit(&mut self, owner: &Inst, condition: Value) -> bool {
        let mut bounds_any = false;
        self.definitions
            .each_implied(condition, false, &mut |test, truth| {
                let Some((a, b)) = self.definitions.pair(test, Op::Compare(Condition::Less)) else {
                    return;
                };
                if a.ty() == Type::Int {
                    bounds_any |= if truth {
                        self.note_order(owner, a, b, 1)
                    } else {
                        self.note_order(owner, b, a, 0)
                    };
                }
            });
        bounds_any
    }

    /// Uses `lower + gap <= upper` to bound whichever of the two is a parameter that moves towards
    /// the other. Tells whether one is.
    fn note_order(&mut self, owner: &Inst, lower: Value, upper: Value, gap: i64) -> bool {
        let rising = self.start_of(
            owner,
            Mover {
                param: lower,
                direction: Direction::Up,
            },
        );
        let falling = self.start_of(
            owner,
            Mover {
                param: upper,
                direction: Direction::Down,
            },
        );
        let lower_rises = rising.is_some();
        let upper_falls = falling.is_some();
        let least = rising.or_else(|| self.of(lower));
        let most = falling.or_else(|| self.of(upper));
        let (Some(least), Some(most)) = (least, most) else {
            return false;
        };
        // Being small, neither can wrap with its next step.
        let Some(range) = self.small(Bounds::spanning(&least, &most)) else {
            return false;
        };
        if let Some(end) = self.shifted(range.clone(), -gap)
            && lower_rises
        {
            self.note_counter(lower, Bounds::spanning(&range, &end));
        }
        if let Some(end) = self.shifted(range.clone(), gap)
            && upper_falls
        {
            self.note_counter(upper, Bounds::spanning(&end, &range));
        }
        lower_rises || upper_falls
    }

    /// The bounds of a general loop's parameter in its first round, if it only ever moves that way.
    fn start_of(&mut self, owner: &Inst, mover: Mover) -> Option<Bounds> {
        let Op::Loop(_) = owner.op else { return None };
        let body = owner.body();
        let position = body.position_of_param(mover.param)?;
        let start = self.of(owner.args[position])?;
        self.with_steps(start, body.yields[position], mover, 0)
    }

    /// Adds the conditions under which the way from the parameter to `next` goes only in its
    /// direction, in small steps.
    fn with_steps(
        &mut self,
        start: Bounds,
        next: Value,
        mover: Mover,
        depth: usize,
    ) -> Option<Bounds> {
        if next == mover.param {
            return Some(start);
        }
        if depth > MOST_STEPS {
            return None;
        }
        let (from, op, step) = match self.definitions.get(next)? {
            (Op::If { .. }, &[if_true, if_false]) => {
                let start = self.with_steps(start, if_true, mover, depth + 1)?;
                return self.with_steps(start, if_false, mover, depth + 1);
            }
            (Op::Binary(Binary::Add), &[step, from]) if from == mover.param => {
                (from, Binary::Add, step)
            }
            (Op::Binary(op @ (Binary::Add | Binary::Subtract)), &[from, step]) => (from, op, step),
            _ => return None,
        };
        let step = self.of(step)?;
        let step = self.small(step)?;
        let must_not_be_negative = (mover.direction == Direction::Up) == (op == Binary::Add);
        let (lesser, greater) = if must_not_be_negative {
            (Value::Int(0), step.low)
        } else {
            (step.high, Value::Int(0))
        };
        if let (Value::Int(lesser), Value::Int(greater)) = (lesser, greater)
            && lesser > greater
        {
            return None;
        }
        let mut start = Bounds {
            sources: start.sources.clone(),
            ..start.joined(&step)
        };
        self.require_order(&mut start, lesser, greater);
        self.with_steps(start, from, mover, depth + 1)
    }
}
