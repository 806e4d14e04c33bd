//! Lines that parse as calls, but are written as in another language.

use super::overloads::{self, Given};
use crate::diagnostic::Diagnostic;
use crate::shank::builtins;
use crate::shank::check::Checked;
use crate::shank::check::scopes::MOST_SUGGESTIONS;
use crate::shank::check::unknown::our_word_for;
use crate::shank::syntax::ast::{self, ExpressionKind, Name, Operator};
use crate::shank::syntax::operator_as_word;
use crate::source::Span;

/// The built-ins that a word or an operator may stand for, the likeliest first.
pub fn built_ins_for(word: &str) -> Vec<&'static str> {
    let word = match word {
        "&" => "bitAnd",
        "|" => "bitOr",
        "<<" => "shiftLeft",
        ">>" => "shiftRight",
        "**" => "power",
        "valueOf" => return vec!["stringToInteger", "stringToReal", "toString"],
        _ => word,
    };
    if let Some(built_in) = builtins::named(word).next() {
        return vec![built_in.name];
    }
    let Some(built_in) = builtins::known_elsewhere_as(word) else {
        return Vec::new();
    };
    // Elsewhere, one function serves for several types.
    match built_in.name {
        "readLine" => vec!["readLine", "read"],
        "realToInteger" => vec!["realToInteger", "stringToInteger"],
        "integerToReal" => vec!["integerToReal", "stringToReal"],
        name => vec![name],
    }
}

/// Whether arguments that fit our built-in also mean what they do under this name elsewhere.
pub fn means_the_same(word: &str) -> bool {
    const DIFFERENT: &str = "printf scanf format sprintf substring slice mid pos contains strstr \
                             replaceAll gsub explode strtok random randint nextInt time now";
    !DIFFERENT.split(' ').any(|it| it.eq_ignore_ascii_case(word))
}

fn bare_name(expression: &ast::Expression) -> Option<&Name> {
    match &expression.kind {
        ExpressionKind::Place(place) if place.selectors.is_empty() => Some(&place.name),
        _ => None,
    }
}

/// The name in `count` or `count = 3`, and the `=` if there is one.
fn declared_name(expression: &ast::Expression) -> Option<(&Name, Option<Span>)> {
    match &expression.kind {
        ExpressionKind::Chain(first, links) if links[0].operator == Operator::Equal => {
            Some((bare_name(first)?, Some(links[0].operator_span)))
        }
        _ => Some((bare_name(expression)?, None)),
    }
}

impl Checked {
    pub(super) fn is_undeclared_name(&self, expression: &ast::Expression) -> bool {
        bare_name(expression).is_some_and(|name| {
            self.binding(&name.text).is_none()
                && !self.file_scope().members.contains_key(&name.text)
                && !self.may_be_lost(&name.text)
        })
    }

    /// `int count = 3` and `final int size = 3`. The names count as declared, to spare their uses
    /// further messages.
    pub(super) fn report_declaration(
        &mut self,
        first: &Name,
        arguments: &[ast::Argument],
        line: Span,
    ) {
        self.withdraw_spelling_remarks(line);
        let error = if &*first.text == "final" {
            let help = "declare it below the `define` line, as in `constants size = 10`";
            Diagnostic::error("foreign-statement", "Shank has no `final`")
                .at(first.span)
                .help(help)
        } else {
            self.type_first(first, arguments, line)
        };
        self.report(error);
        for argument in arguments {
            if let Some((name, _)) = declared_name(&argument.value) {
                self.assume_declared(name);
            }
        }
    }

    fn type_first(&self, ty: &Name, arguments: &[ast::Argument], line: Span) -> Diagnostic {
        let error = Diagnostic::error("type-first", "the name comes before its type")
            .label(ty.span, "this is a type")
            .help("declare a variable below the `define` line, as in `variables count : integer`");
        let ([argument], Some(function)) = (arguments, &self.scope.function) else {
            return error;
        };
        let Some((name, equals)) = declared_name(&argument.value) else {
            return error;
        };
        if self.binding(&name.text).is_some() {
            return error;
        }
        let is_own = self.file_scope().types.contains_key(&ty.text);
        let ours = our_word_for(&ty.text).filter(|_| !is_own);
        let declaration = format!("variables {name} : {}", ours.unwrap_or(&ty.text));
        let help = format!("write `{declaration}` below the `define` line");
        let error = error.edit(function.header.span.after(), format!("\n{declaration}"));
        match equals {
            Some(equals) => error
                .help(format!("{help}, and assign to `{name}` here with `:=`"))
                .edit(line.before().to(name.span.before()), "")
                .edit(equals, ":="),
            None => error.help(help).edit(line, ""),
        }
    }

