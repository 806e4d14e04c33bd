//! The words for a call that does not fit.

use std::sync::Arc;

use super::Checked;
use super::expressions::Operand;
use super::functions::{Parameter, Signature};
use super::overloads::{self, Given, Misfit};
use crate::diagnostic::{Diagnostic, counted};
use crate::shank::syntax::ast::Name;
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

const MOST_LISTED: usize = 8;

impl Checked {
    /// As a `define` line would have it.
    pub(super) fn show_signature(&self, signature: &Signature) -> String {
        let show = |parameter: &Parameter| {
            let (var, default) = (
                if parameter.is_var { "var " } else { "" },
                parameter.default.as_ref(),
            );
            let default = default.map_or(String::new(), |default| {
                format!(" = {}", self.quote(default.span()))
            });
            format!(
                "{var}{} : {}{default}",
                parameter.name,
                self.program.types.show(parameter.ty)
            )
        };
        let mut parameters: Vec<String> = signature
            .parameters
            .iter()
            .take(2 * MOST_LISTED)
            .map(show)
            .collect();
        parameters.extend((signature.parameters.len() > parameters.len()).then(|| "…".into()));
        format!("{}({})", signature.name, parameters.join("; "))
    }

    pub(super) fn misfit(
        &self,
        name: &Name,
        candidates: &[Arc<Signature>],
        given: &[Given],
        span: Span,
    ) -> Diagnostic {
        let misfits = candidates.iter().filter_map(|signature| {
            Some((
                signature,
                overloads::fit(&self.program.types, signature, given).err()?,
            ))
        });
        let misfits: Vec<(&Arc<Signature>, Misfit)> = misfits.take(MOST_LISTED).collect();
        let [(signature, misfit)] = &misfits[..] else {
            let title = format!(
                "this call fits none of the {} functions named `{name}`",
                candidates.len()
            );
            let error = Diagnostic::error("no-overload", title)
                .at(span)
                .help("change the arguments to fit one of them");
            let note = |(signature, misfit): &(&Arc<Signature>, Misfit)| {
                format!(
                    "`{}` {}",
                    self.show_signature(signature),
                    self.reason(signature, misfit, given)
                )
            };
            return misfits.iter().map(note).fold(error, Diagnostic::note);
        };
        match misfit {
            Misfit::Count if given.is_empty() && name.text.eq_ignore_ascii_case("end") => {
                let error = Diagnostic::error("foreign-statement", "Shank needs no `end`").at(span);
                error.help("remove it: indentation alone starts and ends a block")
            }
            Misfit::Count => {
                let error = Diagnostic::error(
                    "argument-count",
                    format!("`{name}` {}", self.reason(signature, misfit, given)),
                )
                .at(span);
                let error = signature
                    .span()
                    .into_iter()
                    .fold(error, |error, span| error.label(span, "defined here"));
                error.help(format!(
                    "give one for each parameter of `{}`",
                    self.show_signature(signature)
                ))
            }
            Misfit::Type(position, bound) => {
                let (parameter, (found, at)) = (
                    &signature.parameters[*position],
                    found(signature, *position, given),
                );
                let wanted = self.wanted(parameter, bound);
                let title = format!(
                    "`{name}` needs {} for `{}`",
                    self.program.types.describe(wanted),
                    parameter.name
                );
                let error = self.mismatch(title, found, wanted, at);
                let error = match parameter.declared {
                    Some(declared) => error.label(declared, "declared here"),
                    None => error.note(format!(
                        "it is called as `{}`",
                        self.show_signature(signature)
                    )),
                };
                match self.program.types[parameter.ty] {
                    Type::Parameter(_, ref generic) => {
                        error.note(format!("the other arguments make `{generic}` this type"))
                    }
                    _ => error,
                }
            }
        }
    }

    fn wanted(&self, parameter: &Parameter, bound: &[Option<TypeId>]) -> TypeId {
        let types = &self.program.types;
        types.unlimited(if let Type::Parameter(generic, _) = types[parameter.ty] {
            bound[generic].unwrap_or(parameter.ty)
        } else {
            parameter.ty
        })
    }

    fn reason(&self, signature: &Signature, misfit: &Misfit, given: &[Given]) -> String {
        let (types, parameters) = (&self.program.types, &signature.parameters);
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
                format!(
                    "takes {from}{}, but the call has {}",
                    counted(parameters.len(), "argument"),
                    given.len()
                )
            }
            Misfit::Type(position, bound) => {
                let (wanted, found) = (
                    self.wanted(&parameters[*position], bound),
                    found(signature, *position, given).0,
                );
                format!(
                    "needs {} as argument {}, not {}",
                    types.describe(wanted),
                    position + 1,
                    types.describe(found)
                )
            }
        }
    }

    pub(super) fn tie(
        &self,
        name: &Name,
        first: &Signature,
        second: &Signature,
        span: Span,
    ) -> Diagnostic {
        let error = Diagnostic::error(
            "ambiguous-call",
            format!("this call fits two functions named `{name}` equally well"),
        )
        .at(span);
        let error =
            [first, second]
                .into_iter()
                .fold(error, |error, signature| match signature.span() {
                    Some(span) => error.label(span, "it could mean this one"),
                    None => error.note(format!(
                        "it could mean `{}`",
                        self.show_signature(signature)
                    )),
                });
        error.help(
            "give every argument in exactly the type of the one you mean, or rename one of them",
        )
    }

    pub(super) fn report_wrong_var(
        &mut self,
        signature: &Signature,
        parameter: &Parameter,
        given: &Given,
    ) {
        let (function, name, span) = (&signature.name, &parameter.name, given.operand.span());
        let declared = |error: Diagnostic, text: &str| {
            parameter
                .declared
                .into_iter()
                .fold(error, |error, span| error.label(span, text))
        };
        if let Some(var) = given.var {
            let error = Diagnostic::error(
                "needless-var",
                format!("`{function}` does not change this argument"),
            )
            .label(var, "`var` is not needed");
            let help = if parameter.declared.is_some() {
                format!("remove `var` here, or declare the parameter as `var {name}`")
            } else {
                "remove `var`".into()
            };
            self.report(
                declared(error, "declared without `var`")
                    .help(help)
                    .edit(var.to(span.before()), ""),
            );
        } else if matches!(&given.operand, Operand::Typed(value) if value.place().is_some()) {
            let error = Diagnostic::error(
                "missing-var",
                format!("`{function}` changes this argument, so the call must say `var`"),
            )
            .label(span, "`var` is missing")
            .help(format!("write `var {}`", self.quote(span)))
            .edit(span.before(), "var ");
            self.report_habit(
                declared(error, "declared with `var`"),
                "the argument is still changed",
            );
        }
    }
}

/// The type and place of an argument, or of the default that stands in for it.
fn found(signature: &Signature, position: usize, given: &[Given]) -> (TypeId, Span) {
    let operand = given
        .get(position)
        .map(|given| &given.operand)
        .or(signature.parameters[position].default.as_ref());
    operand.map_or(Default::default(), |operand| (operand.ty(), operand.span()))
}
