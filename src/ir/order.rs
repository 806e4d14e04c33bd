//! Tests that put two integers in order.

use super::{Condition, Op, Type, Unary, Value};

/// `lower < upper`, or `lower <= upper`.
#[derive(Clone, Copy)]
pub struct Order {
    lower: Value,
    upper: Value,
}

impl Order {
    /// What a test states if it holds, in the form that the optimiser gives such tests.
    pub fn of<'a>(
        test: Value,
        definition: impl Fn(Value) -> Option<(Op, &'a [Value])>,
    ) -> Option<Self> {
        let less = Op::Compare(Condition::Less);
        let (lower, upper) = match definition(test)? {
            (op, &[lower, upper]) if op == less => (lower, upper),
            (Op::Unary(Unary::Not), &[opposite]) => match definition(opposite)? {
                (op, &[upper, lower]) if op == less => (lower, upper),
                _ => return None,
            },
            _ => return None,
        };
        (lower.ty() == Type::Int).then_some(Self { lower, upper })
    }

    /// The variable that one test bounds from below and the other from above.
    pub fn shared_with(self, other: Self) -> Option<Value> {
        let pairs = [(self.lower, other.upper), (self.upper, other.lower)];
        let (shared, _) = pairs
            .into_iter()
            .find(|&(own, others)| own == others && own.temp().is_some())?;
        Some(shared)
    }
}
