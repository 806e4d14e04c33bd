//! Says what to write for a call that is used as a value, with the writer's own arguments.

use std::sync::Arc;

use super::foreign::{built_ins_for, means_the_same};
use super::overloads::{self, Given};
use crate::diagnostic::Diagnostic;
use crate::shank::builtins;
use crate::shank::check::Checked;
use crate::shank::check::declarations::functions::Signature;
use crate::shank::check::expressions::Operand;
use crate::shank::check::scopes::{Binding, MOST_SUGGESTIONS};
use crate::shank::syntax::ast::{self, Name};
use crate::shank::syntax::{ValueCall, value_call};
use crate::shank::tree::Expression;
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

/// A call with the types of its parts.
struct Attempt {
    name: Name,
    span: Span,
    is_method: bool,
    /// The receiver is the first, unless it only names a library, as `Math` does.
    arguments: Vec<Operand>,
    target: Option<Operand>,
}

impl Checked {
    /// Improves the messages about such calls in the function that has just been checked.
    pub(in crate::shank::check) fn advise_on_calls_as_values(&mut self, function: Span) {
        // A generic function has been through this already, without its types.
        if self.scope.chosen_at.is_some() {
            return;
        }
        for position in 0..self.diagnostics.len().min(MOST_SUGGESTIONS) {
            let message = &self.diagnostics[position];
            let Some(label) = message.labels.last() else {
                continue;
            };
            let span = label.span;
            let may_be_call = match message.code {
                "function-as-value" | "foreign-operator" => true,
                "not-a-record" => matches!(self.sources.text(span), "length" | "size"),
                _ => false,
            };
            if may_be_call
                && message.edits.is_empty()
                && function.contains(span)
                && let Some(call) = value_call(&self.sources, span)
            {
                let message = message.clone();
                let attempt = self.attempt(span, &call);
                self.diagnostics[position] = self.advise(message, &attempt);
            }
        }
    }

    fn attempt(&mut self, name: Span, call: &ValueCall) -> Attempt {
        let mut arguments = Vec::new();
        if let Some(receiver) = &call.receiver
            && !self.is_undeclared_name(receiver)
        {
            arguments.push(self.operand_in_silence(receiver));
        }
        for argument in &call.arguments {
            arguments.push(self.operand_in_silence(argument));
        }
        let target = call.target.as_ref();
        Attempt {
            name: Name {
                text: self.sources.text(name).into(),
                span: name,
            },
            span: call.span,
            is_method: call.receiver.is_some(),
            arguments,
            target: target.map(|target| self.operand_in_silence(target)),
        }
    }

    /// The line has its message already.
    fn operand_in_silence(&mut self, written: &ast::Expression) -> Operand {
        let count = self.diagnostics.len();
        let operand = self.operand(written);
        self.diagnostics.truncate(count);
        operand
    }

    fn advise(&mut self, message: Diagnostic, attempt: &Attempt) -> Diagnostic {
        if attempt.arguments.is_empty() && self.is_assigned(attempt.span) {
            return message.help("hand the result back by assigning to a `var` parameter");
        }
        let name = &attempt.name;
        let count = attempt.arguments.len() + 1;
        let is_own = self.file_scope().functions.contains_key(&name.text)
            || !self.host_functions(name).is_empty();
        if !is_own && let Some(advice) = self.advise_on_expression(&message, attempt) {
            return advice;
        }
        if !is_own && let Some(help) = self.special_help(attempt) {
            return message.help(help);
        }
        let mut candidates = Vec::new();
        if is_own {
            candidates = self.candidates(name, count);
        } else if attempt.is_method && &*name.text == "size" {
            candidates = self.builtins("length", count);
        } else {
            for ours in built_ins_for(&name.text) {
                candidates.extend(self.builtins(ours, count));
            }
        }
        if candidates.is_empty() {
            return self.advise_on_unknown(message, attempt);
        }
        let is_alike = is_own || means_the_same(&name.text);
        let fitting = |result: Operand| {
            let fits = |it: &&Arc<Signature>| self.gives_result(it, attempt, result.clone());
            candidates.iter().find(fits).filter(|_| is_alike)
        };
        if let Some(target) = &attempt.target
            && let Some(signature) = fitting(target.clone())
        {
            return self.advise_whole_line(message, signature, attempt, target);
        }
        if let Some(signature) = fitting(Operand::Typed(Expression::invalid(attempt.span))) {
            let call = self.spell_call(signature, attempt, "result");
            let help = format!("call `{call}` on a line of its own first, and use `result` here");
            return message.help(help);
        }
        if is_alike && let Some(help) = self.conversion_first(&candidates[0], attempt) {
            return message.help(help);
        }
        self.advise_by_signature(message, &candidates, attempt)
    }

