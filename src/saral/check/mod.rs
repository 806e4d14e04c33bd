//! Resolves names and types. This file has the checker's state, scopes and declarations.

mod bars;
mod expressions;
mod externals;
mod passing;
mod places;
mod statements;

use passing::TypeSet;

use super::tree::{Program, Type, Variable};
use crate::diagnostic::Diagnostic;
use crate::front::{Rules, Scopes};
use crate::meter;
use crate::source::Span;

pub fn check(program: &mut Program, rules: &Rules, diagnostics: &mut Vec<Diagnostic>) {
    let mut body = std::mem::take(&mut program.bars[0].body);
    let mut checker = Checker {
        program,
        rules,
        diagnostics,
        variables: Scopes::default(),
        bars: Scopes::default(),
        current: 0,
        calls: Vec::new(),
        changes: vec![TypeSet::default()],
    };
    checker.statements(&mut body);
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
    /// The position of the bar that is being checked.
    current: usize,
    /// Those without errors.
    calls: Vec<passing::Call>,
    /// For each bar, the types of which it writes anything but its own locals.
    changes: Vec<TypeSet>,
}

/// Something that has been checked, as far as a message about its use needs it.
#[derive(Clone, Copy)]
struct Operand {
    ty: Type,
    span: Span,
}

impl Checker<'_> {
    /// Gives the type of what is wrong, which causes no further errors.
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

    /// Adds a variable to the current block, and gives its position.
    fn declare(&mut self, mut variable: Variable) -> usize {
        let position = self.program.variables.len();
        if let Some(error) = self.variables.declare(&variable.name, position) {
            self.report(error);
        }
        variable.bar = self.current;
        variable.is_outermost = self.variables.depth() == 0;
        self.program.variables.push(variable);
        position
    }

    /// A bar sees its own variables and the outermost ones, but none between.
    fn visible(&self, name: &str) -> Option<usize> {
        self.variables.meanings(name).find(|&found| {
            let variable = &self.program.variables[found];
            variable.bar == self.current || variable.is_outermost
        })
    }
}
