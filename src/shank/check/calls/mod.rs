//! Chooses the function for a call, and passes it the arguments.

mod as_values;
mod assertions;
mod builtins;
mod foreign;
mod misfits;
pub mod overloads;

use std::sync::Arc;

use self::overloads::{Fit, Given};
use super::Checked;
use super::declarations::functions::{Origin, Parameter, Signature};
use super::expressions::Operand;
use super::expressions::places::Purpose;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Argument, Callee, StatementKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

/// A function whose parameters fit the arguments of a call.
struct Choice {
    signature: Arc<Signature>,
    fit: Fit,
}

impl Checked {
    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &[ast::Argument],
        span: Span,
    ) -> StatementKind {
        let candidates = self.candidates(name, arguments.len());
        if candidates.is_empty() && (self.is_type_name(&name.text) || &*name.text == "final") {
            self.report_declaration(name, arguments, span);
            return failed_call(&[]);
        }
        if self.report_misread_list(arguments, span) {
            return failed_call(&[]);
        }
        let mut given = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let operand = self.operand(&argument.value);
            given.push(Given {
                var: argument.var,
                operand,
            });
        }
        let Some(choice) = self.choose(name, &candidates, &given, span) else {
            if let Some(first) = candidates.first() {
                self.note_call(name.span, first);
            }
            return failed_call(&given);
        };
        self.note_call(name.span, &choice.signature);
        self.warn_of_own_assertion(name, &choice.signature);
        self.pass(&choice, given, span)
    }

    /// Every function of a name: the program's, the host's and the built-in ones.
    fn candidates(&mut self, name: &Name, count: usize) -> Vec<Arc<Signature>> {
        let mut candidates = Vec::new();
        if let Some(declared) = self.file_scope().functions.get(&name.text) {
            for &position in declared {
                candidates.push(self.signatures[position].clone());
            }
        }
        candidates.extend(self.host_functions(name));
        candidates.extend(self.builtins(&name.text, count));
        candidates
    }

    /// The candidate that fits best. If there is none, a mistake has been reported.
    fn choose(
        &mut self,
        name: &Name,
        candidates: &[Arc<Signature>],
        given: &[Given],
        span: Span,
    ) -> Option<Choice> {
        if candidates.is_empty() {
            match self.foreign_call(name, given, span) {
                Some(error) => self.report(error),
                None => self.report_unknown_function(name),
            }
            return None;
        }
        let mut choices = Vec::new();
        for signature in candidates {
            if let Ok(fit) = overloads::fit(&self.program.types, signature, given) {
                choices.push(Choice {
                    signature: signature.clone(),
                    fit,
                });
            }
        }
        if choices.is_empty() {
            if !self.may_be_lost(&name.text) {
                self.report(self.misfit(name, candidates, given, span));
            }
            return None;
        }
        choices.sort_by_key(|choice| choice.fit.rank);
        if let [first, second, ..] = &choices[..] {
            if self.is_vague(&choices, given) {
                return None;
            }
            if first.fit.rank == second.fit.rank {
                // Two definitions with the same parameters have been reported already.
                if !self.is_defined_twice(&first.signature)
                    && !self.is_defined_twice(&second.signature)
                {
                    self.report(self.tie(name, &first.signature, &second.signature, span));
                }
                return None;
            }
        }
        Some(choices.swap_remove(0))
    }

    /// Whether some of the choices may fit only because a type is unknown.
    fn is_vague(&self, choices: &[Choice], given: &[Given]) -> bool {
        let types = &self.program.types;
        let mut parameters = choices
            .iter()
            .flat_map(|choice| &choice.signature.parameters);
        given
            .iter()
            .any(|given| types.has_unknown(given.operand.ty()))
            || parameters.any(|parameter| types.has_unknown(parameter.ty))
    }

    pub(super) fn is_defined_twice(&self, signature: &Signature) -> bool {
        self.reported.contains(&("defined-twice", signature.span()))
    }

    /// Makes the call, with defaults for the arguments that it omits.
    fn pass(&mut self, choice: &Choice, given: Vec<Given>, span: Span) -> StatementKind {
        let Choice { signature, fit } = choice;
        let callee = self.callee(choice, span);
        let defaults = signature.parameters[given.len()..]
            .iter()
            .filter_map(|parameter| parameter.default.clone())
            .map(|operand| Given { var: None, operand });
        let all = given.into_iter().chain(defaults);
        let mut arguments = Vec::new();
        for (position, (given, parameter)) in all.zip(&signature.parameters).enumerate() {
            self.check_var(signature, parameter, &given);
            if parameter.is_var {
                if let Some(place) = self.changeable(given.operand, Purpose::PassAsVar) {
                    arguments.push(Argument::Var(place));
                }
                continue;
            }
            let ty = match (callee, &self.program.types[parameter.ty]) {
                (Callee::Function(id), _) => self.program.functions[id].locals[position].ty,
                (_, Type::Parameter(generic, _)) => fit.types[*generic],
                _ => parameter.ty,
            };
            arguments.push(self.pass_value(given.operand, parameter, ty));
        }
        if let Callee::Builtin(builtin) = callee {
            self.check_builtin(builtin, &arguments);
        }
        StatementKind::Call { callee, arguments }
    }

    fn callee(&mut self, Choice { signature, fit }: &Choice, span: Span) -> Callee {
        match signature.origin {
            Origin::Builtin(builtin) => Callee::Builtin(builtin),
            Origin::Host(position) => Callee::Host(position),
            Origin::Declared { .. } => {
                let types = &self.program.types;
                if fit.types.iter().any(|&ty| types.has_unknown(ty)) {
                    return Callee::Unknown;
                }
                match self.version(signature, fit.types.clone(), Some(span)) {
                    Some(id) => Callee::Function(id),
                    None => Callee::Unknown,
                }
            }
        }
    }

    /// `ty` is the parameter's type in this call.
    fn pass_value(&mut self, mut operand: Operand, parameter: &Parameter, ty: TypeId) -> Argument {
        let types = &self.program.types;
        let is_undecided =
            ty == TypeId::UNKNOWN && matches!(types[parameter.ty], Type::Parameter(..));
        if !is_undecided {
            operand = operand.leaning_to(types.unlimited(ty));
        }
        let value = self.settle(operand);
        self.check_limits(&value, ty, parameter.declared);
        Argument::Value(value)
    }
}

/// Stands in for a call that has a mistake. Any of its variables may have been meant to be set.
fn failed_call(given: &[Given]) -> StatementKind {
    let mut arguments = Vec::new();
    for argument in given {
        if let Operand::Typed(value) = &argument.operand
            && let Some(place) = value.place()
        {
            arguments.push(Argument::Var(place.clone()));
        }
    }
    StatementKind::Call {
        callee: Callee::Unknown,
        arguments,
    }
}
