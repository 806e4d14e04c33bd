//! A dynamic value while it is being compiled, tests of its type, and operations that are left to
//! the runtime.

use super::Lowerer;
use super::kinds::{Cell, Kinds};
use crate::ir::{Args, Condition, Type, Value};
use crate::runtime::dynamic::{Operation, Tag};
use crate::runtime::{FaultKind, Routine};

/// The payload is a real if the value can only be a Float, and otherwise a word. That of nil is 0.
#[derive(Clone, Copy)]
pub struct Dynamic {
    /// The types that it may have.
    pub kinds: Kinds,
    pub tag: Value,
    pub payload: Value,
}

impl Dynamic {
    /// The value of code that never ends, or is never reached.
    pub const NEVER: Self = Self {
        kinds: Kinds::NONE,
        tag: Value::Int(0),
        payload: Value::Int(0),
    };
    pub const NIL: Self = Self {
        kinds: Kinds::NIL,
        tag: Value::Int(Tag::Nil as i64),
        payload: Value::Int(0),
    };

    pub fn of(tag: Tag, payload: Value) -> Self {
        Self {
            kinds: tag.into(),
            tag: Value::Int(tag as i64),
            payload,
        }
    }

    pub fn integer(constant: i64) -> Self {
        Self::of(Tag::Integer, Value::Int(constant))
    }

    /// From the values that [`types_for`] lists. The tag is not used if the types settle it.
    pub fn from_words(kinds: Kinds, payload: Value, tag: Option<Value>) -> Self {
        let tag = match kinds.only_tag() {
            Some(known) => Value::Int(known as i64),
            None => tag.unwrap_or(Value::Int(Tag::Unset as i64)),
        };
        Self {
            kinds,
            tag,
            payload,
        }
    }
}

pub fn payload_type(kinds: Kinds) -> Type {
    types_for(kinds)[0]
}

/// How a value of these types is held: its payload, and then its tag unless that is known.
pub fn types_for(kinds: Kinds) -> &'static [Type] {
    match kinds.only_tag() {
        Some(Tag::Float) => &[Type::Real],
        Some(_) => &[Type::Int],
        None => &[Type::Int, Type::Int],
    }
}

impl Lowerer<'_, '_> {
    /// The payload as a word.
    pub fn bits(&mut self, value: Dynamic) -> Value {
        self.out.bits_of(value.payload)
    }

    /// Of a value that is known to be a Float here.
    pub fn real(&mut self, value: Dynamic) -> Value {
        if value.payload.ty() == Type::Real {
            value.payload
        } else {
            self.out.with_bits(value.payload, Type::Real)
        }
    }

    pub fn boolean(&mut self, truth: Value) -> Dynamic {
        Dynamic::of(Tag::Boolean, self.out.bits_of(truth))
    }

    /// From a tag and a word.
    pub fn narrowed(&mut self, kinds: Kinds, tag: Value, bits: Value) -> Dynamic {
        let payload = self.out.with_bits(bits, payload_type(kinds));
        Dynamic::from_words(kinds, payload, Some(tag))
    }

    /// Notes that the cell gets the value, and gives that as the cell holds it.
    pub fn words_for(&mut self, cell: Cell, value: Dynamic) -> Args {
        let kinds = self.inference.add(cell, value.kinds);
        let payload = if payload_type(kinds) == Type::Real {
            self.real(value)
        } else {
            self.bits(value)
        };
        let words = [payload, value.tag];
        words[..types_for(kinds).len()].into()
    }

    /// Whether a value has one of these types, whose tags must be neighbours.
    pub fn is(&mut self, value: Dynamic, wanted: impl Into<Kinds>) -> Value {
        let wanted = wanted.into();
        if value.kinds.is_only(wanted) {
            return Value::Bool(true);
        }
        if !value.kinds.may_be(wanted) {
            return Value::Bool(false);
        }
        let mut tags = wanted.tags();
        let low = tags.next().expect("the value may have one of them");
        if low == Tag::Instance {
            // Each class has a tag of its own, from this one up.
            return self
                .out
                .compare(Condition::GreaterOrEqual, value.tag, Value::Int(low as i64));
        }
        match tags.next_back() {
            Some(high) => self.out.within(value.tag, low as i64, high as i64),
            None => self
                .out
                .compare(Condition::Equal, value.tag, Value::Int(low as i64)),
        }
    }

    /// Whether the place that this tag was read from has been assigned.
    pub fn is_assigned(&mut self, tag: Value) -> Value {
        self.out
            .compare(Condition::NotEqual, tag, Value::Int(Tag::Unset as i64))
    }

    pub fn is_zero(&mut self, word: Value) -> Value {
        self.out.compare(Condition::Equal, word, Value::Int(0))
    }

    /// Whether both hold. Conditions that are known now stay constants, so that no code is made for
    /// a path that is never taken.
    pub fn both(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Bool(true), other) | (other, Value::Bool(true)) => other,
            (Value::Bool(false), _) | (_, Value::Bool(false)) => Value::Bool(false),
            _ => self.out.and(a, b),
        }
    }

    /// Keeps a constant a constant, as [`Self::both`] does.
    pub fn opposite(&mut self, condition: Value) -> Value {
        if let Value::Bool(truth) = condition {
            Value::Bool(!truth)
        } else {
            self.out.not(condition)
        }
    }

    /// Whether a value is neither nil nor false.
    pub fn truth(&mut self, value: Dynamic) -> Value {
        let may_be_false = self.is(value, [Tag::Nil, Tag::Boolean]);
        if may_be_false == Value::Bool(false) {
            return Value::Bool(true);
        }
        let is_zero = self.is_zero(value.payload);
        let is_false = self.both(may_be_false, is_zero);
        self.opposite(is_false)
    }

    /// Leaves an operation to the runtime. Without any possible result, that always fails.
    pub fn operate_slowly(
        &mut self,
        operation: Operation,
        a: Dynamic,
        b: Dynamic,
        results: impl Into<Kinds>,
    ) -> Dynamic {
        let results = results.into();
        let a_bits = self.bits(a);
        let b_bits = self.bits(b);
        let args = [Value::Int(operation as i64), a.tag, a_bits, b.tag, b_bits];
        let bits = if operation == Operation::Append {
            self.out.allocating(Routine::Change, &args)
        } else if may_make_object(operation, a.kinds, results) {
            self.out.allocating(Routine::Examine, &args)
        } else {
            self.out.runtime(Routine::Examine, &args)
        };
        if results == Kinds::NONE {
            self.out.unreachable();
            return Dynamic::NEVER;
        }
        let tag = match results.only_tag() {
            Some(known) => Value::Int(known as i64),
            None => self.out.runtime(Routine::LastTag, &[]),
        };
        self.narrowed(results, tag, bits)
    }

    /// Ends the run with a fault, in the place of a value.
    pub fn fail(&mut self, kind: FaultKind, message: &str) -> Dynamic {
        self.out.raise(kind, message);
        Dynamic::NEVER
    }
}

/// Whether the result of an operation may be a new object.
fn may_make_object(operation: Operation, first_operand: Kinds, results: Kinds) -> bool {
    let only_reads = match operation {
        Operation::Find | Operation::HasKey | Operation::Equal => true,
        // The element of a string is a new string.
        Operation::Index => !first_operand.may_be(Tag::String),
        _ => false,
    };
    !only_reads && results.may_be([Tag::String, Tag::Array])
}
