//! Expressions. An `int` is a wide integer that lies within 32 bits.

use super::Lowerer;
use crate::front::Home;
use crate::ir::{Binary, Condition, Type, Unary, Value};
use crate::meter;
use crate::runtime::{Check, Routine};
use crate::shoo::tree::{Expression, Kind, Link, LinkKind};
use crate::shoo::types::TypeId;

impl<'a> Lowerer<'a> {
    /// A call without a result gives 0.
    pub fn value(&mut self, Expression { kind, span, ty }: &'a Expression) -> Value {
        if meter::must_stop() {
            return super::ir_type(*ty).zero();
        }
        match kind {
            Kind::Int(value) => Value::Int(*value),
            Kind::Float(value) => Value::real(*value),
            Kind::Bool(value) => Value::Bool(*value),
            Kind::String(text) => self.out.text(text),
            Kind::Variable(variable) => self.out.load(self.home(*variable)),
            Kind::Closure(function) => self.closure(*function),
            Kind::Array(items) => {
                self.out.at(*span);
                let array = self.new_array(Value::Int(items.len() as i64), items[0].ty);
                for (position, item) in items.iter().enumerate() {
                    let (value, element) = (
                        self.value(item),
                        self.element(array, Value::Int(position as i64), item.ty),
                    );
                    self.out.store(element, value);
                }
                array
            }
            Kind::NewArray(length) => {
                let length = self.value(length);
                self.out.at(*span);
                self.new_array(length, self.program.types.element(*ty).unwrap_or_default())
            }
            Kind::NewStruct(fields) => {
                self.out.at(*span);
                let size = self.offset_in(*ty, usize::MAX);
                let object = self.out.new_object(size);
                for (position, given) in fields {
                    let (value, field) = (self.value(given), self.field(object, *ty, *position));
                    self.out.store(field, value);
                }
                object
            }
            Kind::Negate(operand) | Kind::Not(operand) => {
                let value = self.value(operand);
                self.out.at(*span);
                match value.ty() {
                    Type::Int => self.operate("-", Value::Int(0), value),
                    Type::Real => self.out.unary(Unary::Negate, value),
                    _ => self.out.not(value),
                }
            }
            Kind::Assign(sides) => {
                let (value, target) = (self.value(&sides[1]), self.target(&sides[0]));
                self.out.store(target, value);
                value
            }
            Kind::Step(target, amount) => {
                let target = self.target(target);
                self.out.at(*span);
                let old = self.out.load(target);
                let new = self.operate("+", old, Value::Int(*amount));
                self.out.store(target, new);
                new
            }
            Kind::Chain(first, links) => self.chain(first, links).0,
            Kind::Invalid
            | Kind::Name(_)
            | Kind::Function(_)
            | Kind::New(..)
            | Kind::StructLiteral(_) => {
                unreachable!("the checker has replaced or refused these")
            }
        }
    }

    fn chain(&mut self, first: &'a Expression, links: &'a [Link]) -> (Value, TypeId) {
        let (start, rest) = match links {
            [
                link @ Link {
                    kind: LinkKind::Call(arguments),
                    ..
                },
                rest @ ..,
            ] => ((self.call_of(first, arguments, link.span), link.ty), rest),
            _ => ((self.value(first), first.ty), links),
        };
        rest.iter().fold(start, |(value, ty), link| {
            let next = match &link.kind {
                _ if meter::must_stop() => super::ir_type(link.ty).zero(),
                LinkKind::Operate(symbol, operand) => {
                    let other = self.value(operand);
                    self.out.at(link.span);
                    self.operate(symbol, value, other)
                }
                LinkKind::Call(arguments) => self.call_value(None, value, ty, arguments, link.span),
                LinkKind::Index(_) | LinkKind::Field(..) => {
                    let part = self.part(value, ty, link);
                    self.out.load(part)
                }
            };
            (next, link.ty)
        })
    }

    fn target(&mut self, target: &'a Expression) -> Home {
        match &target.kind {
            Kind::Chain(first, links) => {
                let (whole, ty) = self.chain(first, &links[..links.len() - 1]);
                self.part(whole, ty, &links[links.len() - 1])
            }
            Kind::Variable(variable) => self.home(*variable),
            _ => unreachable!("the checker has refused any other target"),
        }
    }

    fn part(&mut self, whole: Value, ty: TypeId, link: &'a Link) -> Home {
        match &link.kind {
            LinkKind::Index(index) => {
                let index = self.value(index);
                self.out.at(link.span);
                self.element(whole, index, link.ty)
            }
            LinkKind::Field(_, position) => {
                self.out.at(link.span);
                self.out.check_set(whole);
                self.field(whole, ty, *position)
            }
            _ => unreachable!("only elements and fields are parts"),
        }
    }

    fn operate(&mut self, symbol: &str, a: Value, b: Value) -> Value {
        let op = match (symbol, a.ty()) {
            ("+", Type::Text) => return self.out.join(a, b),
            ("%", Type::Real) => return self.out.runtime(Routine::Remainder, &[a, b]),
            ("&&", _) => Binary::And,
            ("||", _) => Binary::Or,
            _ => match Condition::of_symbol(symbol) {
                Some(condition) => return self.out.comparison(condition, a, b),
                None => Binary::of_symbol(symbol).expect("every other operator is arithmetic"),
            },
        };
        if a.ty() != Type::Int {
            return self.out.binary(op, a, b);
        }
        self.out.guard_arithmetic(op, a, b, None);
        let (wide, details) = (
            self.out.binary(op, a, b),
            [a, b, Value::Int(symbol.as_bytes()[0].into())],
        );
        if op == Binary::Divide {
            let is_least = self
                .out
                .compare(Condition::Equal, a, Value::Int(i32::MIN.into()));
            let negates = self.out.compare(Condition::Equal, b, Value::Int(-1));
            let overflows = self.out.and(is_least, negates);
            let fits = self.out.not(overflows);
            self.out.check(Check::NarrowOverflow, fits, &details);
        } else if self.program.checks_overflow {
            let fits = self.out.within(wide, i32::MIN.into(), i32::MAX.into());
            self.out.check(Check::NarrowOverflow, fits, &details);
        }
        self.out.unary(Unary::Wrap, wide)
    }
}
