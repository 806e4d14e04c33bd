//! Addresses as sums of multiples, which shows how they move as a loop goes round.

use smallvec::SmallVec;

use super::{Definitions, Inside};
use crate::ir::{Binary, Builder, Inst, Op, Type, Value};

const DEEPEST: usize = 8;

/// `root + Σ term × factor + constant`, with wrapping arithmetic.
#[derive(Clone)]
pub struct Affine {
    pub root: Value,
    /// Sorted, and with no factor of 0.
    pub terms: SmallVec<[(Value, i64); 3]>,
    pub constant: i64,
}

impl Affine {
    /// Where a load or a store goes. Only the loop's own values are taken apart.
    pub fn of_access(inst: &Inst, definitions: &Definitions, inside: &Inside) -> Option<Self> {
        let (Op::Load(access) | Op::Store(access)) = inst.op else {
            return None;
        };
        let mut affine = Self {
            root: inst.args[0],
            terms: SmallVec::new(),
            constant: access.offset.into(),
        };
        affine.add(inst.args[0], 1, 0, definitions, inside);
        affine.terms.retain(|(_, factor)| *factor != 0);
        affine.terms.sort_unstable();
        Some(affine)
    }

    fn add(
        &mut self,
        value: Value,
        factor: i64,
        depth: usize,
        definitions: &Definitions,
        inside: &Inside,
    ) {
        let parts = match definitions
            .get(value)
            .filter(|_| depth < DEEPEST && inside.has(value))
        {
            Some((Op::Offset | Op::Binary(Binary::Add), &[a, b])) => [(a, 1), (b, 1)],
            Some((Op::Binary(Binary::Subtract), &[a, b])) => [(a, 1), (b, -1)],
            Some((Op::Binary(Binary::Multiply), &[a, Value::Int(times)])) => {
                [(a, times), (Value::Int(0), 0)]
            }
            _ => {
                match (
                    value,
                    self.terms.iter_mut().find(|(term, _)| *term == value),
                ) {
                    (Value::Int(constant), _) => {
                        self.constant = self.constant.wrapping_add(constant.wrapping_mul(factor))
                    }
                    _ if value.ty() == Type::Address => self.root = value,
                    (_, Some((_, sum))) => *sum = sum.wrapping_add(factor),
                    (_, None) => self.terms.push((value, factor)),
                }
                return;
            }
        };
        for (part, times) in parts {
            self.add(
                part,
                factor.wrapping_mul(times),
                depth + 1,
                definitions,
                inside,
            );
        }
    }

    pub fn factor_of(&self, term: Value) -> i64 {
        self.terms
            .iter()
            .find(|(other, _)| *other == term)
            .map_or(0, |&(_, factor)| factor)
    }

    /// The bytes that it moves when `counter` grows by one, if nothing else in it `varies`.
    pub fn stride(&self, counter: Value, varies: impl Fn(Value) -> bool) -> Option<i64> {
        let is_steady = !varies(self.root)
            && self
                .terms
                .iter()
                .all(|&(term, _)| term == counter || !varies(term));
        is_steady.then(|| self.factor_of(counter))
    }

    /// The bytes from this address to another, if they are known.
    pub fn distance_to(&self, other: &Self) -> Option<i64> {
        (self.root == other.root && self.terms == other.terms)
            .then(|| other.constant.wrapping_sub(self.constant))
    }

    pub fn emit(&self, code: &mut Builder) -> Value {
        self.emit_at(self.root, self.root, code)
    }

    /// Computes the address for the round in which `counter` has the given value.
    pub fn emit_at(&self, counter: Value, value: Value, code: &mut Builder) -> Value {
        let start = self
            .terms
            .iter()
            .fold(self.root, |address, &(term, factor)| {
                let bytes = code.multiply(
                    if term == counter { value } else { term },
                    Value::Int(factor),
                );
                code.offset(address, bytes)
            });
        code.offset(start, Value::Int(self.constant))
    }
}
