//! Checks one version of a function: its locals, then its statements.

mod overruns;
mod statements;
mod unset;

use super::Checked;
use super::declarations::constants::Home;
use super::declarations::type_names::Position;
use super::declarations::versions::Unchecked;
use super::scopes::{Binding, declare};
use crate::diagnostic::Diagnostic;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Mode, Root, Statement, Variable};
use crate::shank::types::TypeId;
use crate::source::Span;

impl Checked {
    pub(super) fn check_body(&mut self, Unchecked { id, scope }: Unchecked) {
        self.scope = scope;
        let Some(syntax) = self.scope.function.clone() else {
            return;
        };
        let first_constant = self.constants.len();
        self.declare_locals(&syntax.locals, first_constant);
        let body = self.block(&syntax.body);
        self.advise_on_calls_as_values(syntax.span);
        self.constants.truncate(first_constant);

        let locals = std::mem::take(&mut self.scope.locals);
        self.warn_of_unused_locals(&locals, &syntax);
        self.report_unset_references(&locals, &body, &syntax);

        let function = &mut self.program.functions[id];
        for (parameter, checked) in function.locals.iter_mut().zip(&locals) {
            parameter.mode = checked.mode;
        }
        function
            .locals
            .extend(locals.into_iter().skip(function.parameter_count));
        function.body = body;
    }

    fn warn_of_unused_locals(&mut self, locals: &[Variable], syntax: &ast::Function) {
        for (position, local) in locals.iter().enumerate() {
            // A name that is declared twice means only its first declaration.
            let is_declared_here = self
                .binding(&local.name.text)
                .is_some_and(|(_, span)| span == local.name.span);
            if !self.scope.is_used[position]
                && local.ty != TypeId::UNKNOWN
                && is_declared_here
                && !syntax.lost.contains(&local.name.text)
            {
                self.warn_of_unused(&local.name);
            }
        }
    }

    fn report_unset_references(
        &mut self,
        locals: &[Variable],
        body: &[Statement],
        syntax: &ast::Function,
    ) {
        let may_be_set = locals
            .iter()
            .map(|local| local.mode != Mode::Plain || syntax.lost.contains(&local.name.text))
            .collect();
        for (local, span) in unset::find(body, may_be_set) {
            self.report(unset::error(&locals[local].name, span));
        }
    }

    /// Declares every name before it finds any value or type, so that their order plays no part.
    fn declare_locals(&mut self, declarations: &ast::Declarations, first_constant: usize) {
        let parameter_count = self.scope.locals.len();
        for name in declarations.variables.iter().flat_map(|group| &group.names) {
            self.scope.add_local(name, TypeId::UNKNOWN, Mode::Plain);
        }
        for position in 0..self.scope.locals.len() {
            let name = self.scope.locals[position].name.clone();
            self.declare_local(&name, Binding::Variable(Root::Local(position)));
        }
        for constant in &declarations.constants {
            let binding = self.add_constant(constant, Home::Function);
            self.declare_local(&constant.name, binding);
        }
        for constant in first_constant..self.constants.len() {
            self.constant_value(constant, Span::default());
        }
        let mut next = parameter_count;
        for group in &declarations.variables {
            let ty = self.resolve(&group.ty, Position::Stored);
            let start = self.starting_value(group, ty);
            for _ in &group.names {
                self.scope.locals[next].start = start.clone();
                self.scope.locals[next].ty = ty;
                next += 1;
            }
        }
    }

    pub(super) fn declare_local(&mut self, name: &Name, binding: Binding) {
        if let Some(repeat) = declare(&mut self.scope.values, name, binding) {
            self.report(repeat);
        }
    }

    pub(super) fn warn_of_unused(&mut self, name: &Name) {
        // A misspelt use may be the cause.
        if self.misspelt.contains(&name.span) || self.may_be_lost(&name.text) {
            return;
        }
        let title = format!("the variable `{name}` is never used");
        let warning = Diagnostic::warning("unused-variable", title)
            .at(name.span)
            .help("remove it, or check that another name was not used in its place");
        self.report(warning);
    }
}
