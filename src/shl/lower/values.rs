//! A dynamic value while it is being compiled, tests of its type, and the choice between paths for
//! several types.

use super::Lowerer;
use super::kinds::{Cell, Kinds};
use crate::ir::{Args, Block, Condition, Inst, Label, Nest, Op, Type, Value};
use crate::runtime::Routine;
use crate::runtime::dynamic::{Operation, Tag};

/// The payload is a real if the value can only be a Float, and otherwise a word. That of nil is 0.
#[derive(Clone, Copy)]
pub struct Dynamic {
    pub kinds: Kinds,
    pub tag: Value,
    pub payload: Value,
}

impl Dynamic {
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

    /// From the values that [`types_for`] lists.
    pub fn from_words(kinds: Kinds, words: &mut impl Iterator<Item = Value>) -> Self {
        let payload = words.next().unwrap_or(Value::Int(0));
        let tag = kinds
            .only_tag()
            .map(|tag| Value::Int(tag as i64))
            .or_else(|| words.next());
        Self {
            kinds,
            tag: tag.unwrap_or(Value::Int(0)),
            payload,
        }
    }
}

/// How a value of these types is held: its payload, and then its tag unless that is known.
pub fn types_for(kinds: Kinds) -> &'static [Type] {
    match kinds.only_tag() {
        Some(Tag::Float) => &[Type::Real],
        Some(_) => &[Type::Int],
        None => &[Type::Int, Type::Int],
    }
}

/// The paths of one operation, which meet again with a value.
pub struct Paths {
    label: Label,
    kinds: Kinds,
    count: usize,
    /// A path is certain to have been taken, so further ones are not needed.
    is_closed: bool,
    only: Option<Dynamic>,
}

/// The condition for a path, and its code.
pub type Path<'p, L> = (Value, &'p dyn Fn(&mut L) -> Dynamic);

