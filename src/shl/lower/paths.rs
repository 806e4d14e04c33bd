//! The choice between the paths of one operation, such as one for each type of its operands.
//!
//! A condition that is a constant makes no test, and a path that is never taken makes no code and
//! adds no type to the result.

use super::Lowerer;
use super::kinds::Kinds;
use super::values::{Dynamic, payload_type};
use crate::ir::{Block, Inst, Label, Nest, Op, Type, Value};

/// What each path hands over: its tag, its payload as a word, and its payload as a real. It is not
/// known until the last path which form of the payload is wanted. The optimiser drops the other.
const HANDED_OVER: [Type; 3] = [Type::Int, Type::Int, Type::Real];

/// The paths of one operation, which meet again with a value.
pub struct Paths {
    /// Where they meet.
    label: Label,
    /// The types that they give.
    kinds: Kinds,
    count: usize,
    /// A path is certain to have been taken, so further ones are not needed.
    is_closed: bool,
    /// The value of the first path, if that is certain to be taken.
    only: Option<Dynamic>,
}

/// The condition for a path, and its code.
pub type Path<'p, L> = (Value, &'p dyn Fn(&mut L) -> Dynamic);

/// How often a path is expected to be taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    Often,
    Rarely,
}

impl Lowerer<'_, '_> {
    /// Gives the value of whichever path is taken. `build` adds them, and ends with
    /// [`Self::last_path`] unless another is certain.
    pub fn merge(&mut self, build: impl FnOnce(&mut Self, &mut Paths)) -> Dynamic {
        let mut paths = Paths {
            label: self.out.names.label(),
            kinds: Kinds::NONE,
            count: 0,
            is_closed: false,
            only: None,
        };
        let mut block = self.nested(|lowerer| {
            build(lowerer, &mut paths);
            HANDED_OVER.map(Type::zero)
        });
        if let Some(only) = paths.only {
            self.out.insts.append(&mut block.insts);
            return only;
        }
        let results = self
            .out
            .push(Op::Scope(paths.label), &[], &HANDED_OVER, vec![block]);
        let [tag, bits, real] = results[..] else {
            unreachable!("there is a result for each type")
        };
        let payload = if payload_type(paths.kinds) == Type::Real {
            real
        } else {
            bits
        };
        Dynamic::from_words(paths.kinds, payload, Some(tag))
    }

    /// Adds a path that is taken if its condition holds and no earlier one's does.
    pub fn path(
        &mut self,
        paths: &mut Paths,
        condition: Value,
        taken: Taken,
        build: impl FnOnce(&mut Self) -> Dynamic,
    ) {
        if paths.is_closed || condition == Value::Bool(false) {
            return;
        }
        paths.is_closed = condition == Value::Bool(true);
        paths.count += 1;
        if paths.is_closed && paths.count == 1 {
            paths.only = Some(build(self));
            return;
        }
        let mut block = self.region(|lowerer| {
            let value = build(lowerer);
            lowerer.hand_over(paths, value);
        });
        if paths.is_closed {
            self.out.insts.append(&mut block.insts);
        } else if taken == Taken::Rarely {
            self.out.rare_branch(condition, block, Block::default());
        } else {
            self.out.branch(condition, block, Block::default());
        }
    }

    /// Adds the path that is taken if no other is.
    pub fn last_path(&mut self, paths: &mut Paths, build: impl FnOnce(&mut Self) -> Dynamic) {
        self.path(paths, Value::Bool(true), Taken::Often, build);
    }

    /// Ends a path with its value.
    fn hand_over(&mut self, paths: &mut Paths, value: Dynamic) {
        paths.kinds = paths.kinds.with(value.kinds);
        if self.out.insts.last().is_some_and(Inst::never_ends) {
            return;
        }
        let bits = self.bits(value);
        let real = self.real(value);
        self.out
            .exit_if(Value::Bool(true), paths.label, &[value.tag, bits, real]);
    }

    /// Takes the first of the fast paths whose condition holds, and else the slow one.
    pub fn choose(
        &mut self,
        fast: &[Path<Self>],
        slow_is_taken: Taken,
        slow: impl FnOnce(&mut Self) -> Dynamic,
    ) -> Dynamic {
        let is_possible = |(condition, _): &Path<Self>| *condition != Value::Bool(false);
        let Some(last) = fast.iter().rposition(is_possible) else {
            return slow(self);
        };
        self.merge(|lowerer, paths| {
            for &(condition, build) in &fast[..last] {
                lowerer.path(paths, condition, Taken::Often, build);
            }
            // The slow path goes before the last fast one, since only a tested path can be rare.
            let (condition, build) = fast[last];
            let is_slow = lowerer.opposite(condition);
            lowerer.path(paths, is_slow, slow_is_taken, slow);
            lowerer.last_path(paths, build);
        })
    }
}
