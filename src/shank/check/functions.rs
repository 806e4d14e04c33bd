//! The signatures of functions, and their versions: one for a plain function, one per set of types
//! for a generic.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checked;
use super::expressions::Operand;
use super::scopes::Scope;
use super::type_names::{Position, mentions};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::limits;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Builtin, Function, FunctionId, Mode};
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
        position: usize,
        file: usize,
        syntax: Arc<ast::Function>,
    },
    Host(usize),
    Builtin(Builtin),
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Arc<str>,
    pub declared: Option<Span>,
    pub ty: TypeId,
    pub is_var: bool,
    pub default: Option<Operand>,
}

/// A version whose parameters are known, and whose body waits to be checked.
pub struct Unchecked {
    pub id: FunctionId,
    pub scope: Scope,
}

/// How much generics have been multiplied so far.
#[derive(Default)]
pub struct Spent {
    versions: usize,
    source: usize,
    is_exhausted: bool,
}

impl Signature {
    pub fn span(&self) -> Option<Span> {
        if let Origin::Declared { syntax, .. } = &self.origin {
            Some(syntax.header.name.span)
        } else {
            None
        }
    }
}

impl Checked {
    pub(super) fn declare_signatures(&mut self) {
        for (position, file) in self.files.clone().iter().enumerate() {
            let mut seen = FxHashMap::default();
            for function in meter::until_stopped(&file.functions) {
                let signature = self.signature(function, position);
                self.scope = Scope::of_file(position);
                let (name, table) = (&function.header.name, &self.program.types.table);
                let key: Vec<(TypeId, bool)> = signature
                    .parameters
                    .iter()
                    .map(|parameter| (table[parameter.ty].erased, parameter.is_var))
                    .collect();
                let is_comparable = function.header.subject.is_none()
                    && !name.text.is_empty()
                    && key.iter().all(|&(ty, _)| !table[ty].has_unknown);
                if let Some(first) = is_comparable
                    .then(|| seen.insert((name.text.clone(), key), name.span))
                    .flatten()
                {
                    self.report(defined_twice(name, first));
                }
                self.signatures.push(signature.clone());
                let id = self.version(
                    &signature,
                    vec![TypeId::UNKNOWN; signature.generic_count],
                    None,
                );
                if let Some(subject) = &function.header.subject {
                    self.program.tests.extend(id);
                    if !self.file_scope().functions.contains_key(&subject.text)
                        && !super::builtins::exists(&subject.text)
                    {
                        self.report_unknown_function(subject);
                    }
                }
            }
            let tests = file
                .functions
                .iter()
                .filter(|function| function.header.subject.is_some());
            self.report_repeats(tests.map(|test| &test.header.name));
        }
    }

