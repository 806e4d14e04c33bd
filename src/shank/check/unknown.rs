//! The words for a variable, function or type that is not declared.

use super::Checked;
use super::declarations::type_names::BUILT_IN;
use super::scopes::{Binding, MOST_SUGGESTIONS};
use crate::diagnostic::Diagnostic;
use crate::shank::builtins;
use crate::shank::syntax::ast::Name;
use crate::shank::tree::Mode;
use crate::shank::types::TypeId;
use crate::source::Span;

impl Checked {
    pub(super) fn report_unknown_name(&mut self, name: &Name) {
        let scope = self.file_scope();
        let known = self
            .scope
            .values
            .keys()
            .chain(scope.values.keys())
            .chain(scope.members.keys())
            .map(|name| &**name)
            .chain(["true", "false"]);
        let nearest = self.nearest(&name.text, known);
        let meant = nearest
            .and_then(|nearest| self.binding(nearest))
            .map(|(_, declared)| declared);
        let error = if scope.functions.contains_key(&name.text) {
            function_as_value(name)
        } else if matches!(&*name.text.to_lowercase(), "null" | "nil" | "none") {
            no_null(name)
        } else {
            undeclared(name, nearest, meant)
        };
        if let Some(meant) = meant {
            self.misspelt.insert(meant);
        }
        if !self.may_be_lost(&name.text) {
            self.report(error);
        }
        // One message for each name in a function is enough.
        self.assume_declared(name);
    }

    /// An undeclared variable that is assigned a simple value can be declared with its type.
    /// `position` is where its message would be.
    pub(super) fn offer_declaration(&mut self, position: usize, name: &Name, ty: TypeId) {
        let types = &self.program.types;
        let (Some(function), Some(error)) = (&self.scope.function, self.diagnostics.get(position))
        else {
            return;
        };
        let is_undeclared = error.code == "unknown-name" && error.span() == Some(name.span);
        let is_plain =
            ty != TypeId::UNKNOWN && types.is_simple(ty) && self.scope.generics.is_empty();
        if !is_undeclared || !is_plain || !error.edits.is_empty() || position >= MOST_SUGGESTIONS {
            return;
        }
        let line = format!("variables {name} : {}", types.show(types.unlimited(ty)));
        let help = format!("add `{line}` below the `define` line");
        let is_in_start = &*function.header.name.text == "start";
        let error = error.clone();
        self.diagnostics[position] = if self.is_local_elsewhere(name) {
            error.help(format!(
                "{help}; to share another function's, make it a parameter"
            ))
        } else if name.text.eq_ignore_ascii_case("result") && !is_in_start {
            error.help(format!(
                "{help}; to hand it back, make it a `var` parameter"
            ))
        } else {
            error
                .help(help)
                .edit(function.header.span.after(), format!("\n{line}"))
        };
    }

    fn is_local_elsewhere(&self, name: &Name) -> bool {
        let functions = &self.files[self.scope.file].functions;
        let groups = functions.iter().flat_map(|it| &it.locals.variables);
        let mut names = groups.flat_map(|group| &group.names);
        names.any(|local| local.text == name.text)
    }

    /// Makes the name a local of unknown type, so that its further uses get no message.
    pub(super) fn assume_declared(&mut self, name: &Name) {
        if self.scope.function.is_some()
            && self.scope.needs_constant.is_none()
            && self.binding(&name.text).is_none()
        {
            let root = self.scope.add_local(name, TypeId::UNKNOWN, Mode::Var);
            self.declare_local(name, Binding::Variable(root));
        }
    }

    pub(super) fn report_unknown_function(&mut self, name: &Name) {
        if self.may_be_lost(&name.text) {
            return;
        }
        let error = if let Some((_, declared)) = self.binding(&name.text) {
            variable_as_function(name, declared)
        } else if let Some(error) = foreign_statement(name) {
            error
        } else if let Some(error) = self.hidden_elsewhere(name) {
            error
        } else {
            self.no_such_function(name)
        };
        self.report(error);
    }

    fn no_such_function(&self, name: &Name) -> Diagnostic {
        if let Some(ours) = builtins::known_elsewhere_as(&name.text) {
            return Diagnostic::error("unknown-function", format!("there is no function `{name}`"))
                .at(name.span)
                .help(format!("Shank has `{}`", ours.usage()));
        }
        let declared = self.file_scope().functions.keys();
        let hosts = self.rules.hosts.iter().map(|host| &host.name);
        // The closure shortens the names' lifetime to that of the others.
        let built_in = builtins::names().map(|name| -> &str { name });
        let known = declared.chain(hosts).map(|name| &**name).chain(built_in);
        let nearest = self.nearest(&name.text, known);
        let help = format!("define it with `define {name}(…)`, or import it");
        Diagnostic::error("unknown-function", format!("there is no function `{name}`"))
            .at(name.span)
            .suggest(name.span, nearest, help)
    }

