//! The signatures of functions: what calls are matched against.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::type_names::{Position, mentions};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::builtins;
use crate::shank::check::Checked;
use crate::shank::check::expressions::Operand;
use crate::shank::check::scopes::Scope;
use crate::shank::limits;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::Builtin;
use crate::shank::types::{Type, TypeId};
use crate::source::Span;

/// What a call is matched against.
pub struct Signature {
    pub name: Arc<str>,
    pub parameters: Vec<Parameter>,
    pub generic_count: usize,
    pub origin: Origin,
}

pub enum Origin {
    Declared {
        /// Among the checker's signatures.
        position: usize,
        file: usize,
        syntax: Arc<ast::Function>,
    },
    /// By its position among the host's functions.
    Host(usize),
    Builtin(Builtin),
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Arc<str>,
    /// Its name in the program. Those of built-ins and host functions have none.
    pub declared: Option<Span>,
    pub ty: TypeId,
    pub is_var: bool,
    pub default: Option<Operand>,
}

/// What tells overloads apart: the name, and each parameter's erased type and whether it is `var`.
type OverloadKey = (Arc<str>, Vec<(TypeId, bool)>);

impl Signature {
    pub fn is_generic(&self) -> bool {
        self.generic_count > 0
    }

    /// Its name in the program, if it is declared there.
    pub fn span(&self) -> Option<Span> {
        if let Origin::Declared { syntax, .. } = &self.origin {
            Some(syntax.header.name.span)
        } else {
            None
        }
    }
}

impl Checked {
    pub(in crate::shank::check) fn declare_signatures(&mut self) {
        for (position, file) in self.files.clone().iter().enumerate() {
            let mut seen = FxHashMap::default();
            for function in meter::until_stopped(&file.functions) {
                let header = &function.header;
                let signature = self.signature(function, position);
                self.scope = Scope::of_file(position);
                if let Some(key) = self.overload_key(header, &signature)
                    && let Some(first) = seen.insert(key, header.name.span)
                {
                    self.report(defined_twice(&header.name, first));
                }
                self.signatures.push(signature.clone());
                // Even a generic that nothing calls is checked once, without its types.
                let types = vec![TypeId::UNKNOWN; signature.generic_count];
                let id = self.version(&signature, types, None);
                if let Some(subject) = &header.subject {
                    self.program.tests.extend(id);
                    self.check_test_subject(subject);
                }
            }
            let tests = file
                .functions
                .iter()
                .filter(|function| function.header.subject.is_some());
            self.report_repeats(tests.map(|test| &test.header.name));
        }
    }

    /// None for a test, and for a function with a mistake in its header.
    fn overload_key(&self, header: &ast::Header, signature: &Signature) -> Option<OverloadKey> {
        if header.subject.is_some() || header.name.text.is_empty() {
            return None;
        }
        let mut parameters = Vec::with_capacity(signature.parameters.len());
        for parameter in &signature.parameters {
            let erased = self.program.types.table[parameter.ty].erased;
            if self.program.types.has_unknown(erased) {
                return None;
            }
            parameters.push((erased, parameter.is_var));
        }
        Some((header.name.text.clone(), parameters))
    }

    fn check_test_subject(&mut self, subject: &Name) {
        let is_declared = self.file_scope().functions.contains_key(&subject.text);
        if !is_declared && !builtins::exists(&subject.text) {
            self.report_unknown_function(subject);
        }
    }

    fn signature(&mut self, function: &Arc<ast::Function>, file: usize) -> Arc<Signature> {
        let header = &function.header;
        let mut placeholders = Vec::new();
        for (position, name) in header.generics.iter().enumerate() {
            let placeholder = Type::Parameter(position, name.text.clone());
            placeholders.push(self.program.types.intern(placeholder));
        }
        self.scope = Scope::generic(file, &header.generics, &placeholders, None);
        let written_types = header.parameters.iter().map(|group| &group.ty);
        self.check_generics(&header.generics, written_types, "parameter");
        let parameters = self.parameters(&header.parameters);
        if parameters.len() > limits::PARAMETERS {
            let error = limits::too_long("parameters", limits::PARAMETERS, header.name.span);
            self.report(error);
        }
        meter::charge(size_of::<Signature>() + parameters.capacity() * size_of::<Parameter>());
        let origin = Origin::Declared {
            position: self.signatures.len(),
            file,
            syntax: function.clone(),
        };
        Arc::new(Signature {
            name: header.name.text.clone(),
            parameters,
            generic_count: header.generics.len(),
            origin,
        })
    }

    fn parameters(&mut self, groups: &[ast::ParameterGroup]) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        for group in groups {
            let ty = self.resolve(&group.ty, Position::Parameter);
            let default = group
                .default
                .as_ref()
                .map(|default| self.default_value(default, ty, group.ty.span));
            for (name, is_var) in &group.names {
                let parameter = Parameter {
                    name: name.text.clone(),
                    declared: Some(name.span),
                    ty,
                    is_var: *is_var,
                    default: default.clone(),
                };
                self.check_default(&parameter, name.span, parameters.last());
                parameters.push(parameter);
            }
        }
        parameters
    }

    fn default_value(&mut self, written: &ast::Expression, ty: TypeId, declared: Span) -> Operand {
        let operand = self.constant_operand(written, "a default value");
        if self.program.types.table[ty].has_parameter {
            return operand;
        }
        Operand::Typed(self.convert(operand, ty, "this default value", Some(declared)))
    }

    fn check_default(&mut self, parameter: &Parameter, span: Span, previous: Option<&Parameter>) {
        if parameter.is_var && parameter.default.is_some() {
            let title = "a `var` parameter cannot have a default";
            let error = Diagnostic::error("default-for-var", title)
                .label(span, "the call must give a variable for this")
                .help("remove the default, or add an overload without this parameter");
            self.report(error);
        }
        if parameter.default.is_none()
            && let Some(previous) = previous
            && previous.default.is_some()
            && !previous.is_var
            && let Some(earlier) = previous.declared
        {
            let title = "parameters with defaults must come last";
            let error = Diagnostic::error("default-not-last", title)
                .label(span, "this has no default")
                .label(earlier, "but follows one that has")
                .help("move it to the front, or give it a default too");
            self.report(error);
        }
    }

    /// `users` are the types of a function's parameters or of a record's fields, and `noun` says
    /// which.
    pub(in crate::shank::check) fn check_generics<'a>(
        &mut self,
        generics: &[Name],
        users: impl Iterator<Item = &'a ast::Type> + Clone,
        noun: &str,
    ) {
        self.report_repeats(generics);
        if generics.len() > limits::TYPE_PARAMETERS {
            let error =
                limits::too_long("type parameters", limits::TYPE_PARAMETERS, generics[0].span);
            self.report(error);
            return;
        }
        for name in generics {
            if users.clone().any(|ty| mentions(ty, &name.text)) {
                continue;
            }
            let title = format!("no {noun} uses the type parameter `{name}`");
            let help = format!("use `{name}` in the type of a {noun}, or remove it");
            let error = Diagnostic::error("unused-type-parameter", title)
                .at(name.span)
                .help(help);
            self.report(error);
        }
    }
}

fn defined_twice(name: &Name, first: Span) -> Diagnostic {
    let title = format!("`{name}` is defined twice with the same parameters");
    let help = "rename one; functions can share a name only if their parameters differ in number, \
                types or `var`";
    Diagnostic::error("defined-twice", title)
        .label(name.span, "defined again here")
        .label(first, "first defined here")
        .help(help)
}