    /// For what is no call in Shank, but an operator or an index.
    fn advise_on_expression(&self, message: &Diagnostic, attempt: &Attempt) -> Option<Diagnostic> {
        let name = &attempt.name;
        let text = |operand: &Operand| self.sources.text(operand.span());
        let has = |ty: TypeId| {
            let mut arguments = attempt.arguments.iter();
            arguments.all(|it| self.program.types.unlimited(it.ty()) == ty)
        };
        let mut title = &*message.title;
        let ours = match (&*name.text, &attempt.arguments[..]) {
            ("&", [a, b]) if has(TypeId::STRING) => format!("{} + {}", text(a), text(b)),
            ("&", [a, b]) if has(TypeId::BOOLEAN) => format!("{} and {}", text(a), text(b)),
            ("|", [a, b]) if has(TypeId::BOOLEAN) => format!("{} or {}", text(a), text(b)),
            ("xor" | "^", [a, b]) if has(TypeId::BOOLEAN) => {
                format!("({} <> {})", text(a), text(b))
            }
            ("equals", [a, b]) if attempt.is_method => {
                title = "Shank compares with `=`";
                format!("{} = {}", text(a), text(b))
            }
            (_, [index]) if !attempt.is_method && self.is_array_variable(name) => {
                title = "an index goes in square brackets";
                format!("{name}[{}]", text(index))
            }
            _ => return None,
        };
        let error = Diagnostic::error(message.code, title)
            .at(name.span)
            .help(format!("write `{ours}`"))
            .edit(attempt.span, ours);
        Some(error)
    }

    /// For what no single built-in does with these arguments.
    fn special_help(&self, attempt: &Attempt) -> Option<String> {
        let text = |operand: &Operand| self.sources.text(operand.span());
        let target = attempt.target.as_ref().map_or("result", text);
        let read = format!("to read a number, call `read var {target}` on a line of its own");
        Some(match (&*attempt.name.text, &attempt.arguments[..]) {
            ("^", [a, b]) => {
                let arguments = format!("{}, {}, var {target}", text(a), text(b));
                format!("call `power {arguments}`, or for an exclusive or `bitXor {arguments}`")
            }
            ("random", [limit]) if limit.ty() == TypeId::INTEGER => format!(
                "call `getRandom var {target}`, and then use `{target} mod {}`",
                bracketed(text(limit))
            ),
            ("input", [prompt]) => format!(
                "print the prompt with `writeText {}`, and then call `readLine var {target}`",
                text(prompt)
            ),
            ("int" | "float", [inner]) if text(inner).starts_with("input(") => read,
            ("nextInt" | "nextDouble", []) => read,
            _ => return None,
        })
    }

    fn advise_on_unknown(&self, message: Diagnostic, attempt: &Attempt) -> Diagnostic {
        let name = &attempt.name;
        if message.code != "function-as-value" || self.may_be_lost(&name.text) {
            return message;
        }
        if !attempt.is_method && self.binding(&name.text).is_some() {
            let title = format!("`{name}` is a variable, not a function");
            let help = "put an operator after it, such as `*` to multiply";
            return Diagnostic::error(message.code, title)
                .at(name.span)
                .help(help);
        }
        let help =
            "define it with a `var` parameter for its result, and call it on a line of its own";
        message
            .note(format!("there is no function `{name}`"))
            .help(help)
    }

