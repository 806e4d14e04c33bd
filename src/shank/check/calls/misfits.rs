//! The words for a call that does not fit.

use std::sync::Arc;

use super::overloads::{self, Given, Misfit};
use crate::diagnostic::{Diagnostic, counted};
use crate::shank::check::Checked;
use crate::shank::check::declarations::functions::{Parameter, Signature};
use crate::shank::syntax::ast::Name;
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

const MOST_LISTED_OVERLOADS: usize = 8;
const MOST_LISTED_PARAMETERS: usize = 16;

impl Checked {
    /// As a `define` line would have it.
    pub(in crate::shank::check) fn show_signature(&self, signature: &Signature) -> String {
        let mut parameters = Vec::new();
        for parameter in signature.parameters.iter().take(MOST_LISTED_PARAMETERS) {
            parameters.push(self.show_parameter(parameter));
        }
        if signature.parameters.len() > MOST_LISTED_PARAMETERS {
            parameters.push("…".into());
        }
        format!("{}({})", signature.name, parameters.join("; "))
    }

    fn show_parameter(&self, parameter: &Parameter) -> String {
        let var = if parameter.is_var { "var " } else { "" };
        let ty = self.program.types.show(parameter.ty);
        let default = match &parameter.default {
            Some(default) => format!(" = {}", self.quote(default.span())),
            None => String::new(),
        };
        format!("{var}{} : {ty}{default}", parameter.name)
    }

    /// The error for a call that fits none of the candidates.
    pub(in crate::shank::check) fn misfit(
        &self,
        name: &Name,
        candidates: &[Arc<Signature>],
        given: &[Given],
        span: Span,
    ) -> Diagnostic {
        let mut misfits = Vec::new();
        for signature in candidates.iter().take(MOST_LISTED_OVERLOADS) {
            if let Err(misfit) = overloads::fit(&self.program.types, signature, given) {
                misfits.push((signature, misfit));
            }
        }
        if let [(signature, misfit)] = &misfits[..] {
            return match misfit {
                Misfit::Count => self.wrong_count(name, signature, given, span),
                Misfit::Type { position, bound } => {
                    self.wrong_type(name, signature, given, *position, bound)
                }
            };
        }
        let count = candidates.len();
        let title = format!("this call fits none of the {count} functions named `{name}`");
        let mut error = Diagnostic::error("no-overload", title)
            .at(span)
            .help("change the arguments to fit one of them");
        for (signature, misfit) in &misfits {
            let reason = self.reason(signature, misfit, given);
            error = error.note(format!("`{}` {reason}", self.show_signature(signature)));
        }
        error
    }

    fn wrong_count(
        &self,
        name: &Name,
        signature: &Signature,
        given: &[Given],
        span: Span,
    ) -> Diagnostic {
        if given.is_empty() && name.text.eq_ignore_ascii_case("end") {
            return Diagnostic::error("foreign-statement", "Shank needs no `end`")
                .at(span)
                .help("remove it: indentation alone starts and ends a block");
        }
        let reason = self.reason(signature, &Misfit::Count, given);
        let mut error = Diagnostic::error("argument-count", format!("`{name}` {reason}")).at(span);
        if let Some(defined) = signature.span() {
            error = error.label(defined, "defined here");
        }
        let shown = self.show_signature(signature);
        error.help(format!("give one for each parameter of `{shown}`"))
    }

    fn wrong_type(
        &self,
        name: &Name,
        signature: &Signature,
        given: &[Given],
        position: usize,
        bound: &[Option<TypeId>],
    ) -> Diagnostic {
        let types = &self.program.types;
        let parameter = &signature.parameters[position];
        let (found, span) = found(signature, position, given);
        let wanted = self.wanted(parameter, bound);
        let title = format!(
            "`{name}` needs {} for `{}`",
            types.describe(wanted),
            parameter.name
        );
        let mut error = self.mismatch(title, found, wanted, span);
        if let Some(declared) = parameter.declared {
            error = error.label(declared, "declared here");
        } else {
            let shown = self.show_signature(signature);
            error = error.note(format!("it is called as `{shown}`"));
        }
        if let Type::Parameter(_, generic) = &types[parameter.ty] {
            error = error.note(format!("the other arguments make `{generic}` this type"));
        }
        error
    }

