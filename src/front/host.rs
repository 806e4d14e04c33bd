//! What a host asks of a program, and the answers, in terms that belong to no language.

use std::sync::Arc;

use super::FunctionKey;
use crate::diagnostic::Diagnostic;
use crate::runtime::{Shape, Type, Value};
use crate::source::Span;

/// A function as its program declares it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The function's name, which overloads share.
    pub name: String,
    /// In order.
    pub parameters: Vec<Parameter>,
}

/// One parameter of a [`Signature`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// The parameter's name.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Whether it is `var`, and so comes back as a result.
    pub is_var: bool,
    /// Whether it has a default, and so can be left out.
    pub has_default: bool,
}

/// The call that a host wants to make.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Request {
    pub name: String,
    pub arguments: Vec<Offered>,
    /// Any, if they are not given.
    pub results: Option<Vec<Type>>,
}

/// An argument that a host has.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Offered {
    Copy(Type),
    Slice(Type),
    MutableSlice(Type),
}

/// The function that fits a [`Request`].
pub struct Callable {
    pub function: FunctionKey,
    /// For each parameter.
    pub sources: Vec<Source>,
}

/// Where a parameter gets its value.
pub enum Source {
    Given,
    /// With its default; a `var` parameter has none.
    Omitted(Option<Value>),
}

/// How a parameter lies in memory.
pub struct ParameterLayout {
    /// For an array without bounds, that of an element.
    pub shape: Arc<Shape>,
    pub is_scalar: bool,
    /// An array without bounds of its own.
    pub is_open: bool,
    pub is_var: bool,
    pub declared: Span,
}

/// Where a global variable lies.
pub struct Global {
    /// In bytes, from the start of the globals.
    pub offset: usize,
    pub shape: Arc<Shape>,
    pub declared: Span,
}

/// Why a program cannot give what was asked for.
pub enum NotFound {
    /// Nothing has that name.
    Name(String),
    /// What has that name does not fit the host's types.
    Signature(String),
    /// The program is at fault, as when a generic function does not work with these types.
    Mistakes(Vec<Diagnostic>),
}