    fn signature(&mut self, function: &Arc<ast::Function>, file: usize) -> Arc<Signature> {
        let ast::Header {
            name,
            parameters: groups,
            generics,
            ..
        } = &function.header;
        let placeholder = |(position, name): (usize, &Name)| {
            self.program
                .types
                .intern(Type::Parameter(position, name.text.clone()))
        };
        let placeholders: Vec<TypeId> = generics.iter().enumerate().map(placeholder).collect();
        self.scope = Scope::generic(file, generics, &placeholders, None);
        self.check_generics(generics, groups.iter().map(|group| &group.ty), "parameter");
        let mut parameters: Vec<Parameter> = Vec::new();
        for group in groups {
            let ty = self.resolve(&group.ty, Position::Parameter);
            let default = group
                .default
                .as_ref()
                .map(|default| self.default_value(default, ty, group.ty.span));
            for (name, is_var) in &group.names {
                let (declared, default) = (Some(name.span), default.clone());
                let parameter = Parameter {
                    name: name.text.clone(),
                    declared,
                    ty,
                    is_var: *is_var,
                    default,
                };
                self.check_default(&parameter, name.span, parameters.last());
                parameters.push(parameter);
            }
        }
        if parameters.len() > limits::PARAMETERS {
            self.report(limits::too_long(
                "parameters",
                limits::PARAMETERS,
                name.span,
            ));
        }
        meter::charge(size_of::<Signature>() + parameters.capacity() * size_of::<Parameter>());
        let origin = Origin::Declared {
            position: self.signatures.len(),
            file,
            syntax: function.clone(),
        };
        Arc::new(Signature {
            name: name.text.clone(),
            parameters,
            generic_count: generics.len(),
            origin,
        })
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
            let error =
                Diagnostic::error("default-for-var", "a `var` parameter cannot have a default")
                    .label(span, "the call must give a variable for this");
            self.report(
                error.help("remove the default, or add an overload without this parameter"),
            );
        } else if let (
            None,
            Some(Parameter {
                default: Some(_),
                declared: Some(earlier),
                is_var: false,
                ..
            }),
        ) = (&parameter.default, previous)
        {
            let error = Diagnostic::error(
                "default-not-last",
                "parameters with defaults must come last",
            )
            .label(span, "this has no default")
            .label(*earlier, "but follows one that has");
            self.report(error.help("move it to the front, or give it a default too"));
        }
    }

    /// `users` are the types of a function's parameters or of a record's fields, and `noun` says
    /// which.
    pub(super) fn check_generics<'a>(
        &mut self,
        generics: &[Name],
        users: impl Iterator<Item = &'a ast::Type> + Clone,
        noun: &str,
    ) {
        self.report_repeats(generics);
        if generics.len() > limits::TYPE_PARAMETERS {
            return self.report(limits::too_long(
                "type parameters",
                limits::TYPE_PARAMETERS,
                generics[0].span,
            ));
        }
        for name in generics
            .iter()
            .filter(|name| !users.clone().any(|ty| mentions(ty, &name.text)))
        {
            let error = Diagnostic::error(
                "unused-type-parameter",
                format!("no {noun} uses the type parameter `{name}`"),
            );
            self.report(error.at(name.span).help(format!(
                "use `{name}` in the type of a {noun}, or remove it"
            )));
        }
    }

    /// The version of a declared function for these types, unless a limit forbids another.
    pub(super) fn version(
        &mut self,
        signature: &Signature,
        types: Vec<TypeId>,
        call: Option<Span>,
    ) -> Option<FunctionId> {
        let Origin::Declared {
            position,
            file,
            syntax,
        } = &signature.origin
        else {
            return None;
        };
        let key = (*position, types);
        if let Some(&id) = self.versions.get(&key) {
            return Some(id);
        }
        if call.is_some_and(|span| !self.spend_on_generic(syntax.span.range().len(), span)) {
            return None;
        }
        let scope = Scope::generic(*file, &syntax.header.generics, &key.1, call);
        let mut scope = self.within(scope, |checker| {
            for group in &syntax.header.parameters {
                let ty = checker.resolve(&group.ty, Position::Parameter);
                for (name, is_var) in &group.names {
                    checker
                        .scope
                        .add_local(name, ty, if *is_var { Mode::Var } else { Mode::In });
                }
            }
            std::mem::take(&mut checker.scope)
        });
        scope.function = Some(syntax.clone());
        let (name, locals) = (syntax.header.name.clone(), scope.locals.clone());
        let id = self.program.functions.push(Function {
            name,
            parameter_count: locals.len(),
            locals,
            body: Vec::new(),
        });
        meter::charge(
            size_of::<Function>()
                + size_of::<Unchecked>()
                + size_of_val(&key)
                + size_of_val(&key.1[..]),
        );
        self.versions.insert(key, id);
        self.unchecked.push_back(Unchecked { id, scope });
        Some(id)
    }

    /// Counts one more version of `length` bytes of generic source, and tells whether that is
    /// allowed.
    pub(super) fn spend_on_generic(&mut self, length: usize, span: Span) -> bool {
        let spent = &mut self.generics_spent;
        spent.versions += 1;
        spent.source += length;
        if spent.versions <= limits::INSTANCES && spent.source <= limits::INSTANTIATED_SOURCE {
            return !spent.is_exhausted;
        }
        if !spent.is_exhausted {
            let error = self.endless_generic(span);
            self.report(error);
        }
        false
    }

    /// After this, no generic gets another version.
    pub(super) fn endless_generic(&mut self, span: Span) -> Diagnostic {
        self.generics_spent.is_exhausted = true;
        let (versions, depth, source) = (
            limits::INSTANCES,
            limits::NESTING,
            limits::INSTANTIATED_SOURCE >> 20,
        );
        Diagnostic::error("endless-generic", "this generic needs ever more versions")
            .label(span, "each set of types needs a version of its own")
            .note(format!(
                "the limits are {versions} versions, {source} MiB of their source, and types {depth} levels deep"
            ))
            .help("let a generic use itself only with the types that it was given, not with larger ones")
    }
}

fn defined_twice(name: &Name, first: Span) -> Diagnostic {
    Diagnostic::error("defined-twice", format!("`{name}` is defined twice with the same parameters"))
        .label(name.span, "defined again here")
        .label(first, "first defined here")
        .help("rename one; functions can share a name only if their parameters differ in number, types or `var`")
}
