//! Addresses as sums of multiples, which shows how they move as a loop goes round.

use smallvec::SmallVec;

use super::{Definitions, Inside};
use crate::ir::{Binary, Builder, Inst, Op, Type, Value};

/// How many operations back an address is taken apart.
const DEEPEST: usize = 8;

/// `root + Σ term × factor + constant`, with wrapping arithmetic.
#[derive(Clone)]
pub struct Affine {
    pub root: Value,
    /// Each with its factor. They are sorted, and no factor is 0.
    pub terms: SmallVec<[(Value, i64); 3]>,
    pub constant: i64,
}

impl Affine {
    /// Where a load or a store goes. Only the loop's own values are taken apart.
    pub fn of_access(inst: &Inst, definitions: &Definitions, inside: &Inside) -> Option<Self> {
        let address = *inst.args.first()?;
        let sum = Self {
            root: address,
            terms: SmallVec::new(),
            constant: inst.access()?.offset.into(),
        };
        let mut splitter = Splitter {
            definitions,
            inside,
            sum,
        };
        splitter.add(address, 1, 0);
        let mut affine = splitter.sum;
        affine.terms.retain(|(_, factor)| *factor != 0);
        affine.terms.sort_unstable();
        Some(affine)
    }

    /// Adds `value × factor`, without looking into the value.
    fn add_whole(&mut self, value: Value, factor: i64) {
        if let Value::Int(constant) = value {
            self.constant = self.constant.wrapping_add(constant.wrapping_mul(factor));
        } else if value.ty() == Type::Address {
            self.root = value;
        } else if let Some((_, sum)) = self.terms.iter_mut().find(|(term, _)| *term == value) {
            *sum = sum.wrapping_add(factor);
        } else {
            self.terms.push((value, factor));
        }
    }

    pub fn factor_of(&self, term: Value) -> i64 {
        let found = self.terms.iter().find(|(other, _)| *other == term);
        found.map_or(0, |&(_, factor)| factor)
    }

    /// The bytes that it moves when `counter` grows by one, if nothing else in it `varies`.
    pub fn stride(&self, counter: Value, varies: impl Fn(Value) -> bool) -> Option<i64> {
        let other_term_varies = self
            .terms
            .iter()
            .any(|&(term, _)| term != counter && varies(term));
        if varies(self.root) || other_term_varies {
            return None;
        }
        Some(self.factor_of(counter))
    }

    /// The bytes from this address to another, if they are known.
    pub fn distance_to(&self, other: &Self) -> Option<i64> {
        let moves_alike = self.root == other.root && self.terms == other.terms;
        moves_alike.then(|| other.constant.wrapping_sub(self.constant))
    }

    /// Computes the address.
    pub fn emit(&self, code: &mut Builder) -> Value {
        self.emit_with(|term| term, code)
    }

    /// Computes the address for the round in which `counter` has the given value.
    pub fn emit_at(&self, counter: Value, value: Value, code: &mut Builder) -> Value {
        self.emit_with(|term| if term == counter { value } else { term }, code)
    }

    fn emit_with(&self, value_of: impl Fn(Value) -> Value, code: &mut Builder) -> Value {
        let mut address = self.root;
        for &(term, factor) in &self.terms {
            let bytes = code.multiply(value_of(term), Value::Int(factor));
            address = code.offset(address, bytes);
        }
        code.offset(address, Value::Int(self.constant))
    }
}

/// Takes a value apart into the terms of a sum.
struct Splitter<'a> {
    definitions: &'a Definitions,
    inside: &'a Inside,
    sum: Affine,
}

impl Splitter<'_> {
    /// Adds `value × factor`.
    fn add(&mut self, value: Value, factor: i64, depth: usize) {
        if depth >= DEEPEST || !self.inside.has(value) {
            return self.sum.add_whole(value, factor);
        }
        match self.definitions.get(value) {
            Some((Op::Offset | Op::Binary(Binary::Add), &[a, b])) => {
                self.add(a, factor, depth + 1);
                self.add(b, factor, depth + 1);
            }
            Some((Op::Binary(Binary::Subtract), &[a, b])) => {
                self.add(a, factor, depth + 1);
                self.add(b, factor.wrapping_neg(), depth + 1);
            }
            Some((Op::Binary(Binary::Multiply), &[a, Value::Int(times)])) => {
                self.add(a, factor.wrapping_mul(times), depth + 1);
            }
            _ => self.sum.add_whole(value, factor),
        }
    }
}
