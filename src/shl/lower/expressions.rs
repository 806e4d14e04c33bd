//! Expressions and assignments.

use super::Lowerer;
use super::strings::Operand;
use super::values::Dynamic;
use crate::front::Name;
use crate::ir::Value;
use crate::meter;
use crate::runtime::dynamic::Tag;
use crate::shl::tree::{Assignment, Expression, Kind, Link, LinkKind, Operator, TypeName, Use};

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
            Kind::Integer(value) => Dynamic::integer(*value as i64),
            Kind::Float(value) => Dynamic::of(Tag::Float, Value::real(*value)),
            Kind::String(text) => self.new_string(text),
            Kind::Array(items) => self.new_array(items),
            Kind::Hash(parts) => self.hash(parts),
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
            Kind::Assign(assignment) => self.assign(assignment),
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

    /// `parts` are keys and values in turns.
    fn hash(&mut self, parts: &'a [Expression]) -> Dynamic {
        let hash = self.new_hash();
        for pair in parts.chunks(2) {
            let key = self.value(&pair[0]);
            let value = self.value(&pair[1]);
            self.store_element(hash, key, value);
        }
        hash
    }

    fn assign(&mut self, assignment: &'a Assignment) -> Dynamic {
        let target = self.target(&assignment.target);
        let value = self.value(&assignment.value);
        self.out.at(assignment.target.span);
        self.store_target(target, value);
        value
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> Dynamic {
        let result = self.chain_as_operand(first, links);
        self.whole(result)
    }

    fn operand(&mut self, expression: &'a Expression) -> Operand {
        match &expression.kind {
            Kind::String(text) => Operand::Bare(self.out.text(text)),
            Kind::Chain(first, links) => self.chain_as_operand(first, links),
            _ => Operand::Whole(self.value(expression)),
        }
    }

    fn chain_as_operand(&mut self, first: &'a Expression, links: &'a [Link]) -> Operand {
        let mut so_far = self.operand(first);
        for link in meter::until_stopped(links) {
            so_far = match &link.kind {
                LinkKind::Operate(Operator::Add, addend) => {
                    let addend = self.operand(addend);
                    self.out.at(link.span);
                    self.add(so_far, addend)
                }
                LinkKind::Convert(TypeName::String) if so_far.is_only(Tag::Integer) => {
                    let integer = self.whole(so_far);
                    self.out.at(link.span);
                    self.digits(integer)
                }
                _ => {
                    let value = self.whole(so_far);
                    Operand::Whole(self.link(value, link))
                }
            };
        }
        so_far
    }

    fn add(&mut self, left: Operand, right: Operand) -> Operand {
        if left.is_only(Tag::String) && right.is_only(Tag::String) {
            return self.join(left, right);
        }
        let left = self.whole(left);
        let right = self.whole(right);
        Operand::Whole(self.operate(Operator::Add, left, right))
    }

    /// Applies a link to the value of its chain so far.
    fn link(&mut self, value: Dynamic, link: &'a Link) -> Dynamic {
        match &link.kind {
            LinkKind::Operate(operator, operand) => {
                let operand = self.value(operand);
                self.out.at(link.span);
                self.operate(*operator, value, operand)
            }
            LinkKind::Index(key) => {
                let key = self.value(key);
                self.out.at(link.span);
                self.element(value, key)
            }
            LinkKind::Member(name) => {
                self.out.at(link.span);
                self.member(value, name)
            }
            LinkKind::Method(name, arguments) => {
                let args = self.values(arguments);
                self.out.at(link.span);
                self.call_method(value, name, &args)
            }
            LinkKind::Convert(ty) => {
                self.out.at(link.span);
                self.convert(value, *ty)
            }
        }
    }

    fn target(&mut self, target: &'a Expression) -> Target<'a> {
        if let Kind::Variable(used) = &target.kind {
            return Target::Variable(used);
        }
        if let Kind::Chain(first, links) = &target.kind
            && let Some((last, others)) = links.split_last()
        {
            let whole = self.chain(first, others);
            match &last.kind {
                LinkKind::Member(name) => return Target::Member(whole, name),
                LinkKind::Index(key) => return Target::Element(whole, self.value(key)),
                _ => {}
            }
        }
        unreachable!("the checker has refused any other target")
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