    /// Whether it takes the arguments, and hands back one value through its last parameter.
    fn gives_result(&self, signature: &Signature, attempt: &Attempt, result: Operand) -> bool {
        let mut given = Vec::new();
        for operand in &attempt.arguments {
            // What is written there may be another call, which must not be shown as Shank.
            if operand.ty() == TypeId::UNKNOWN && !operand.is_place() {
                return false;
            }
            let operand = operand.clone();
            given.push(Given { var: None, operand });
        }
        given.push(Given {
            var: Some(result.span()),
            operand: result,
        });
        let mut pairs = given.iter().zip(&signature.parameters);
        pairs.all(|(given, parameter)| given.var.is_some() == parameter.is_var)
            && overloads::fit(&self.program.types, signature, &given).is_ok()
    }

    fn advise_whole_line(
        &self,
        message: Diagnostic,
        signature: &Signature,
        attempt: &Attempt,
        target: &Operand,
    ) -> Diagnostic {
        let call = self.spell_call(signature, attempt, self.sources.text(target.span()));
        let message = message.help(format!("write `{call}`"));
        if &*attempt.name.text == ">>" {
            return message
                .note("zeros come in from the left, so a negative number loses its sign");
        }
        // Without its type, an argument may fit the wrong one of several functions.
        let is_known = |operand: &Operand| operand.ty() != TypeId::UNKNOWN;
        if !attempt.arguments.iter().all(is_known) || !target.is_place() {
            return message;
        }
        message.edit(target.span().to(attempt.span), call)
    }

    /// For `sqrt(n)` with an integer.
    fn conversion_first(&self, signature: &Signature, attempt: &Attempt) -> Option<String> {
        let ([argument], [parameter, _]) = (&attempt.arguments[..], &signature.parameters[..])
        else {
            return None;
        };
        let found = self.program.types.unlimited(argument.ty());
        let text = self.sources.text(argument.span());
        if found != TypeId::INTEGER || parameter.ty != TypeId::REAL || text.contains('/') {
            return None;
        }
        Some(format!(
            "call `integerToReal {text}, var asReal` and then `{} asReal, var result`, each on a \
             line of its own",
            signature.name
        ))
    }

    /// For arguments that do not fit, or may mean something else there.
    fn advise_by_signature(
        &self,
        message: Diagnostic,
        candidates: &[Arc<Signature>],
        attempt: &Attempt,
    ) -> Diagnostic {
        let count = attempt.arguments.len() + 1;
        let nearest = candidates.iter().find(|it| it.parameters.len() == count);
        let signature = nearest.unwrap_or(&candidates[0]);
        let shown = self.show_signature(signature);
        let has_call = |it: &Operand| it.ty() == TypeId::UNKNOWN && !it.is_place();
        let help = if attempt.arguments.iter().any(has_call) {
            format!("give each call a line of its own, the innermost first; this one is `{shown}`")
        } else {
            format!("call `{shown}` on a line of its own, with arguments that fit it")
        };
        match builtins::named(&signature.name).next() {
            Some(built_in) if signature.span().is_none() => {
                let note = format!("`{}`: {}", built_in.usage(), built_in.summary());
                message.help(help).note(note)
            }
            _ => message.help(help),
        }
    }

    fn spell_call(&self, signature: &Signature, attempt: &Attempt, result: &str) -> String {
        let mut call = format!("{} ", signature.name);
        for argument in &attempt.arguments {
            call.push_str(self.sources.text(argument.span()));
            call.push_str(", ");
        }
        format!("{call}var {result}")
    }

    /// As Pascal assigns a function's result to its name.
    fn is_assigned(&self, name: Span) -> bool {
        let rest = &self.sources.file(name.file).text[name.end as usize..];
        rest.trim_start().starts_with(":=")
    }

    fn is_array_variable(&self, name: &Name) -> bool {
        let Some((Binding::Variable(root), _)) = self.binding(&name.text) else {
            return false;
        };
        matches!(
            self.program.types[self.variable(root).ty],
            Type::Array { .. }
        )
    }
}

/// So that it stays one operand.
pub fn bracketed(text: &str) -> String {
    if text.chars().all(char::is_alphanumeric) {
        text.into()
    } else {
        format!("({text})")
    }
}
