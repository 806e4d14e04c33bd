//! Collects what each file declares, and gives the globals their values and types.

pub mod constants;
pub mod functions;
mod imports;
pub mod layouts;
pub mod records;
pub mod type_names;
pub mod versions;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::constants::Home;
use self::type_names::Position;
use super::Checked;
use super::scopes::{Binding, FileScope, Member, NamedType, Scope, declare};
use crate::meter;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Mode, Root, Variable};
use crate::shank::types::{Enum, Type, TypeId};
use crate::source::Span;

impl Checked {
    pub(super) fn declare_files(&mut self) {
        // The signatures are made later, in the same order.
        let mut next_signature = 0;
        for (position, file) in self.files.clone().iter().enumerate() {
            self.file_scopes.push(FileScope::default());
            self.scope = Scope::of_file(position);
            self.declare_types(file);
            self.declare_values(file);
            for function in &file.functions {
                let is_test = function.header.subject.is_some();
                if !is_test {
                    let name = function.header.name.text.clone();
                    let overloads = self.file_scope_mut().functions.entry(name).or_default();
                    overloads.push(next_signature);
                }
                next_signature += 1;
            }
        }
        self.resolve_imports();
    }

    fn declare_types(&mut self, file: &ast::File) {
        for ast::Enum { name, members } in &file.enums {
            self.report_repeats(members);
            let types = &mut self.program.types;
            types.enums.push(Enum {
                name: name.clone(),
                members: members.clone(),
            });
            let ty = types.intern(Type::Enum(types.enums.len() - 1));
            self.add_members(ty);
            self.declare_type(name, NamedType::Enum(ty));
        }
        for record in &file.records {
            self.declare_type(&record.name, NamedType::Record(self.records.len()));
            self.records.push(records::Declared {
                file: self.scope.file,
                syntax: record.clone(),
            });
        }
    }

    fn declare_type(&mut self, name: &Name, ty: NamedType) {
        if let Some(repeat) = declare(&mut self.file_scope_mut().types, name, ty) {
            self.diagnostics.push(repeat);
        }
    }

    /// Lets the current file name the members of an enum.
    pub(super) fn add_members(&mut self, ty: TypeId) {
        let Some(declared) = self.program.types.enum_of(ty) else {
            return;
        };
        let members = &mut self.file_scopes[self.scope.file].members;
        for (position, member) in declared.members.iter().enumerate() {
            let meanings = members.entry(member.text.clone()).or_default();
            let is_repeat = meanings.last().is_some_and(|last| last.ty == ty);
            if !is_repeat {
                meanings.push(Member { ty, position });
            }
        }
    }

    fn declare_values(&mut self, file: &ast::File) {
        for constant in meter::until_stopped(&file.globals.constants) {
            let binding = self.add_constant(constant, Home::File(self.scope.file));
            self.declare_value(&constant.name, binding);
        }
        for name in meter::until_stopped(global_variables(file)) {
            // Each also gets an offset and a field of the globals' shape.
            meter::charge_for::<Variable>(2);
            let binding = Binding::Variable(Root::Global(self.program.globals.len()));
            self.program.globals.push(Variable {
                name: name.clone(),
                ty: TypeId::UNKNOWN,
                mode: Mode::Plain,
                default: None,
                start: None,
            });
            self.declare_value(name, binding);
        }
    }

    fn declare_value(&mut self, name: &Name, binding: Binding) {
        if let Some(repeat) = declare(&mut self.file_scope_mut().values, name, binding) {
            self.diagnostics.push(repeat);
        }
    }

    /// Gives the globals their values and types, now that every name is known.
    pub(super) fn resolve_globals(&mut self) {
        for constant in meter::until_stopped(0..self.constants.len()) {
            self.constant_value(constant, Span::default());
        }
        self.check_records();
        let mut next = 0;
        for (position, file) in self.files.clone().iter().enumerate() {
            self.scope = Scope::of_file(position);
            for group in meter::until_stopped(&file.globals.variables) {
                let ty = self.resolve(&group.ty, Position::Stored);
                let start = self.starting_value(group, ty);
                for _ in &group.names {
                    self.program.globals[next].start = start.clone();
                    self.program.globals[next].ty = ty;
                    next += 1;
                }
            }
        }
    }

    pub(super) fn warn_of_unused_globals(&mut self) {
        for (position, file) in self.files.clone().iter().enumerate() {
            self.scope = Scope::of_file(position);
            let lost: FxHashSet<&Arc<str>> = file
                .functions
                .iter()
                .flat_map(|function| function.lost.iter().chain(&function.locals.lost))
                .collect();
            for name in meter::until_stopped(global_variables(file)) {
                let Some((Binding::Variable(Root::Global(global)), _)) = self.binding(&name.text)
                else {
                    continue;
                };
                if !self.used_globals.contains(&global)
                    && self.program.globals[global].ty != TypeId::UNKNOWN
                    && !lost.contains(&name.text)
                {
                    self.warn_of_unused(name);
                }
            }
        }
    }
}

fn global_variables(file: &ast::File) -> impl Iterator<Item = &Name> {
    file.globals.variables.iter().flat_map(|group| &group.names)
}
