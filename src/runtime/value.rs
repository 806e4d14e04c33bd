//! Values and types as a host sees them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use super::nesting::with_room;

/// A Shank value of any type, for hosts that learn signatures at run time.
#[non_exhaustive]
pub enum Value {
    /// An `integer`.
    Integer(i64),
    /// A `real`.
    Real(f64),
    /// A `boolean`.
    Boolean(bool),
    /// A `character`.
    Character(char),
    /// A `string`.
    String(String),
    /// A member of an enum, by its name.
    Enum(String),
    /// The elements of an array, from its lower bound on.
    Array(Vec<Value>),
    /// All fields of a record, by name. Going in, their order is free.
    Record(Vec<(String, Value)>),
    /// Whether a reference is set. A reference cannot be given to a program.
    Reference(bool),
}

/// A Shank type, without its limits and bounds.
#[derive(Eq)]
#[non_exhaustive]
pub enum Type {
    /// `integer`
    Integer,
    /// `real`
    Real,
    /// `boolean`
    Boolean,
    /// `character`
    Character,
    /// `string`
    String,
    /// An enum's name and members.
    Enum(String, Vec<String>),
    /// An array of this element type.
    Array(Box<Type>),
    /// A record's name and fields.
    Record(String, Vec<(String, Type)>),
    /// Any `refersTo` type.
    Reference,
    /// A generic function's type parameter, by its name.
    Generic(String),
}

impl Value {
    /// As much of its type as a value shows: enums and records have no name, and an empty array's element is generic.
    pub(crate) fn apparent_type(&self) -> Type {
        match self {
            Self::Integer(_) => Type::Integer,
            Self::Real(_) => Type::Real,
            Self::Boolean(_) => Type::Boolean,
            Self::Character(_) => Type::Character,
            Self::String(_) => Type::String,
            Self::Reference(_) => Type::Reference,
            Self::Enum(member) => Type::Enum(String::new(), vec![member.clone()]),
            Self::Array(elements) => {
                let element = with_room(|| elements.first().map(Self::apparent_type));
                Type::Array(Box::new(element.unwrap_or_else(|| Type::Generic("?".into()))))
            }
            Self::Record(fields) => {
                let field = |(name, value): &(String, Self)| (name.clone(), value.apparent_type());
                Type::Record(String::new(), with_room(|| fields.iter().map(field).collect()))
            }
        }
    }

    /// A record's field.
    pub fn field(&self, name: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer => out.write_str("integer"),
            Self::Real => out.write_str("real"),
            Self::Boolean => out.write_str("boolean"),
            Self::Character => out.write_str("character"),
            Self::String => out.write_str("string"),
            Self::Reference => out.write_str("reference"),
            Self::Generic(name) => out.write_str(name),
            Self::Array(element) => with_room(|| write!(out, "array of {element}")),
            Self::Enum(name, members) => write!(out, "{}", format!("{name} [{}]", members.join(", ")).trim_start()),
            Self::Record(name, fields) => {
                let field = |(name, ty): &(String, Self)| format!("{name} : {ty}");
                let fields: Vec<String> = with_room(|| fields.iter().map(field).collect());
                write!(out, "{}", format!("{name} ({})", fields.join("; ")).trim_start())
            }
        }
    }
}

/// Implements what `derive` would, but makes sure of stack wherever a variant nests.
macro_rules! derive_with_room {
    ($name:ident { $($unit:ident)* } { $($flat:ident($($a:ident $b:ident),+))* } { $($deep:ident($($x:ident $y:ident),+))* }) => {
        impl Clone for $name {
            fn clone(&self) -> Self {
                match self {
                    $(Self::$unit => Self::$unit,)*
                    $(Self::$flat($($a),+) => Self::$flat($(Clone::clone($a)),+),)*
                    $(Self::$deep($($x),+) => with_room(|| Self::$deep($($x.clone()),+)),)*
                }
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                match (self, other) {
                    $((Self::$unit, Self::$unit) => true,)*
                    $((Self::$flat($($a),+), Self::$flat($($b),+)) => $($a == $b)&&+,)*
                    $((Self::$deep($($x),+), Self::$deep($($y),+)) => with_room(|| $($x == $y)&&+),)*
                    _ => false,
                }
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                match self {
                    $(Self::$unit => out.write_str(stringify!($unit)),)*
                    $(Self::$flat($($a),+) => out.debug_tuple(stringify!($flat))$(.field($a))+.finish(),)*
                    $(Self::$deep($($x),+) => with_room(|| out.debug_tuple(stringify!($deep))$(.field($x))+.finish()),)*
                }
            }
        }
    };
}

derive_with_room!(Value {} {
    Integer(a b) Real(a b) Boolean(a b) Character(a b) String(a b) Enum(a b) Reference(a b)
} {
    Array(a b) Record(a b)
});

derive_with_room!(Type {
    Integer Real Boolean Character String Reference
} {
    Enum(a b, c d) Generic(a b)
} {
    Array(a b) Record(a b, c d)
});

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        discriminant(self).hash(state);
        match self {
            Self::Enum(name, members) => (name, members).hash(state),
            Self::Generic(name) => name.hash(state),
            Self::Array(element) => with_room(|| element.hash(state)),
            Self::Record(name, fields) => with_room(|| (name, fields).hash(state)),
            _ => {}
        }
    }
}