    /// `write n div 2` and `write f"{n}"` parse as lists that lack commas. Tells whether the
    /// arguments are such a list, which is then reported.
    pub(super) fn report_misread_list(&mut self, arguments: &[ast::Argument], line: Span) -> bool {
        for (position, pair) in arguments.windows(2).enumerate() {
            let word = &pair[0].value;
            let next = &pair[1].value;
            if !self.is_undeclared_name(word) {
                continue;
            }
            let text = self.sources.text(word.span);
            let gap = self.sources.text(word.span.after().to(next.span.before()));
            let is_string = matches!(next.kind, ExpressionKind::String(_));
            let error = if text == "f" && gap.is_empty() && is_string {
                let help = "give `write` the pieces one by one, as in `write \"n is\", n`";
                Diagnostic::error("foreign-value", "a string cannot have values within it")
                    .at(word.span)
                    .help(help)
            } else if position > 0
                && !gap.contains(',')
                && let Some(error) = operator_as_word(text, word.span)
            {
                error
            } else {
                continue;
            };
            self.withdraw_spelling_remarks(line);
            self.report(error);
            self.use_words_of(line);
            return true;
        }
        false
    }

    /// Counts every local that a line mentions as used, although the line is not checked.
    fn use_words_of(&mut self, line: Span) {
        let sources = self.sources.clone();
        for word in sources
            .text(line)
            .split(|c: char| !c.is_alphanumeric() && c != '_')
        {
            if let Some((_, declared)) = self.binding(word) {
                self.misspelt.insert(declared);
            }
        }
    }

    /// Their edits would add commas to what is no list.
    fn withdraw_spelling_remarks(&mut self, line: Span) {
        if self.diagnostics.len() > MOST_SUGGESTIONS {
            return;
        }
        self.diagnostics.retain(|message| {
            let is_here = message.span().is_some_and(|span| line.contains(span));
            !is_here || message.code != "unusual-spelling"
        });
    }

    /// The error for calling a function by the name that it has in another language.
    pub(super) fn foreign_call(
        &mut self,
        name: &Name,
        given: &[Given],
        line: Span,
    ) -> Option<Diagnostic> {
        let is_explained = self.may_be_lost(&name.text) || self.hidden_elsewhere(name).is_some();
        if is_explained || self.binding(&name.text).is_some() {
            return None;
        }
        if let Some(error) = self.increment(name, given, line) {
            return Some(error);
        }
        let mut candidates = Vec::new();
        for ours in built_ins_for(&name.text) {
            candidates.extend(self.builtins(ours, given.len()));
        }
        let fitting = candidates.iter().find(|signature| {
            let mut pairs = given.iter().zip(&signature.parameters);
            // A bare `readln` waits for a line, which a bare `read` does not.
            (!given.is_empty() || &*signature.name != "read")
                && pairs.all(|(given, parameter)| !parameter.is_var || given.operand.is_place())
                && overloads::fit(&self.program.types, signature, given).is_ok()
        });
        let ours = &fitting.or(candidates.first())?.name;
        let title = format!("Shank calls this `{ours}`");
        let error = Diagnostic::error("foreign-statement", title).at(name.span);
        if fitting.is_some() && means_the_same(&name.text) {
            return Some(
                error
                    .help(format!("write `{ours}`"))
                    .edit(name.span, &**ours),
            );
        }
        let built_in = builtins::named(ours).next()?;
        let help = format!("call it like `{}`", built_in.usage());
        Some(error.note(built_in.summary()).help(help))
    }

    /// Pascal's `inc n` and `dec n, 2`.
    fn increment(&self, name: &Name, given: &[Given], line: Span) -> Option<Diagnostic> {
        let sign = match &*name.text.to_lowercase() {
            "inc" => '+',
            "dec" => '-',
            _ => return None,
        };
        let text = |given: &Given| self.sources.text(given.operand.span());
        let (place, amount) = match given {
            [place] => (place, "1".to_string()),
            [place, amount] => (place, super::as_values::bracketed(text(amount))),
            _ => return None,
        };
        if !place.operand.is_place() {
            return None;
        }
        let ours = format!("{0} := {0} {sign} {amount}", text(place));
        let error = Diagnostic::error("foreign-statement", format!("Shank has no `{name}`"))
            .at(name.span)
            .help(format!("write `{ours}`"))
            .edit(line, ours);
        Some(error)
    }
}