    /// Whether the word names a type of this file, or one of another language.
    pub(super) fn is_type_name(&self, name: &str) -> bool {
        self.file_scope().types.contains_key(name) || our_word_for(name).is_some()
    }

    pub(super) fn unknown_type(&self, name: &Name) -> Diagnostic {
        if let Some(foreign) = our_word_for(&name.text) {
            return Diagnostic::error("foreign-type", format!("Shank calls this type `{foreign}`"))
                .label(name.span, format!("there is no type `{name}`"))
                .help(format!("write `{foreign}`"))
                .edit(name.span, foreign);
        }
        let scope = self.file_scope();
        let declared = scope.types.keys().chain(scope.imported_types.keys());
        let known = declared
            .chain(self.scope.generics.iter().map(|(name, _)| name))
            .map(|name| &**name);
        let nearest = self.nearest(&name.text, known.chain(BUILT_IN.map(|(word, _)| word)));
        let help = "use `integer`, `real`, `boolean`, `character` or `string`, or declare a \
                    `record` or an `enum`";
        let error =
            Diagnostic::error("unknown-type", format!("there is no type `{name}`")).at(name.span);
        self.hidden_elsewhere(name)
            .unwrap_or_else(|| error.suggest(name.span, nearest, help))
    }
}

fn undeclared(name: &Name, nearest: Option<&str>, meant: Option<Span>) -> Diagnostic {
    let title = format!("`{name}` is not declared");
    let help = if name.text.eq_ignore_ascii_case("pi") {
        format!(
            "declare it as `constants {name} = {}`",
            std::f64::consts::PI
        )
    } else {
        format!("declare it below the `define` line, as in `variables {name} : integer`")
    };
    let mut error = Diagnostic::error("unknown-name", title)
        .at(name.span)
        .suggest(name.span, nearest, help);
    if let Some(declared) = meant {
        error = error.label(declared, "a similar name is declared here");
    }
    if builtins::exists(&name.text) {
        let note = format!("the built-in `{name}` gives results only through `var`");
        error = error.note(note);
    }
    error
}

fn no_null(name: &Name) -> Diagnostic {
    let help =
        "test a reference with `isSet r`; to unset one, assign a reference that was never set";
    Diagnostic::error("unknown-name", format!("Shank has no `{name}`"))
        .at(name.span)
        .help(help)
}

fn function_as_value(name: &Name) -> Diagnostic {
    let title = format!("the function `{name}` has no value");
    let help = "call it on a line of its own, and let it fill a `var` parameter";
    Diagnostic::error("function-as-value", title)
        .label(name.span, "Shank functions return nothing")
        .help(help)
}

fn variable_as_function(name: &Name, declared: Span) -> Diagnostic {
    let title = format!("`{name}` is a variable, not a function");
    let reason = "a line that starts with a name and has no `:=` is a call";
    let help = format!("to change it, write `{name} := …`; to print it, `write {name}`");
    Diagnostic::error("not-a-function", title)
        .label(name.span, reason)
        .label(declared, "declared here")
        .help(help)
}

/// The error for a word that starts a statement in other languages.
fn foreign_statement(name: &Name) -> Option<Diagnostic> {
    let foreign = |title: &str, help: &str| {
        Diagnostic::error("foreign-statement", title)
            .at(name.span)
            .help(help)
    };
    let word = name.text.to_lowercase();
    match word.as_str() {
        "return" => Some(foreign(
            "Shank has no `return`",
            "assign the result to a `var` parameter; to end early, put the remaining statements \
             under `if` or `else`",
        )),
        "break" | "continue" => Some(foreign(
            &format!("Shank has no `{name}`"),
            "use `while` with a boolean that ends the loop, or put the rest of the round under \
             an `if`",
        )),
        "pass" => Some(foreign(
            "Shank has no `pass`",
            "a branch or a loop cannot be empty, so leave it out; a function can",
        )),
        "endif" | "endfor" | "endwhile" | "fi" | "done" | "begin" => Some(foreign(
            &format!("Shank needs no `{name}`"),
            "remove it: indentation alone starts and ends a block",
        )),
        _ => None,
    }
}

/// For a scalar type's name here or in other languages.
pub fn our_word_for(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "integer" | "int" | "long" | "longint" | "short" | "byte" | "int64" | "i32" | "i64" => {
            "integer"
        }
        "real" | "float" | "double" | "decimal" | "f32" | "f64" => "real",
        "boolean" | "bool" => "boolean",
        "character" | "char" => "character",
        "string" | "str" => "string",
        _ => return None,
    })
}
