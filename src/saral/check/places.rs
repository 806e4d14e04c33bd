//! Places: variables, elements of arrays, and characters of strings.

use std::fmt;

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::front::Name;
use crate::saral::tree::{Expression, Place, Type, Variable};

/// The type of a place, which unlike that of a value can be an array.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct FullType {
    pub ty: Type,
    pub is_array: bool,
}

impl FullType {
    pub fn scalar(ty: Type) -> Self {
        Self {
            ty,
            is_array: false,
        }
    }

    pub fn of(variable: &Variable) -> Self {
        Self {
            ty: variable.ty,
            is_array: variable.is_array,
        }
    }
}

impl fmt::Display for FullType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_array {
            out.write_str("funduš ")?;
        }
        write!(out, "{}", self.ty)
    }
}

impl Checker<'_> {
    pub(super) fn place(&mut self, place: &mut Place) -> FullType {
        if let Some(index) = &mut place.index {
            self.expect(index, Type::Integer);
        }
        let Some(position) = self.visible(&place.name.text) else {
            return FullType::scalar(self.unknown_variable(&place.name));
        };
        place.variable = position;
        let variable = &mut self.program.variables[position];
        variable.is_shared |= variable.bar != self.current;
        if place.index.is_none() {
            return FullType::of(variable);
        }
        let part = match variable.ty {
            element if variable.is_array => element,
            Type::String => Type::Character,
            ty => {
                let error =
                    Diagnostic::error("not-an-array", format!("a `{ty}` cannot be indexed"))
                        .at(place.span)
                        .help("only a `funduš` or a `slovo` can");
                self.report(error)
            }
        };
        FullType::scalar(part)
    }

    fn unknown_variable(&mut self, name: &Name) -> Type {
        let is_out_of_sight = self.variables.meanings(&name.text).next().is_some();
        let help = if is_out_of_sight {
            "a bar cannot see the variables of the bar or block around it; pass it as an argument"
        } else {
            "declare it with `meňak` before this line"
        };
        let error = self
            .variables
            .unknown("unknown-name", "variable", name, &[], help);
        self.report(error)
    }

    /// Checks a place that must not be a whole array.
    pub(super) fn scalar(&mut self, place: &mut Place) -> Type {
        let found = self.place(place);
        if !found.is_array {
            return found.ty;
        }
        let title = format!("`{}` is a whole `{found}`", place.name);
        let error = Diagnostic::error("whole-array", title)
            .at(place.span)
            .help("take one element at a time; a whole array can only be passed to a bar");
        self.report(error)
    }

    /// Checks a place that is about to be written.
    pub(super) fn target(&mut self, place: &mut Place) -> Type {
        let ty = self.scalar(place);
        if ty == Type::Unknown {
            return ty;
        }
        let variable = &mut self.program.variables[place.variable];
        variable.has_value = true;
        variable.is_written = true;
        if variable.is_parameter || variable.bar != self.current {
            self.changes[self.current].insert(variable.ty);
        }
        if variable.is_constant && place.index.is_none() {
            let title = format!("`{}` is a `furt`, and cannot be changed", place.name);
            let error = Diagnostic::error("constant-assigned", title)
                .at(place.span)
                .label(variable.name.span, "declared here")
                .help("declare it with `meňak`");
            self.report(error);
        }
        ty
    }

    /// Reports an expression that stands where a place must. `what` would be done with it.
    pub(super) fn refuse_as_place(&mut self, expression: &Expression, what: &str) {
        let title = format!("only a variable or an element can be {what}");
        let error = Diagnostic::error("not-a-variable", title)
            .at(expression.span)
            .help("keep this in a `meňak` or a `furt` first");
        self.report(error);
    }
}
