//! The names and parameters of the built-in functions.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::shank::check::Checked;
use crate::shank::check::declarations::functions::{Origin, Parameter, Signature};
use crate::shank::tree::{Argument, Builtin};
use crate::shank::types::{Type, TypeId};

/// The types that a parameter takes.
#[derive(Clone, Copy)]
enum Kind {
    Integer,
    Real,
    Boolean,
    Character,
    String,
    Any,
    Array,
    Reference,
}

/// A parameter's name starts with `var ` if it is one.
type Parameters = &'static [(&'static str, Kind)];

const TABLE: &[(&str, Builtin, Parameters)] = {
    use Builtin as B;
    use Kind::{Any, Array, Boolean, Character, Integer, Real, Reference, String};
    const MATHEMATICAL: Parameters = &[("x", Real), ("var result", Real)];
    const BOUND: Parameters = &[("items", Array), ("var index", Integer)];
    const PIECE: Parameters = &[("text", String), ("count", Integer), ("var piece", String)];
    &[
        ("write", B::Write, &[("value", Any)]),
        ("writeText", B::WriteText, &[("value", Any)]),
        ("read", B::Read, &[("var value", Any)]),
        (
            "toString",
            B::ToString,
            &[("value", Any), ("var text", String)],
        ),
        ("readLine", B::ReadLine, &[("var line", String)]),
        ("endOfInput", B::EndOfInput, &[("var ended", Boolean)]),
        (
            "length",
            B::Length,
            &[("text", String), ("var count", Integer)],
        ),
        (
            "length",
            B::Length,
            &[("items", Array), ("var count", Integer)],
        ),
        ("left", B::Left, PIECE),
        ("right", B::Right, PIECE),
        (
            "substring",
            B::Substring,
            &[
                ("text", String),
                ("position", Integer),
                ("count", Integer),
                ("var piece", String),
            ],
        ),
        (
            "characterAt",
            B::CharacterAt,
            &[
                ("text", String),
                ("position", Integer),
                ("var result", Character),
            ],
        ),
        (
            "characterToInteger",
            B::CharacterToInteger,
            &[("value", Character), ("var code", Integer)],
        ),
        (
            "integerToCharacter",
            B::IntegerToCharacter,
            &[("code", Integer), ("var result", Character)],
        ),
        (
            "stringToInteger",
            B::StringToInteger,
            &[("text", String), ("var result", Integer)],
        ),
        (
            "stringToReal",
            B::StringToReal,
            &[("text", String), ("var result", Real)],
        ),
        (
            "integerToReal",
            B::IntegerToReal,
            &[("value", Integer), ("var result", Real)],
        ),
        (
            "realToInteger",
            B::RealToInteger,
            &[("value", Real), ("var result", Integer)],
        ),
        ("squareRoot", B::SquareRoot, MATHEMATICAL),
        ("sine", B::Sine, MATHEMATICAL),
        ("cosine", B::Cosine, MATHEMATICAL),
        ("arcTangent", B::ArcTangent, MATHEMATICAL),
        ("exponential", B::Exponential, MATHEMATICAL),
        ("logarithm", B::Logarithm, MATHEMATICAL),
        (
            "power",
            B::Power,
            &[("x", Real), ("y", Real), ("var result", Real)],
        ),
        ("getRandom", B::GetRandom, &[("var result", Integer)]),
        ("clock", B::Clock, &[("var seconds", Real)]),
        ("start", B::Low, BOUND),
        ("low", B::Low, BOUND),
        ("end", B::High, BOUND),
        ("high", B::High, BOUND),
        (
            "allocateMemory",
            B::AllocateMemory,
            &[("var reference", Reference)],
        ),
        ("freeMemory", B::FreeMemory, &[("var reference", Reference)]),
        (
            "isSet",
            B::IsSet,
            &[("reference", Reference), ("var result", Boolean)],
        ),
        ("size", B::Size, &[("value", Any), ("var bytes", Integer)]),
        (
            "assertEquals",
            B::AssertEquals,
            &[("expected", Any), ("actual", Any)],
        ),
        (
            "assertIsEqual",
            B::AssertEquals,
            &[("expected", Any), ("actual", Any)],
        ),
    ]
};

pub fn names() -> impl Iterator<Item = &'static str> {
    TABLE.iter().map(|&(name, ..)| name)
}

pub fn exists(wanted: &str) -> bool {
    names().any(|name| name.eq_ignore_ascii_case(wanted))
}

impl Checked {
    /// The built-ins of a name. Those that take any number of arguments get a signature for
    /// `count`.
    pub(in crate::shank::check) fn builtins(
        &mut self,
        wanted: &str,
        count: usize,
    ) -> Vec<Arc<Signature>> {
        let mut signatures = Vec::new();
        for &(name, builtin, listed) in TABLE {
            if !name.eq_ignore_ascii_case(wanted) {
                continue;
            }
            // Each of any number of arguments has a type of its own. Other built-ins have one `T`.
            let takes_any_number =
                matches!(builtin, Builtin::Write | Builtin::WriteText | Builtin::Read);
            let parameters = if takes_any_number {
                (0..count)
                    .map(|generic| self.builtin_parameter(listed[0], generic))
                    .collect()
            } else {
                listed
                    .iter()
                    .map(|&parameter| self.builtin_parameter(parameter, 0))
                    .collect()
            };
            signatures.push(Arc::new(Signature {
                name: name.into(),
                parameters,
                generic_count: if takes_any_number { count } else { 1 },
                origin: Origin::Builtin(builtin),
            }));
        }
        signatures
    }

    /// `generic` is the position of the type parameter that stands for any type.
    fn builtin_parameter(&mut self, (name, kind): (&str, Kind), generic: usize) -> Parameter {
        let types = &mut self.program.types;
        let any = types.intern(Type::Parameter(generic, "T".into()));
        let ty = match kind {
            Kind::Integer => TypeId::INTEGER,
            Kind::Real => TypeId::REAL,
            Kind::Boolean => TypeId::BOOLEAN,
            Kind::Character => TypeId::CHARACTER,
            Kind::String => TypeId::STRING,
            Kind::Any => any,
            Kind::Array => types.intern(Type::Array {
                bounds: None,
                element: any,
            }),
            Kind::Reference => types.intern(Type::Reference(any)),
        };
        Parameter {
            name: name.trim_start_matches("var ").into(),
            declared: None,
            ty,
            is_var: name.starts_with("var "),
            default: None,
        }
    }

    /// What two built-ins demand beyond their signatures.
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
            _ => {}
        }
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
