//! Chooses the function for a call, and passes it the arguments.

use std::sync::Arc;

use super::expressions::Operand;
use super::functions::{Origin, Signature};
use super::overloads::{self, Fit, Given};
use super::places::Purpose;
use super::{Checked, builtins};
use crate::diagnostic::Diagnostic;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Argument, Callee, StatementKind};
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

impl Checked {
    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &[ast::Argument],
        span: Span,
    ) -> StatementKind {
        let candidates = self.candidates(name, arguments.len());
        if candidates.is_empty() && self.is_type_name(&name.text) {
            return self.declaration_as_call(name, arguments);
        }
        let given = |argument: &ast::Argument| Given {
            var: argument.var,
            operand: self.operand(&argument.value),
        };
        let given: Vec<Given> = arguments.iter().map(given).collect();
        let chosen = self.choose(name, &candidates, &given, span);
        chosen
            .iter()
            .map(|(signature, _)| signature)
            .chain(candidates.first())
            .take(1)
            .for_each(|signature| self.note_call(name.span, signature));
        match chosen {
            Some((signature, fit)) => self.pass(&signature, fit, given, span),
            None => {
                // Any of the variables may have been meant to be set.
                let place = |given: Given| {
                    if let Operand::Typed(value) = given.operand {
                        value.place().cloned()
                    } else {
                        None
                    }
                };
                let arguments = given
                    .into_iter()
                    .filter_map(place)
                    .map(Argument::Var)
                    .collect();
                StatementKind::Call {
                    callee: Callee::Unknown,
                    arguments,
                }
            }
        }
    }

    /// `int count` parses as a call. The names count as declared, to spare their uses further
    /// messages.
    fn declaration_as_call(&mut self, ty: &Name, arguments: &[ast::Argument]) -> StatementKind {
        let error = Diagnostic::error("type-first", "the name comes before its type")
            .label(ty.span, "this is a type");
        self.report(
            error.help(
                "declare a variable below the `define` line, as in `variables count : integer`",
            ),
        );
        for argument in arguments {
            if let ast::ExpressionKind::Place(ast::Place { name, .. }) = &argument.value.kind {
                self.assume_declared(name);
            }
        }
        StatementKind::Call {
            callee: Callee::Unknown,
            arguments: Vec::new(),
        }
    }

    fn candidates(&mut self, name: &Name, count: usize) -> Vec<Arc<Signature>> {
        let declared = self
            .file_scope()
            .functions
            .get(&name.text)
            .into_iter()
            .flatten();
        let mut candidates: Vec<Arc<Signature>> = declared
            .map(|&position| self.signatures[position].clone())
            .collect();
        candidates.extend(self.host_functions(name));
        candidates.extend(self.builtins(&name.text, count));
        candidates
    }

    fn choose(
        &mut self,
        name: &Name,
        candidates: &[Arc<Signature>],
        given: &[Given],
        span: Span,
    ) -> Option<(Arc<Signature>, Fit)> {
        let types = &self.program.types;
        let fit = |signature: &Arc<Signature>| {
            Some((
                signature.clone(),
                overloads::fit(types, signature, given).ok()?,
            ))
        };
        let mut fits: Vec<(Arc<Signature>, Fit)> = candidates.iter().filter_map(fit).collect();
        let order = |(signature, fit): &(Arc<Signature>, Fit)| {
            let is_needless = |(given, parameter): (&Given, &super::functions::Parameter)| {
                given.var.is_some() && !parameter.is_var
            };
            (
                !fit.has_right_vars,
                given.iter().zip(&signature.parameters).any(is_needless),
                fit.rank,
            )
        };
        fits.sort_by_key(order);
        let is_vague = |signature: &Signature| {
            let mut all = given
                .iter()
                .map(|given| given.operand.ty())
                .chain(signature.parameters.iter().map(|parameter| parameter.ty));
            all.any(|ty| types.has_unknown(ty))
        };
        match &fits[..] {
            [_, _, ..] if fits.iter().any(|(signature, _)| is_vague(signature)) => None,
            [first, second, ..] if order(first) == order(second) => {
                // Two definitions with the same parameters have been reported already.
                if ![first, second].iter().any(|(signature, _)| {
                    self.reported.contains(&("defined-twice", signature.span()))
                }) {
                    self.report(self.tie(name, &first.0, &second.0, span));
                }
                None
            }
            [_, ..] => Some(fits.swap_remove(0)),
            [] if candidates.is_empty() => {
                self.report_unknown_function(name);
                None
            }
            [] => {
                if !self.may_be_lost(&name.text) {
                    self.report(self.misfit(name, candidates, given, span));
                }
                None
            }
        }
    }

    fn pass(
        &mut self,
        signature: &Signature,
        fit: Fit,
        given: Vec<Given>,
        span: Span,
    ) -> StatementKind {
        let callee = match signature.origin {
            Origin::Builtin(builtin) => Callee::Builtin(builtin),
            Origin::Host(position) => Callee::Host(position),
            _ if fit
                .types
                .iter()
                .any(|&ty| self.program.types.has_unknown(ty)) =>
            {
                Callee::Unknown
            }
            _ => self
                .version(signature, fit.types.clone(), Some(span))
                .map_or(Callee::Unknown, Callee::Function),
        };
        let defaults = signature.parameters[given.len()..]
            .iter()
            .filter_map(|parameter| parameter.default.clone());
        let all = given
            .into_iter()
            .chain(defaults.map(|operand| Given { var: None, operand }));
        let mut arguments = Vec::new();
        for (position, (given, parameter)) in all.zip(&signature.parameters).enumerate() {
            if given.var.is_some() != parameter.is_var {
                self.report_wrong_var(signature, parameter, &given);
            }
            if parameter.is_var {
                arguments.extend(
                    self.changeable(given.operand, Purpose::PassAsVar)
                        .map(Argument::Var),
                );
                continue;
            }
            let ty = match (callee, &self.program.types[parameter.ty]) {
                (Callee::Function(id), _) => self.program.functions[id].locals[position].ty,
                (_, Type::Parameter(generic, _)) => fit.types[*generic],
                _ => parameter.ty,
            };
            let is_open = ty == TypeId::UNKNOWN
                && matches!(self.program.types[parameter.ty], Type::Parameter(..));
            let operand = if is_open {
                given.operand
            } else {
                given.operand.leaning_to(self.program.types.unlimited(ty))
            };
            let value = self.settle(operand);
            self.check_limits(&value, ty, parameter.declared);
            arguments.push(Argument::Value(value));
        }
        if let Callee::Builtin(builtin) = callee {
            self.check_builtin(builtin, &arguments);
        }
        StatementKind::Call { callee, arguments }
    }

    pub(super) fn report_unknown_function(&mut self, name: &Name) {
        if self.may_be_lost(&name.text) {
            return;
        }
        let (span, code) = (name.span, "foreign-statement");
        let foreign = |title: &str, help: &str| Diagnostic::error(code, title).at(span).help(help);
        let renamed = |ours: &str| {
            foreign(
                &format!("Shank calls this `{ours}`"),
                &format!("write `{ours}`"),
            )
            .edit(span, ours)
        };
        let error = match (&*name.text.to_lowercase(), self.binding(&name.text)) {
            (_, Some((_, declared))) => Diagnostic::error(
                "not-a-function",
                format!("`{name}` is a variable, not a function"),
            )
            .label(
                span,
                "a line that starts with a name and has no `:=` is a call",
            )
            .label(declared, "declared here")
            .help(format!(
                "to change it, write `{name} := …`; to print it, `write {name}`"
            )),
            ("print" | "println" | "printf" | "writeln" | "writeline" | "puts" | "echo", _) => {
                renamed("write")
            }
            ("input" | "scan" | "scanf" | "readln", _) => renamed("read"),
            ("sqrt", _) => renamed("squareRoot"),
            ("random" | "rand", _) => renamed("getRandom"),
            ("len" | "strlen", _) => renamed("length"),
            ("return", _) => foreign(
                "Shank has no `return`",
                "assign the result to a `var` parameter; to end early, put the remaining statements under `if` or `else`",
            ),
            ("break" | "continue", _) => foreign(
                &format!("Shank has no `{name}`"),
                "use `while` with a boolean that ends the loop, or put the rest of the round under an `if`",
            ),
            ("endif" | "endfor" | "endwhile" | "fi" | "done" | "begin", _) => foreign(
                &format!("Shank needs no `{name}`"),
                "remove it: indentation alone starts and ends a block",
            ),
            _ => self.hidden_elsewhere(name).unwrap_or_else(|| {
                let hosts = self.rules.hosts.iter().map(|host| &host.name);
                let known = self
                    .file_scope()
                    .functions
                    .keys()
                    .chain(hosts)
                    .map(|name| &**name);
                let nearest = self.nearest(
                    &name.text,
                    known.chain(builtins::names().map(|name| -> &str { name })),
                );
                let error =
                    Diagnostic::error("unknown-function", format!("there is no function `{name}`"))
                        .at(span);
                error.suggest(
                    span,
                    nearest,
                    format!("define it with `define {name}(…)`, or import it"),
                )
            }),
        };
        self.report(error);
    }
}
