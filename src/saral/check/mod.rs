//! Resolves names and types. This file has declarations and statements.

mod expressions;
mod externals;
mod passing;

use super::tree::{
    Bar, Block, Count, Expression, Kind, Place, Program, Statement, StatementKind, Type, Variable,
};
use crate::diagnostic::Diagnostic;
use crate::front::{Rules, Scopes};
use crate::meter;

pub fn check(program: &mut Program, rules: &Rules, diagnostics: &mut Vec<Diagnostic>) {
    let mut body = std::mem::take(&mut program.bars[0].body);
    let (variables, bars, current, calls) = Default::default();
    let mut checker = Checker {
        program,
        rules,
        diagnostics,
        variables,
        bars,
        current,
        calls,
        changes: vec![0],
    };
    body.iter_mut()
        .for_each(|statement| checker.statement(statement));
    if !meter::must_stop() {
        passing::decide(checker.program, &checker.calls, checker.changes);
    }
    program.bars[0].body = body;
}

struct Checker<'a> {
    program: &'a mut Program,
    rules: &'a Rules,
    diagnostics: &'a mut Vec<Diagnostic>,
    variables: Scopes<usize>,
    bars: Scopes<usize>,
    current: usize,
    calls: Vec<passing::Call>,
    /// For each bar, a bit for each type of which it writes anything but its own locals.
    changes: Vec<u8>,
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) -> Type {
        self.diagnostics.push(diagnostic);
        Type::Unknown
    }

    fn in_block(&mut self, work: impl FnOnce(&mut Self)) {
        self.variables.open();
        self.bars.open();
        work(self);
        self.variables.close();
        self.bars.close();
    }

    fn block(&mut self, block: &mut [Statement]) {
        self.in_block(|checker| {
            block
                .iter_mut()
                .for_each(|statement| checker.statement(statement))
        });
    }

    fn declare(&mut self, variable: Variable) -> usize {
        let position = self.program.variables.len();
        self.diagnostics
            .extend(self.variables.declare(&variable.name, position));
        self.program.variables.push(Variable {
            bar: self.current,
            is_outermost: self.variables.depth() == 0,
            ..variable
        });
        position
    }

    /// A bar sees its own variables and the outermost ones, but none between.
    fn visible(&self, name: &str) -> Option<usize> {
        let variables = &self.program.variables;
        self.variables
            .meanings(name)
            .find(|&found| variables[found].bar == self.current || variables[found].is_outermost)
    }

    fn statement(&mut self, Statement { kind, span, .. }: &mut Statement) {
        if meter::must_stop() {
            return;
        }
        match kind {
            StatementKind::Declare(variable, value, position) => {
                value.iter_mut().for_each(|value| {
                    self.expect(
                        value,
                        if variable.is_array {
                            Type::Integer
                        } else {
                            variable.ty
                        },
                    )
                });
                *position = self.declare(Variable {
                    has_value: value.is_some(),
                    ..(**variable).clone()
                });
            }
            StatementKind::Assign(place, value) => {
                let ty = self.target(place);
                self.expect(value, ty);
            }
            StatementKind::Print(printed) => self.print(printed),
            StatementKind::Read(Expression {
                kind: Kind::Place(place),
                ty,
                ..
            }) => *ty = self.target(place),
            StatementKind::Read(other) => _ = self.refuse_as_place(other, "read into"),
            StatementKind::If(arms, otherwise) => {
                self.expect(&mut arms[0].0, Type::Logic);
                [&mut arms[0].1]
                    .into_iter()
                    .chain(otherwise)
                    .for_each(|block| self.block(block));
            }
            StatementKind::While(condition, body) => {
                self.expect(condition, Type::Logic);
                self.block(body);
            }
            StatementKind::Count(count) => self.in_block(|checker| checker.count(count)),
            StatementKind::Bar(bar) => self.bar(std::mem::take(bar)),
            StatementKind::Call(call) => _ = self.call(call),
            StatementKind::Return(value) => {
                self.expression(value);
                let error = Diagnostic::error(
                    "misplaced-return",
                    "`vrac` can only be the last line of a bar that has a result type",
                )
                .at(*span);
                self.report(
                    error.help("keep the result in a variable, and return that at the end of a `bar TYPE name(…)`"),
                );
            }
            StatementKind::Block(block) => self.block(block),
        }
    }

    fn print(&mut self, printed: &mut Expression) {
        if printed.place().is_none() {
            self.refuse_as_place(printed, "printed");
        } else if self.expression(printed) != Type::Unknown
            && let Some(Place {
                variable,
                index: None,
                name,
                ..
            }) = printed.place()
            && !std::mem::replace(&mut self.program.variables[*variable].has_value, true)
        {
            let error = Diagnostic::error(
                "never-assigned",
                format!("`{name}` is printed before any line gives it a value"),
            )
            .at(name.span);
            self.report(
                error
                    .label(
                        self.program.variables[*variable].name.span,
                        "declared without one",
                    )
                    .help("assign it first"),
            );
        }
    }

    fn count(
        &mut self,
        Count {
            counter,
            ends: [first, last],
            body,
            declares,
        }: &mut Count,
    ) {
        *declares = self.visible(&counter.name.text).is_none();
        if *declares {
            [first, last]
                .into_iter()
                .for_each(|end| self.expect(end, Type::Integer));
            let variable = Variable {
                name: counter.name.clone(),
                ty: Type::Integer,
                has_value: true,
                is_written: true,
                ..Variable::default()
            };
            counter.variable = self.declare(variable);
        } else {
            let mut ty = self.target(counter);
            if matches!(ty, Type::Logic | Type::String) {
                let error =
                    Diagnostic::error("for-variable-type", format!("a `{ty}` cannot count"))
                        .at(counter.span);
                ty = self.report(error.help(
                    "count with a number or a `písmeno`, or with a name that is not declared",
                ));
            }
            self.expect(first, ty);
            let end = self.expression(last);
            self.operator("<", [(ty, counter.span), (end, last.span)]);
        }
        self.block(body);
    }

    fn bar(&mut self, mut bar: Bar) {
        let (position, mut body, result) = (
            self.program.bars.len(),
            std::mem::take(&mut bar.body),
            bar.result,
        );
        self.diagnostics
            .extend(self.bars.declare(&bar.name, position));
        match bar
            .is_external
            .then(|| externals::resolve(&bar, self.rules))
            .transpose()
        {
            Ok(external) => bar.external = external,
            Err(help) => {
                let error = Diagnostic::error(
                    "unknown-external",
                    format!("the external bar `{}` cannot be resolved", bar.name),
                );
                self.report(error.at(bar.name.span).help(help));
            }
        }
        let (outer, parameters) = (
            std::mem::replace(&mut self.current, position),
            bar.parameters.clone(),
        );
        let result = result
            .filter(|_| !bar.is_external)
            .map(|ty| (ty, bar.name.clone()));
        self.program.bars.push(Bar {
            first_variable: self.program.variables.len(),
            is_outermost: self.bars.depth() == 0,
            ..bar
        });
        self.changes.push(0);
        self.in_block(|checker| {
            parameters.into_iter().for_each(|parameter| {
                _ = checker.declare(Variable {
                    is_parameter: true,
                    has_value: true,
                    ..parameter
                })
            });
            checker.in_block(|checker| checker.body(&mut body, result));
        });
        (self.program.bars[position].body, self.current) = (body, outer);
    }

    fn body(&mut self, body: &mut Block, result: Option<(Type, crate::front::Name)>) {
        match (&mut body[..], result) {
            (
                [
                    others @ ..,
                    Statement {
                        kind: StatementKind::Return(value),
                        ..
                    },
                ],
                Some((ty, _)),
            ) => {
                others
                    .iter_mut()
                    .for_each(|statement| self.statement(statement));
                self.expect(value, ty);
            }
            (all, result) => {
                all.iter_mut()
                    .for_each(|statement| self.statement(statement));
                self.diagnostics.extend(result.map(|(ty, name)| {
                    Diagnostic::error(
                        "missing-return",
                        format!("`{name}` does not end by returning a `{ty}`"),
                    )
                    .at(name.span)
                    .help("make `vrac …` its last line")
                }));
            }
        }
    }
}
