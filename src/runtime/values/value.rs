//! Values and types as a host sees them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use crate::runtime::faults::nesting::with_room;

/// A Shank value of any type, for hosts that learn signatures at run time.
#[derive(PartialEq)] // Derived, so that constants can be patterns.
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
#[derive(PartialEq, Eq)] // Derived, so that constants can be patterns.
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
    /// As much of its type as a value shows: enums and records have no name, and an empty array's
    /// element is generic.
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
                let element = match elements.first() {
                    Some(first) => with_room(|| first.apparent_type()),
                    None => Type::Generic("?".into()),
                };
                Type::Array(Box::new(element))
            }
            Self::Record(fields) => {
                let field = |(name, value): &(String, Self)| (name.clone(), value.apparent_type());
                Type::Record(
                    String::new(),
                    with_room(|| fields.iter().map(field).collect()),
                )
            }
        }
    }

    /// A record's field.
    pub fn field(&self, name: &str) -> Option<&Self> {
        let Self::Record(fields) = self else {
            return None;
        };
        fields
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| value)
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
            Self::Enum(name, members) => {
                let shown = format!("{name} [{}]", members.join(", "));
                out.write_str(shown.trim_start())
            }
            Self::Record(name, fields) => {
                let field = |(name, ty): &(String, Self)| format!("{name} : {ty}");
                let fields: Vec<String> = with_room(|| fields.iter().map(field).collect());
                let shown = format!("{name} ({})", fields.join("; "));
                out.write_str(shown.trim_start())
            }
        }
    }
}

// What follows does what `derive` would, but makes sure of stack wherever a variant nests.

impl Clone for Value {
    fn clone(&self) -> Self {
        match self {
            Self::Integer(number) => Self::Integer(*number),
            Self::Real(number) => Self::Real(*number),
            Self::Boolean(truth) => Self::Boolean(*truth),
            Self::Character(character) => Self::Character(*character),
            Self::String(text) => Self::String(text.clone()),
            Self::Enum(member) => Self::Enum(member.clone()),
            Self::Reference(is_set) => Self::Reference(*is_set),
            Self::Array(elements) => with_room(|| Self::Array(elements.clone())),
            Self::Record(fields) => with_room(|| Self::Record(fields.clone())),
        }
    }
}

impl Clone for Type {
    fn clone(&self) -> Self {
        match self {
            Self::Integer => Self::Integer,
            Self::Real => Self::Real,
            Self::Boolean => Self::Boolean,
            Self::Character => Self::Character,
            Self::String => Self::String,
            Self::Reference => Self::Reference,
            Self::Generic(name) => Self::Generic(name.clone()),
            Self::Enum(name, members) => Self::Enum(name.clone(), members.clone()),
            Self::Array(element) => with_room(|| Self::Array(element.clone())),
            Self::Record(name, fields) => with_room(|| Self::Record(name.clone(), fields.clone())),
        }
    }
}

fn show_variant(out: &mut fmt::Formatter, name: &str, parts: &[&dyn fmt::Debug]) -> fmt::Result {
    let mut variant = out.debug_tuple(name);
    for part in parts {
        variant.field(part);
    }
    variant.finish()
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(number) => show_variant(out, "Integer", &[number]),
            Self::Real(number) => show_variant(out, "Real", &[number]),
            Self::Boolean(truth) => show_variant(out, "Boolean", &[truth]),
            Self::Character(character) => show_variant(out, "Character", &[character]),
            Self::String(text) => show_variant(out, "String", &[text]),
            Self::Enum(member) => show_variant(out, "Enum", &[member]),
            Self::Reference(is_set) => show_variant(out, "Reference", &[is_set]),
            Self::Array(elements) => with_room(|| show_variant(out, "Array", &[elements])),
            Self::Record(fields) => with_room(|| show_variant(out, "Record", &[fields])),
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer => out.write_str("Integer"),
            Self::Real => out.write_str("Real"),
            Self::Boolean => out.write_str("Boolean"),
            Self::Character => out.write_str("Character"),
            Self::String => out.write_str("String"),
            Self::Reference => out.write_str("Reference"),
            Self::Generic(name) => show_variant(out, "Generic", &[name]),
            Self::Enum(name, members) => show_variant(out, "Enum", &[name, members]),
            Self::Array(element) => with_room(|| show_variant(out, "Array", &[element])),
            Self::Record(name, fields) => {
                with_room(|| show_variant(out, "Record", &[name, fields]))
            }
        }
    }
}

/// Equal types have the same variant and parts, so this agrees with the derived `PartialEq`.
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