    /// A parameter's type, or what the other arguments have `bound` it to.
    fn wanted(&self, parameter: &Parameter, bound: &[Option<TypeId>]) -> TypeId {
        let types = &self.program.types;
        let ty = match types[parameter.ty] {
            Type::Parameter(generic, _) => bound[generic].unwrap_or(parameter.ty),
            _ => parameter.ty,
        };
        types.unlimited(ty)
    }

    /// Why a function does not fit, in words that follow its name.
    fn reason(&self, signature: &Signature, misfit: &Misfit, given: &[Given]) -> String {
        let types = &self.program.types;
        let parameters = &signature.parameters;
        match misfit {
            Misfit::Count => {
                let least = parameters
                    .iter()
                    .filter(|parameter| parameter.default.is_none())
                    .count();
                let from = if least < parameters.len() {
                    format!("{least} to ")
                } else {
                    String::new()
                };
                let most = counted(parameters.len(), "argument");
                format!("takes {from}{most}, but the call has {}", given.len())
            }
            Misfit::Type { position, bound } => {
                let wanted = types.describe(self.wanted(&parameters[*position], bound));
                let (found, _) = found(signature, *position, given);
                let found = types.describe(found);
                format!("needs {wanted} as argument {}, not {found}", position + 1)
            }
        }
    }

    /// The error for a call that two functions fit equally well.
    pub(in crate::shank::check) fn tie(
        &self,
        name: &Name,
        first: &Signature,
        second: &Signature,
        span: Span,
    ) -> Diagnostic {
        let title = format!("this call fits two functions named `{name}` equally well");
        let mut error = Diagnostic::error("ambiguous-call", title).at(span);
        for signature in [first, second] {
            if let Some(defined) = signature.span() {
                error = error.label(defined, "it could mean this one");
            } else {
                let shown = self.show_signature(signature);
                error = error.note(format!("it could mean `{shown}`"));
            }
        }
        error.help(
            "give every argument in exactly the type of the one you mean, or rename one of them",
        )
    }

    /// Reports a `var` that is needless or missing.
    pub(in crate::shank::check) fn check_var(
        &mut self,
        signature: &Signature,
        parameter: &Parameter,
        given: &Given,
    ) {
        let is_place = given.operand.is_place();
        let span = given.operand.span();
        match given.var {
            Some(var) if !parameter.is_var => {
                self.report(needless_var(signature, parameter, var, span));
            }
            None if parameter.is_var && is_place => {
                let error = self.missing_var(signature, parameter, span);
                self.report_habit(error, "the argument is still changed");
            }
            _ => {}
        }
    }

    fn missing_var(&self, signature: &Signature, parameter: &Parameter, span: Span) -> Diagnostic {
        let function = &signature.name;
        let title = format!("`{function}` changes this argument, so the call must say `var`");
        let mut error = Diagnostic::error("missing-var", title)
            .label(span, "`var` is missing")
            .help(format!("write `var {}`", self.quote(span)))
            .edit(span.before(), "var ");
        if let Some(declared) = parameter.declared {
            error = error.label(declared, "declared with `var`");
        }
        error
    }
}

/// The type and place of an argument, or of the default that stands in for it.
fn found(signature: &Signature, position: usize, given: &[Given]) -> (TypeId, Span) {
    match overloads::operand_at(signature, given, position) {
        Some(operand) => (operand.ty(), operand.span()),
        None => (TypeId::UNKNOWN, Span::default()),
    }
}

fn needless_var(
    signature: &Signature,
    parameter: &Parameter,
    var: Span,
    argument: Span,
) -> Diagnostic {
    let title = format!("`{}` does not change this argument", signature.name);
    let error = Diagnostic::error("needless-var", title).label(var, "`var` is not needed");
    let Some(declared) = parameter.declared else {
        return error
            .help("remove `var`")
            .edit(var.to(argument.before()), "");
    };
    // The mistake may as well be in the declaration, so there is no edit.
    let name = &parameter.name;
    let help = format!("remove `var` here, or declare the parameter as `var {name}`");
    error.label(declared, "declared without `var`").help(help)
}
