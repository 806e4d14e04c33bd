//! Expressions and assignments.

use super::Lowerer;
use super::values::Dynamic;
use crate::front::Name;
use crate::ir::Value;
use crate::meter;
use crate::runtime::dynamic::Tag;
use crate::shl::tree::{Expression, Kind, Link, LinkKind, Use};

/// What can be assigned, with its parts evaluated.
#[derive(Clone, Copy)]
enum Target<'a> {
    Variable(&'a Use),
    Member(Dynamic, &'a Name),
    Element(Dynamic, Dynamic),
}

impl<'a> Lowerer<'a, '_> {
    pub fn value(&mut self, Expression { kind, span }: &'a Expression) -> Dynamic {
        if meter::must_stop() {
            return Dynamic::NIL;
        }
        match kind {
            Kind::Nil => Dynamic::NIL,
            Kind::Boolean(truth) => Dynamic::of(Tag::Boolean, Value::Int((*truth).into())),
            Kind::Integer(value) => Dynamic::of(Tag::Integer, Value::Int(*value as i64)),
            Kind::Float(value) => Dynamic::of(Tag::Float, Value::real(*value)),
            Kind::String(text) => self.new_string(text),
            Kind::Array(items) => self.new_array(items),
            Kind::Hash(parts) => {
                let hash = self.new_hash();
                for pair in parts.chunks(2) {
                    let (key, value) = (self.value(&pair[0]), self.value(&pair[1]));
                    self.store_element(hash, key, value);
                }
                hash
            }
            Kind::Variable(used) => self.read(used),
            Kind::Call(used, arguments) => {
                let args = self.values(arguments);
                self.out.at(*span);
                self.call_by_name(used, &args)
            }
            Kind::Negate(operand) => {
                let value = self.value(operand);
                self.out.at(*span);
                self.negate(value)
            }
            Kind::Not(operand) => {
                let truth = self.condition(operand);
                let opposite = self.opposite(truth);
                self.boolean(opposite)
            }
            Kind::Assign(sides) => {
                let (target, value) = (self.target(&sides[0]), self.value(&sides[1]));
                self.out.at(sides[0].span);
                self.store_target(target, value);
                value
            }
            Kind::Step {
                target,
                amount,
                gives_new,
            } => {
                let target = self.target(target);
                self.out.at(*span);
                let old = self.load_target(target);
                let new = self.step(old, *amount);
                self.store_target(target, new);
                if *gives_new { new } else { old }
            }
            Kind::Chain(first, links) => self.chain(first, links),
        }
    }

    fn values(&mut self, expressions: &'a [Expression]) -> Vec<Dynamic> {
        expressions
            .iter()
            .map(|expression| self.value(expression))
            .collect()
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> Dynamic {
        let start = self.value(first);
        meter::until_stopped(links).fold(start, |value, link| {
            let operands = match &link.kind {
                LinkKind::Operate(_, operand) | LinkKind::Index(operand) => {
                    vec![self.value(operand)]
                }
                LinkKind::Method(_, arguments) => self.values(arguments),
                LinkKind::Member(_) | LinkKind::Convert(_) => Vec::new(),
            };
            self.out.at(link.span);
            match &link.kind {
                LinkKind::Operate(symbol, _) => self.operate(symbol, value, operands[0]),
                LinkKind::Index(_) => self.element(value, operands[0]),
                LinkKind::Member(name) => self.member(value, name),
                LinkKind::Method(name, _) => self.call_method(value, name, &operands),
                LinkKind::Convert(letter) => self.convert(value, *letter),
            }
        })
    }

    fn target(&mut self, target: &'a Expression) -> Target<'a> {
        match &target.kind {
            Kind::Variable(used) => Target::Variable(used),
            Kind::Chain(first, links) => {
                match (
                    self.chain(first, &links[..links.len() - 1]),
                    &links[links.len() - 1].kind,
                ) {
                    (whole, LinkKind::Member(name)) => Target::Member(whole, name),
                    (whole, LinkKind::Index(index)) => Target::Element(whole, self.value(index)),
                    _ => unreachable!("the checker has refused any other target"),
                }
            }
            _ => unreachable!("the checker has refused any other target"),
        }
    }

    fn load_target(&mut self, target: Target) -> Dynamic {
        match target {
            Target::Variable(used) => self.read(used),
            Target::Member(instance, name) => self.member(instance, name),
            Target::Element(container, key) => self.element(container, key),
        }
    }

    fn store_target(&mut self, target: Target, value: Dynamic) {
        match target {
            Target::Variable(used) => self.write(used, value),
            Target::Member(instance, name) => self.set_member(instance, name, value),
            Target::Element(container, key) => self.store_element(container, key, value),
        }
    }
}
