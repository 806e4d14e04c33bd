//! Bars: their definitions and their calls.

use super::passing::{self, TypeSet};
use super::places::FullType;
use super::{Checker, externals};
use crate::diagnostic::{Diagnostic, counted};
use crate::saral::tree::{Bar, Call, Expression, External, Kind, Statement, StatementKind, Type};

impl Checker<'_> {
    pub(super) fn bar(&mut self, mut bar: Bar) {
        let position = self.program.bars.len();
        if let Some(error) = self.bars.declare(&bar.name, position) {
            self.report(error);
        }
        if bar.is_external {
            bar.external = self.external(&bar);
        }
        bar.first_variable = self.program.variables.len();
        bar.is_outermost = self.bars.depth() == 0;
        let mut body = std::mem::take(&mut bar.body);
        let parameters = bar.parameters.clone();
        self.program.bars.push(bar);
        self.changes.push(TypeSet::default());

        let outer = std::mem::replace(&mut self.current, position);
        self.in_block(|checker| {
            for mut parameter in parameters {
                parameter.is_parameter = true;
                parameter.has_value = true;
                checker.declare(parameter);
            }
            checker.in_block(|checker| checker.body(&mut body));
        });
        self.current = outer;
        self.program.bars[position].body = body;
    }

    fn external(&mut self, bar: &Bar) -> Option<External> {
        match externals::resolve(bar, self.rules) {
            Ok(external) => Some(external),
            Err(help) => {
                let title = format!("the external bar `{}` cannot be resolved", bar.name);
                let error = Diagnostic::error("unknown-external", title)
                    .at(bar.name.span)
                    .help(help);
                self.report(error);
                None
            }
        }
    }

    /// Checks the body of the current bar, which must end in `vrac` if it has a result.
    fn body(&mut self, body: &mut [Statement]) {
        let bar = &self.program.bars[self.current];
        let result = match bar.result {
            Some(result) if !bar.is_external => result,
            _ => return self.statements(body),
        };
        if let Some((last, others)) = body.split_last_mut()
            && let StatementKind::Return(value) = &mut last.kind
        {
            self.statements(others);
            self.expect(value, result);
            return;
        }
        self.statements(body);
        let name = &self.program.bars[self.current].name;
        let title = format!("`{name}` does not end by returning a `{result}`");
        let error = Diagnostic::error("missing-return", title)
            .at(name.span)
            .help("make `vrac …` its last line");
        self.report(error);
    }

    /// Gives the type of the result, if the bar has one.
    pub(super) fn call(&mut self, call: &mut Call) -> Option<Type> {
        let mut given = Vec::with_capacity(call.arguments.len());
        for argument in &mut call.arguments {
            given.push(self.argument(argument));
        }
        let Some(callee) = self.bars.meanings(&call.name.text).next() else {
            let help = "define it before this line, or include its file with `falda`";
            let error = self
                .bars
                .unknown("unknown-function", "bar", &call.name, &[], help);
            return Some(self.report(error));
        };
        call.bar = callee;
        if self.match_arguments(call, &given) {
            self.note_call(call);
        }
        self.program.bars[callee].result
    }

    fn argument(&mut self, argument: &mut Expression) -> FullType {
        let Kind::Place(place) = &mut argument.kind else {
            self.refuse_as_place(argument, "passed");
            return FullType::scalar(Type::Unknown);
        };
        let found = self.place(place);
        if found.ty != Type::Unknown {
            // The bar may give it one.
            self.program.variables[place.variable].has_value = true;
        }
        argument.ty = found.ty;
        found
    }

    /// Compares the arguments with the parameters, and tells whether all of them are right.
    fn match_arguments(&mut self, call: &Call, given: &[FullType]) -> bool {
        let bar = &self.program.bars[call.bar];
        if bar.parameters.len() != given.len() {
            let wanted = counted(bar.parameters.len(), "argument");
            let title = format!("`{}` takes {wanted}, but gets {}", call.name, given.len());
            let error = Diagnostic::error("argument-count", title)
                .at(call.span)
                .label(bar.name.span, "defined here")
                .help("give one variable for each parameter");
            self.report(error);
            return false;
        }
        let mut are_right = true;
        for (position, parameter) in bar.parameters.iter().enumerate() {
            let wanted = FullType::of(parameter);
            let found = given[position];
            if found.ty == Type::Unknown {
                are_right = false;
            } else if found != wanted {
                are_right = false;
                let title = format!("expected a `{wanted}`, but this is a `{found}`");
                let error = Diagnostic::error("argument-type", title)
                    .at(call.arguments[position].span)
                    .label(parameter.name.span, "for this parameter")
                    .help("arguments go by reference, so the types must be the very same");
                self.diagnostics.push(error);
            }
        }
        are_right
    }

    /// Keeps what `passing` needs to know of a call.
    fn note_call(&mut self, call: &Call) {
        let places = call.arguments.iter().filter_map(Expression::place);
        let arguments = places.map(|place| passing::Argument {
            variable: place.variable,
            is_indexed: place.index.is_some(),
        });
        self.calls.push(passing::Call {
            caller: self.current,
            callee: call.bar,
            arguments: arguments.collect(),
        });
    }
}