impl Lowerer<'_, '_> {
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
        let payload = self.out.with_bits(bits, types_for(kinds)[0]);
        Dynamic::from_words(kinds, &mut [payload, tag].into_iter())
    }

    /// Notes that the cell gets the value, and gives that as the cell holds it.
    pub fn words_for(&mut self, cell: Cell, value: Dynamic) -> Args {
        let types = types_for(self.inference.add(cell, value.kinds));
        let payload = if types[0] == Type::Real {
            self.real(value)
        } else {
            self.bits(value)
        };
        [payload, value.tag][..types.len()].into()
    }

    /// The tags of several types must be neighbours.
    pub fn is(&mut self, value: Dynamic, wanted: impl Into<Kinds>) -> Value {
        let wanted = wanted.into();
        match (wanted.tags().next(), wanted.tags().next_back()) {
            _ if value.kinds.is_only(wanted) => Value::Bool(true),
            _ if !value.kinds.may_be(wanted) => Value::Bool(false),
            (Some(Tag::Instance), _) => self.out.compare(
                Condition::GreaterOrEqual,
                value.tag,
                Value::Int(Tag::Instance as i64),
            ),
            (Some(low), Some(high)) if low != high => {
                self.out.within(value.tag, low as i64, high as i64)
            }
            (low, _) => self.out.compare(
                Condition::Equal,
                value.tag,
                Value::Int(low.map_or(0, |tag| tag as i64)),
            ),
        }
    }

    /// Conditions that are known now stay constants, so that no code is made for a path that is
    /// never taken.
    pub fn both(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Bool(true), other) | (other, Value::Bool(true)) => other,
            (Value::Bool(false), _) | (_, Value::Bool(false)) => Value::Bool(false),
            _ => self.out.and(a, b),
        }
    }

    pub fn opposite(&mut self, condition: Value) -> Value {
        if let Value::Bool(truth) = condition {
            Value::Bool(!truth)
        } else {
            self.out.not(condition)
        }
    }

    pub fn truth(&mut self, value: Dynamic) -> Value {
        let may_be_false = self.is(value, [Tag::Nil, Tag::Boolean]);
        if may_be_false == Value::Bool(false) {
            return Value::Bool(true);
        }
        let is_zero = self
            .out
            .compare(Condition::Equal, value.payload, Value::Int(0));
        let is_false = self.both(may_be_false, is_zero);
        self.opposite(is_false)
    }

    /// `build` adds paths, of which the last must be certain.
    pub fn merge(&mut self, build: impl FnOnce(&mut Self, &mut Paths)) -> Dynamic {
        let mut paths = Paths {
            label: self.out.names.label(),
            kinds: Kinds::NONE,
            count: 0,
            is_closed: false,
            only: None,
        };
        let types = [Type::Int, Type::Int, Type::Real];
        let mut block: Block = self.nested(|lowerer| {
            build(lowerer, &mut paths);
            types.map(Type::zero)
        });
        if let Some(only) = paths.only {
            self.out.insts.append(&mut block.insts);
            return only;
        }
        let results = self
            .out
            .push(Op::Scope(paths.label), &[], &types, vec![block]);
        let payload = results[if types_for(paths.kinds)[0] == Type::Real {
            2
        } else {
            1
        }];
        Dynamic::from_words(paths.kinds, &mut [payload, results[0]].into_iter())
    }

    pub fn path(
        &mut self,
        paths: &mut Paths,
        condition: Value,
        rare: bool,
        build: impl FnOnce(&mut Self) -> Dynamic,
    ) {
        if paths.is_closed || condition == Value::Bool(false) {
            return;
        }
        (paths.is_closed, paths.count) = (condition == Value::Bool(true), paths.count + 1);
        if paths.is_closed && paths.count == 1 {
            return paths.only = Some(build(self));
        }
        let mut block = self.region(|lowerer| {
            let value = build(lowerer);
            paths.kinds = paths.kinds.with(value.kinds);
            if !lowerer.out.insts.last().is_some_and(Inst::never_ends) {
                // It is not yet known which form of the payload is wanted. The optimiser drops the
                // other.
                let results = [value.tag, lowerer.bits(value), lowerer.real(value)];
                lowerer
                    .out
                    .exit_if(Value::Bool(true), paths.label, &results);
            }
        });
        if paths.is_closed {
            self.out.insts.append(&mut block.insts)
        } else {
            self.out.push(
                Op::If { rare },
                &[condition],
                &[],
                vec![block, Block::default()],
            );
        }
    }

    /// Takes the first of the fast paths whose condition holds, and else the slow one.
    pub fn choose(
        &mut self,
        fast: &[Path<Self>],
        slow_is_rare: bool,
        slow: impl FnOnce(&mut Self) -> Dynamic,
    ) -> Dynamic {
        let fast: Vec<&Path<Self>> = fast
            .iter()
            .filter(|(condition, _)| *condition != Value::Bool(false))
            .collect();
        let Some(((last_condition, last), others)) = fast.split_last() else {
            return slow(self);
        };
        self.merge(|lowerer, paths| {
            others
                .iter()
                .for_each(|(condition, build)| lowerer.path(paths, *condition, false, build));
            let is_slow = lowerer.opposite(*last_condition);
            lowerer.path(paths, is_slow, slow_is_rare, slow);
            lowerer.path(paths, Value::Bool(true), false, last);
        })
    }

    /// Leaves an operation to the runtime. Without any possible result, that always fails.
    pub fn operate_slowly(
        &mut self,
        operation: Operation,
        a: Dynamic,
        b: Dynamic,
        results: impl Into<Kinds>,
    ) -> Dynamic {
        let (results, args) = (
            results.into(),
            [
                Value::Int(operation as i64),
                a.tag,
                self.bits(a),
                b.tag,
                self.bits(b),
            ],
        );
        let only_reads = matches!(
            operation,
            Operation::Find | Operation::HasKey | Operation::Equal
        ) || operation == Operation::Index && !a.kinds.may_be(Tag::String);
        let bits = match operation {
            Operation::Append => self.out.allocating(Routine::Change, &args),
            _ if only_reads || !results.may_be([Tag::String, Tag::Array]) => {
                self.out.runtime(Routine::Examine, &args)
            }
            _ => self.out.allocating(Routine::Examine, &args),
        };
        if results == Kinds::NONE {
            self.out.unreachable();
            return Dynamic::NEVER;
        }
        let tag = if results.only_tag().is_some() {
            Value::Int(0)
        } else {
            self.out.runtime(Routine::LastTag, &[])
        };
        self.narrowed(results, tag, bits)
    }
}
