//! Values and types as a host sees them.

use std::fmt;

/// A Shank value of any type, for hosts that learn signatures at run time.
#[derive(Clone, Debug, PartialEq)]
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
                Type::Array(Box::new(elements.first().map_or(Type::Generic("?".into()), Self::apparent_type)))
            }
            Self::Record(fields) => Type::Record(
                String::new(),
                fields.iter().map(|(name, value)| (name.clone(), value.apparent_type())).collect(),
            ),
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
            Self::Array(element) => write!(out, "array of {element}"),
            Self::Enum(name, members) => write!(out, "{}", format!("{name} [{}]", members.join(", ")).trim_start()),
            Self::Record(name, fields) => {
                let fields: Vec<String> = fields.iter().map(|(name, ty)| format!("{name} : {ty}")).collect();
                write!(out, "{}", format!("{name} ({})", fields.join("; ")).trim_start())
            }
        }
    }
}
