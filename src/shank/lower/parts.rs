//! `split` and `replace`, as loops over the parts between separators. So the optimiser sees each
//! store, and elements have their limits checked like any others.

use super::Lowerer;
use super::expressions::Held;
use super::places::{Location, Memory};
use crate::ir::{Condition, Nest, Op, Type, Unary, Value};
use crate::runtime::{Check, Routine};
use crate::shank::types::TypeId;

impl Lowerer<'_> {
    /// Fills an array of type `ty`, and gives the number of parts.
    pub fn split(&mut self, text: Value, separator: Value, array: Memory, ty: TypeId) -> Value {
        self.check_not_empty(separator, Check::Separator);
        // Either may be an element that is about to be overwritten.
        let text = self.own(Held::borrowed(text));
        let separator = self.own(Held::borrowed(separator));
        let [low, _] = self.bounds(array, ty);
        let room = self.count(array, ty);
        let count = self.code.variable(Value::Int(0));
        let store_part = |lowerer: &mut Self, part: Value| {
            let position = lowerer.code.get(count);
            let has_room = lowerer.code.compare(Condition::Less, position, room);
            lowerer.code.check(Check::Parts, has_room, &[room]);
            lowerer.check_limits(part, lowerer.types.target_of(ty));
            let index = lowerer.code.add(low, position);
            let element = lowerer.element(array, ty, index);
            lowerer.store(Location::Memory(element), Held::owned(part));
            let next = lowerer.code.add(position, Value::Int(1));
            lowerer.code.set(count, next);
        };
        self.loop_over_parts(text, separator, store_part, |_| {});
        self.discard(Held::owned(text));
        self.discard(Held::owned(separator));
        self.code.get(count)
    }

    pub fn replace(&mut self, text: Value, old: Value, new: Value) -> Value {
        self.check_not_empty(old, Check::Replaced);
        let result = self.code.variable(Type::Text.zero());
        let append = |lowerer: &mut Self, piece: Held| {
            let so_far = lowerer.code.get(result);
            let joined = lowerer.join(Held::owned(so_far), piece);
            lowerer.code.set(result, joined.value);
        };
        self.loop_over_parts(
            text,
            old,
            |lowerer, part| append(lowerer, Held::owned(part)),
            |lowerer| append(lowerer, Held::borrowed(new)),
        );
        self.code.get(result)
    }

    fn check_not_empty(&mut self, text: Value, check: Check) {
        let length = self.code.unary(Unary::TextLength, text);
        let has_any = self.code.compare(Condition::Less, Value::Int(0), length);
        self.code.check(check, has_any, &[]);
    }

    /// `at_part` gets each part with a count of its own.
    fn loop_over_parts(
        &mut self,
        text: Value,
        separator: Value,
        at_part: impl FnOnce(&mut Self, Value),
        at_separator: impl FnOnce(&mut Self),
    ) {
        let length = self.code.unary(Unary::TextLength, text);
        let separator_length = self.code.unary(Unary::TextLength, separator);
        let next_start = self.code.variable(Value::Int(0));
        let label = self.code.names.label();
        let round = self.region(|lowerer| {
            let code = &mut lowerer.code;
            let start = code.get(next_start);
            let found = code.runtime(Routine::Find, &[text, separator, start]);
            let is_last = code.compare(Condition::Less, found, Value::Int(0));
            let end = code.select(is_last, length, found);
            let count = code.subtract(end, start);
            let part = code.runtime(Routine::Slice, &[text, start, count]);
            at_part(lowerer, part);
            lowerer.code.exit_if(is_last, label, &[]);
            at_separator(lowerer);
            let after = lowerer.code.add(found, separator_length);
            lowerer.code.set(next_start, after);
        });
        self.code.push(Op::Loop(label), &[], &[], vec![round]);
    }
}
