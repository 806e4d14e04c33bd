//! Expressions, places and calls.

use super::{Checker, passing};
use crate::diagnostic::{Diagnostic, counted};
use crate::ir::Condition;
use crate::saral::tree::{Call, Expression, Kind, Place, Type, Variable};
use crate::source::Span;

fn describe(ty: Type, is_array: bool) -> String {
    format!("`{}{ty}`", if is_array { "funduš " } else { "" })
}

impl Checker<'_> {
    /// An integer will do for a real.
    pub(super) fn expect(&mut self, expression: &mut Expression, wanted: Type) {
        let found = self.expression(expression);
        if found != wanted
            && !matches!(
                (found, wanted),
                (Type::Unknown, _) | (_, Type::Unknown) | (Type::Integer, Type::Real)
            )
        {
            let error = Diagnostic::error(
                "type-mismatch",
                format!("expected a `{wanted}`, but this is a `{found}`"),
            )
            .at(expression.span);
            self.report(error.help(match wanted {
                Type::String => "join it to a string, as in `\"\" + x`",
                Type::Logic => "compare it with something, as in `x <> 0`",
                _ => "change the value or the type; only an integer turns into a real by itself",
            }));
        }
    }

    pub(super) fn expression(&mut self, Expression { kind, span, ty }: &mut Expression) -> Type {
        *ty = match kind {
            Kind::Whole(value) if i64::try_from(*value).is_err() => self.report(
                Diagnostic::error("integer-too-large", "this integer is too large")
                    .at(*span)
                    .help(format!("the largest is {}", i64::MAX)),
            ),
            Kind::Invalid | Kind::Whole(_) | Kind::Real(_) | Kind::String(_) => *ty,
            Kind::Place(place) => self.scalar(place),
            Kind::Call(call) => self.call(call).unwrap_or_else(|| {
                let error =
                    Diagnostic::error("void-value", format!("`{}` has no result", call.name))
                        .at(call.span);
                self.report(error.help("call it with `paľ do baru`, or give it a result type"))
            }),
            Kind::Negate(operand) => match self.expression(operand) {
                ty @ (Type::Logic | Type::String) => self.report(
                    Diagnostic::error("operand-type", format!("a `{ty}` cannot be negated"))
                        .at(*span)
                        .help("`-` takes a number, and `ne` a `logický`"),
                ),
                ty => ty,
            },
            Kind::Not(operand) => {
                self.expect(operand, Type::Logic);
                Type::Logic
            }
            Kind::Chain(first, links) => {
                let start = (self.expression(first), first.span);
                let end = links.iter_mut().fold(start, |left, link| {
                    let right = (self.expression(&mut link.operand), link.operand.span);
                    link.ty = self.operator(link.symbol, [left, right]);
                    (link.ty, link.span)
                });
                end.0
            }
        };
        *ty
    }

    pub(super) fn operator(
        &mut self,
        symbol: &str,
        [(left, left_span), (right, right_span)]: [(Type, Span); 2],
    ) -> Type {
        use Type::{Character, Integer, Logic, Real, String, Unknown};
        let number = match (left, right) {
            (Unknown, _) | (_, Unknown) => return Unknown,
            (Integer | Character, Integer | Character) => Some(left),
            (Integer | Real, Integer | Real) => Some(Real),
            _ => None,
        };
        let (result, takes) = match symbol {
            "a" | "abo" => (
                (left == Logic && right == Logic).then_some(Logic),
                "two values of `logický`",
            ),
            "==" | "<>" => (
                (left == right || number.is_some()).then_some(Logic),
                "two numbers, or two values of one type",
            ),
            _ if Condition::of_symbol(symbol).is_some() => {
                (number.map(|_| Logic), "numbers and characters")
            }
            "+" if left == String || right == String => (Some(String), ""),
            _ => (
                number,
                "numbers, or a `písmeno` with an integer or another `písmeno`",
            ),
        };
        result.unwrap_or_else(|| {
            let error = Diagnostic::error(
                "operand-type",
                format!("`{symbol}` cannot be used on a `{left}` and a `{right}`"),
            );
            self.report(
                error
                    .label(left_span, format!("`{left}`"))
                    .label(right_span, format!("`{right}`"))
                    .help(format!("it takes {takes}")),
            )
        })
    }

    /// Its type, and whether it is a whole array.
    fn place(
        &mut self,
        Place {
            name,
            index,
            variable,
            span,
        }: &mut Place,
    ) -> (Type, bool) {
        index
            .iter_mut()
            .for_each(|index| self.expect(index, Type::Integer));
        let Some(found) = self.visible(&name.text) else {
            let help = match self.variables.meanings(&name.text).next() {
                Some(_) => {
                    "a bar cannot see the variables of the bar or block around it; pass it as an argument"
                }
                None => "declare it with `meňak` before this line",
            };
            let error = self
                .variables
                .unknown("unknown-name", "variable", name, &[], help);
            return (self.report(error), false);
        };
        *variable = found;
        let Variable {
            ty,
            is_array,
            bar,
            is_shared,
            ..
        } = &mut self.program.variables[found];
        *is_shared |= *bar != self.current;
        match (index.is_some(), *is_array, *ty) {
            (false, is_array, ty) => (ty, is_array),
            (true, true, ty) => (ty, false),
            (true, false, Type::String) => (Type::Character, false),
            (true, false, ty) => {
                let error =
                    Diagnostic::error("not-an-array", format!("a `{ty}` cannot be indexed"))
                        .at(*span);
                (
                    self.report(error.help("only a `funduš` or a `slovo` can")),
                    false,
                )
            }
        }
    }

    fn scalar(&mut self, place: &mut Place) -> Type {
        let (ty, is_array) = self.place(place);
        if !is_array {
            return ty;
        }
        let error = Diagnostic::error(
            "whole-array",
            format!("`{}` is a whole {}", place.name, describe(ty, true)),
        )
        .at(place.span);
        self.report(
            error.help("take one element at a time; a whole array can only be passed to a bar"),
        )
    }

    /// Of a place that is about to be written.
    pub(super) fn target(&mut self, place: &mut Place) -> Type {
        let ty = self.scalar(place);
        if ty == Type::Unknown {
            return ty;
        }
        let variable = &mut self.program.variables[place.variable];
        (variable.has_value, variable.is_written) = (true, true);
        if variable.is_parameter || variable.bar != self.current {
            self.changes[self.current] |= passing::bit_of(variable.ty);
        }
        if variable.is_constant && place.index.is_none() {
            let error = Diagnostic::error(
                "constant-assigned",
                format!("`{}` is a `furt`, and cannot be changed", place.name),
            )
            .at(place.span);
            self.diagnostics.push(
                error
                    .label(variable.name.span, "declared here")
                    .help("declare it with `meňak`"),
            );
        }
        ty
    }

    pub(super) fn refuse_as_place(&mut self, expression: &Expression, what: &str) -> Type {
        let error = Diagnostic::error(
            "not-a-variable",
            format!("only a variable or an element can be {what}"),
        )
        .at(expression.span);
        self.report(error.help("keep this in a `meňak` or a `furt` first"))
    }

    /// Gives the type of the result, if the bar has one.
    pub(super) fn call(&mut self, call: &mut Call) -> Option<Type> {
        let mut check = |argument: &mut Expression| {
            let Kind::Place(place) = &mut argument.kind else {
                return (self.refuse_as_place(argument, "passed"), false);
            };
            let (ty, is_array) = self.place(place);
            self.program
                .variables
                .get_mut(place.variable)
                .filter(|_| ty != Type::Unknown)
                .into_iter()
                .for_each(|variable| variable.has_value = true);
            argument.ty = ty;
            (ty, is_array)
        };
        let given: Vec<(Type, bool)> = call.arguments.iter_mut().map(&mut check).collect();
        let Some(found) = self.bars.meanings(&call.name.text).next() else {
            let error = self.bars.unknown(
                "unknown-function",
                "bar",
                &call.name,
                &[],
                "define it before this line, or include its file with `falda`",
            );
            return Some(self.report(error));
        };
        let (bar, errors_before) = (&self.program.bars[found], self.diagnostics.len());
        if bar.parameters.len() != given.len() {
            let title = format!(
                "`{}` takes {}, but gets {}",
                call.name,
                counted(bar.parameters.len(), "argument"),
                given.len()
            );
            self.diagnostics.push(
                Diagnostic::error("argument-count", title)
                    .at(call.span)
                    .label(bar.name.span, "defined here")
                    .help("give one variable for each parameter"),
            );
            return bar.result;
        }
        for ((parameter, (ty, is_array)), argument) in
            bar.parameters.iter().zip(&given).zip(&call.arguments)
        {
            if *ty != Type::Unknown && (*ty, *is_array) != (parameter.ty, parameter.is_array) {
                let title = format!(
                    "expected a {}, but this is a {}",
                    describe(parameter.ty, parameter.is_array),
                    describe(*ty, *is_array)
                );
                let error = Diagnostic::error("argument-type", title)
                    .at(argument.span)
                    .label(parameter.name.span, "for this parameter");
                self.diagnostics.push(
                    error.help("arguments go by reference, so the types must be the very same"),
                );
            }
        }
        call.bar = found;
        if self.diagnostics.len() == errors_before
            && given.iter().all(|&(ty, _)| ty != Type::Unknown)
        {
            let arguments = call
                .arguments
                .iter()
                .filter_map(Expression::place)
                .map(|place| (place.variable, place.index.is_some()));
            self.calls.push(passing::Call {
                caller: self.current,
                callee: found,
                arguments: arguments.collect(),
            });
        }
        bar.result
    }
}
