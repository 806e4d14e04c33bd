//! Expressions. An `int` is a wide integer that lies within 32 bits.

use super::calls::Callee;
use super::{Lowerer, ir_type};
use crate::front::Home;
use crate::ir::{Binary, Condition, Type, Unary, Value};
use crate::meter;
use crate::runtime::{Check, Routine};
use crate::shoo::tree::{Expression, Kind, Link, LinkKind};
use crate::shoo::types::TypeId;
use crate::source::Span;

impl<'a> Lowerer<'a> {
    /// A call without a result gives 0.
    pub fn value(&mut self, expression: &'a Expression) -> Value {
        let Expression { kind, span, ty } = expression;
        if meter::must_stop() {
            return ir_type(*ty).zero();
        }
        match kind {
            Kind::Int(value) => Value::Int(*value),
            Kind::Float(value) => Value::real(*value),
            Kind::Bool(value) => Value::Bool(*value),
            Kind::String(text) => self.out.text(text),
            Kind::Variable(variable) => self.out.load(self.home(*variable)),
            Kind::Closure(function) => self.closure(*function),
            Kind::Array(items) => self.array_literal(items, *span),
            Kind::NewArray(length) => {
                let length = self.value(length);
                let element = self.program.types.element(*ty).unwrap_or_default();
                self.out.at(*span);
                self.new_array(length, element)
            }
            Kind::NewStruct(fields) => self.new_struct(*ty, fields, *span),
            Kind::Negate(operand) | Kind::Not(operand) => self.opposite(operand, *span),
            Kind::Assign { target, value } => {
                let value = self.value(value);
                let target = self.target(target);
                self.out.store(target, value);
                value
            }
            Kind::Step(target, amount) => self.step(target, *amount, *span),
            Kind::Chain(first, links) => self.chain(first, links),
            Kind::Invalid
            | Kind::Name(_)
            | Kind::Function(_)
            | Kind::New(..)
            | Kind::StructLiteral(_) => {
                unreachable!("the checker has replaced or refused these")
            }
        }
    }

    fn array_literal(&mut self, items: &'a [Expression], span: Span) -> Value {
        self.out.at(span);
        let array = self.new_array(Value::Int(items.len() as i64), items[0].ty);
        for (position, item) in items.iter().enumerate() {
            let value = self.value(item);
            let element = self.element(array, Value::Int(position as i64), item.ty);
            self.out.store(element, value);
        }
        array
    }

    fn new_struct(&mut self, ty: TypeId, fields: &'a [(usize, Expression)], span: Span) -> Value {
        self.out.at(span);
        let size = self.layout(ty).size;
        let object = self.out.new_object(size);
        for (position, given) in fields {
            let value = self.value(given);
            let field = self.field(object, ty, *position);
            self.out.store(field, value);
        }
        object
    }

    /// `-` of a number, or `!` of a `bool`.
    fn opposite(&mut self, operand: &'a Expression, span: Span) -> Value {
        let value = self.value(operand);
        self.out.at(span);
        match value.ty() {
            Type::Int => self.operate("-", Value::Int(0), value),
            Type::Real => self.out.unary(Unary::Negate, value),
            _ => self.out.not(value),
        }
    }

    /// `++` or `--`, which gives the new value.
    fn step(&mut self, target: &'a Expression, amount: i64, span: Span) -> Value {
        let target = self.target(target);
        self.out.at(span);
        let old = self.out.load(target);
        let new = self.operate("+", old, Value::Int(amount));
        self.out.store(target, new);
        new
    }

    fn chain(&mut self, first: &'a Expression, mut links: &'a [Link]) -> Value {
        let mut ty = first.ty;
        // Only a call at the very start can be of a function that is known.
        let mut value = if let [link, rest @ ..] = links
            && let LinkKind::Call(arguments) = &link.kind
        {
            ty = link.ty;
            links = rest;
            self.call_of(first, arguments, link.span)
        } else {
            self.value(first)
        };
        for link in links {
            value = self.link(value, ty, link);
            ty = link.ty;
        }
        value
    }

    /// `value` and `ty` are those of the chain so far.
    fn link(&mut self, value: Value, ty: TypeId, link: &'a Link) -> Value {
        if meter::must_stop() {
            return ir_type(link.ty).zero();
        }
        match &link.kind {
            LinkKind::Operate(symbol, operand) => {
                let other = self.value(operand);
                self.out.at(link.span);
                self.operate(symbol, value, other)
            }
            LinkKind::Call(arguments) => {
                let callee = Callee {
                    value,
                    ty,
                    known: None,
                };
                let args = self.arguments(arguments, link.span);
                self.call(callee, &args)
            }
            LinkKind::Index(_) | LinkKind::Field(..) => {
                let part = self.part(value, ty, link);
                self.out.load(part)
            }
        }
    }

    /// The place that an assignment writes.
    fn target(&mut self, target: &'a Expression) -> Home {
        match &target.kind {
            Kind::Chain(first, links) => {
                let (last, before) = links.split_last().expect("a chain has a link");
                let whole = self.chain(first, before);
                let ty = before.last().map_or(first.ty, |link| link.ty);
                self.part(whole, ty, last)
            }
            Kind::Variable(variable) => self.home(*variable),
            _ => unreachable!("the checker has refused any other target"),
        }
    }

    /// The element or the field that a link selects in `whole`, whose type is `ty`.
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
        if let Some(condition) = Condition::of_symbol(symbol) {
            return self.out.comparison(condition, a, b);
        }
        let op = match symbol {
            "&&" => Binary::And,
            "||" => Binary::Or,
            _ => Binary::of_symbol(symbol).expect("every other operator is arithmetic"),
        };
        match (symbol, a.ty()) {
            ("+", Type::Text) => self.out.join(a, b),
            ("%", Type::Real) => self.out.runtime(Routine::Remainder, &[a, b]),
            (_, Type::Int) => self.on_ints(op, symbol, a, b),
            _ => self.out.binary(op, a, b),
        }
    }

    /// The result wraps to 32 bits, unless overflow is checked. That of a division always is.
    fn on_ints(&mut self, op: Binary, symbol: &str, a: Value, b: Value) -> Value {
        self.out.guard_arithmetic(op, a, b, None);
        let wide = self.out.binary(op, a, b);
        let details = [a, b, Value::Int(symbol.as_bytes()[0].into())];
        if op == Binary::Divide {
            let least = Value::Int(i32::MIN.into());
            let is_least = self.out.compare(Condition::Equal, a, least);
            let negates = self.out.compare(Condition::Equal, b, Value::Int(-1));
            let overflows = self.out.and(is_least, negates);
            let fits = self.out.not(overflows);
            self.out.check(Check::NarrowOverflow, fits, &details);
        } else if self.program.checks_overflow {
            let fits = self.is_narrow(wide);
            self.out.check(Check::NarrowOverflow, fits, &details);
        }
        self.out.unary(Unary::Wrap, wide)
    }
}
