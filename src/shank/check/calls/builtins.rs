//! Gives the built-in functions their signatures.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::shank::builtins::{self, Declaration, Kind};
use crate::shank::check::Checked;
use crate::shank::check::declarations::functions::{Origin, Parameter, Signature};
use crate::shank::tree::{Argument, Builtin};
use crate::shank::types::{Type, TypeId};

impl Checked {
    /// The built-ins of a name. Those that take any number of arguments get a signature for
    /// `count`.
    pub(in crate::shank::check) fn builtins(
        &mut self,
        wanted: &str,
        count: usize,
    ) -> Vec<Arc<Signature>> {
        let mut signatures = Vec::new();
        for declaration in builtins::named(wanted) {
            for form in declaration.forms {
                signatures.push(Arc::new(self.builtin_signature(declaration, form, count)));
            }
        }
        signatures
    }

    fn builtin_signature(
        &mut self,
        declaration: &Declaration,
        form: &[builtins::Parameter],
        count: usize,
    ) -> Signature {
        // Each of any number of arguments has a type of its own. Other built-ins have one `T`.
        let takes_any_number = declaration.takes_any_number();
        let parameters = if takes_any_number {
            (0..count)
                .map(|generic| self.builtin_parameter(form[0], generic))
                .collect()
        } else {
            form.iter()
                .map(|&parameter| self.builtin_parameter(parameter, 0))
                .collect()
        };
        Signature {
            name: declaration.name.into(),
            parameters,
            generic_count: if takes_any_number { count } else { 1 },
            origin: Origin::Builtin(declaration.builtin),
        }
    }

    /// `generic` is the position of the type parameter that stands for any type.
    fn builtin_parameter(&mut self, listed: builtins::Parameter, generic: usize) -> Parameter {
        let types = &mut self.program.types;
        let any = types.intern(Type::Parameter(generic, "T".into()));
        let ty = match listed.kind {
            Kind::Integer => TypeId::INTEGER,
            Kind::Real => TypeId::REAL,
            Kind::Boolean => TypeId::BOOLEAN,
            Kind::Character => TypeId::CHARACTER,
            Kind::String => TypeId::STRING,
            Kind::Any => any,
            // Strings with limits must fit too, so the elements are checked afterwards.
            Kind::Array | Kind::ArrayOfStrings => types.intern(Type::Array {
                bounds: None,
                element: any,
            }),
            Kind::Reference => types.intern(Type::Reference(any)),
        };
        Parameter {
            name: listed.name.into(),
            declared: None,
            ty,
            is_var: listed.is_var,
            default: None,
        }
    }

    /// What some built-ins demand beyond their signatures.
    pub(in crate::shank::check) fn check_builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[Argument],
    ) {
        match builtin {
            Builtin::Read => {
                let help = "read numbers, strings, characters, booleans or enums, one by one";
                for argument in arguments {
                    self.demand_simple(argument, "`read` cannot fill", help);
                }
            }
            Builtin::AssertEquals => {
                let help = "compare the elements or fields one by one";
                // The other argument has the same type.
                if let Some(expected) = arguments.first() {
                    self.demand_simple(expected, "an assertion cannot compare", help);
                }
            }
            Builtin::Split => {
                if let [_, _, parts, _] = arguments {
                    self.demand_strings(parts);
                }
            }
            _ => {}
        }
    }

    fn demand_strings(&mut self, parts: &Argument) {
        let types = &self.program.types;
        let Type::Array { element, .. } = types[parts.ty()] else {
            return;
        };
        if types.agree(element, TypeId::STRING) {
            return;
        }
        let title = format!("`split` cannot fill {}", types.describe(parts.ty()));
        let error = Diagnostic::error("argument-type", title)
            .at(parts.span())
            .help("split into an array of strings, and then convert each part");
        self.report(error);
    }

    fn demand_simple(&mut self, argument: &Argument, refusal: &str, help: &str) {
        let types = &self.program.types;
        if types.is_simple(argument.ty()) {
            return;
        }
        let title = format!("{refusal} {}", types.describe(argument.ty()));
        let error = Diagnostic::error("argument-type", title)
            .at(argument.span())
            .help(help);
        self.report(error);
    }
}
