//! Collects what each file declares, exports and imports.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::scopes::{Binding, FileScope, NamedType, Names, Scope, declare};
use super::type_names::Position;
use super::{Checked, records};
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::syntax::ast::{self, Name};
use crate::shank::tree::{Mode, Root, Variable};
use crate::shank::types::{Enum, Type, TypeId};
use crate::source::Span;

/// What one exported name stands for.
#[derive(Default)]
struct Export {
    ty: Option<(NamedType, Span)>,
    functions: Vec<usize>,
}

impl Checked {
    pub(super) fn declare_files(&mut self) {
        let files = self.files.clone();
        let mut function_count = 0;
        for (position, file) in files.iter().enumerate() {
            self.file_scopes.push(FileScope::default());
            self.scope = Scope::of_file(position);
            self.declare_types(file);
            self.declare_values(file);
            for function in &file.functions {
                if function.header.subject.is_none() {
                    let overloads = self.file_scopes[position]
                        .functions
                        .entry(function.header.name.text.clone());
                    overloads.or_default().push(function_count);
                }
                function_count += 1;
            }
        }
        let exports: Vec<Names<Export>> = (0..files.len()).map(|file| self.exports(file)).collect();
        let mut modules: Names<Vec<usize>> = Names::default();
        for (position, name) in files
            .iter()
            .enumerate()
            .filter_map(|(position, file)| Some((position, file.module.as_ref()?)))
        {
            modules.entry(name.text.clone()).or_default().push(position);
        }
        for (position, file) in files.iter().enumerate() {
            self.scope = Scope::of_file(position);
            let mut whole = FxHashSet::default();
            for import in meter::until_stopped(&file.imports) {
                match self.find_module(&import.module, &modules) {
                    Some(module) if import.names.is_none() && !whole.insert(module) => {}
                    Some(module) => {
                        let count = import
                            .names
                            .as_ref()
                            .map_or(exports[module].len(), Vec::len);
                        meter::charge_for::<Export>(2 * count);
                        self.import(import, module, &exports[module]);
                    }
                    None => self.file_scopes[position].is_incomplete = true,
                }
            }
        }
    }

    fn declare_types(&mut self, file: &ast::File) {
        let position = self.scope.file;
        for ast::Enum { name, members } in &file.enums {
            self.report_repeats(members);
            let types = &mut self.program.types;
            types.enums.push(Enum {
                name: name.clone(),
                members: members.clone(),
            });
            let ty = types.intern(Type::Enum(types.enums.len() - 1));
            self.add_members(ty);
            let repeat = declare(
                &mut self.file_scopes[position].types,
                name,
                NamedType::Enum(ty),
            );
            self.diagnostics.extend(repeat);
        }
        for record in &file.records {
            let repeat = declare(
                &mut self.file_scopes[position].types,
                &record.name,
                NamedType::Record(self.records.len()),
            );
            self.diagnostics.extend(repeat);
            self.records.push(records::Declared {
                file: position,
                syntax: record.clone(),
            });
        }
    }

    fn add_members(&mut self, ty: TypeId) {
        let Type::Enum(position) = self.program.types[ty] else {
            return;
        };
        for (position, member) in self.program.types.enums[position]
            .members
            .iter()
            .enumerate()
        {
            let meanings = self.file_scopes[self.scope.file]
                .members
                .entry(member.text.clone())
                .or_default();
            if meanings.last().is_none_or(|&(other, _)| other != ty) {
                meanings.push((ty, position));
            }
        }
    }

    fn declare_values(&mut self, file: &ast::File) {
        let position = self.scope.file;
        for constant in meter::until_stopped(&file.globals.constants) {
            let binding = self.add_constant(constant, false);
            self.diagnostics.extend(declare(
                &mut self.file_scopes[position].values,
                &constant.name,
                binding,
            ));
        }
        for name in
            meter::until_stopped(file.globals.variables.iter().flat_map(|group| &group.names))
        {
            // Each also gets an offset and a field of the globals' shape.
            meter::charge_for::<Variable>(2);
            let binding = Binding::Variable(Root::Global(self.program.globals.len()));
            self.program.globals.push(Variable {
                name: name.clone(),
                ty: TypeId::UNKNOWN,
                mode: Mode::Plain,
                default: None,
            });
            self.diagnostics.extend(declare(
                &mut self.file_scopes[position].values,
                name,
                binding,
            ));
        }
    }

    /// Gives the globals their values and types, now that every name is known.
    pub(super) fn resolve_globals(&mut self) {
        for constant in meter::until_stopped(0..self.constants.len()) {
            self.constant_value(constant, Span::default());
        }
        self.check_records();
        let mut globals = 0..;
        for (position, file) in self.files.clone().iter().enumerate() {
            self.scope = Scope::of_file(position);
            for group in meter::until_stopped(&file.globals.variables) {
                let ty = self.resolve(&group.ty, Position::Stored);
                globals
                    .by_ref()
                    .take(group.names.len())
                    .for_each(|global| self.program.globals[global].ty = ty);
            }
        }
    }

    fn exports(&mut self, position: usize) -> Names<Export> {
        self.scope = Scope::of_file(position);
        let files = self.files.clone();
        if let (None, Some(name)) = (&files[position].module, files[position].exports.first()) {
            let warning =
                Diagnostic::warning("export-without-module", "nothing can import from this file");
            self.report(
                warning
                    .at(name.span)
                    .help("give it a first line such as `module shapes`"),
            );
        }
        let mut exports = Names::default();
        for name in &files[position].exports {
            let scope = self.file_scope();
            let ty = scope.types.get(&name.text).copied();
            let functions = scope.functions.get(&name.text).cloned().unwrap_or_default();
            if ty.is_none() && functions.is_empty() {
                self.report_bad_export(name);
            }
            let export = Export { ty, functions };
            self.note_export(name, &export);
            exports.insert(name.text.clone(), export);
        }
        exports
    }

    fn note_export(&mut self, name: &Name, export: &Export) {
        let function = |position: usize| {
            self.files
                .iter()
                .flat_map(|file| &file.functions)
                .nth(position)
                .map(|function| function.header.name.span)
        };
        let declared = self.index.as_ref().and_then(|_| {
            export
                .ty
                .map(|(_, span)| span)
                .or_else(|| function(*export.functions.first()?))
        });
        declared
            .into_iter()
            .for_each(|declared| self.note_use(name.span, declared));
    }

    fn report_bad_export(&mut self, name: &Name) {
        let scope = self.file_scope();
        let error = match scope.values.get(&name.text) {
            Some(&(_, declared)) => {
                Diagnostic::error("exported-value", "only functions and types can be exported")
                    .label(name.span, "this is a variable or a constant")
                    .label(declared, "declared here")
                    .help("export a function that hands the value out through a `var` parameter")
            }
            None if self.may_be_lost(&name.text) => return,
            None => {
                let nearest = self.nearest(
                    &name.text,
                    scope
                        .types
                        .keys()
                        .chain(scope.functions.keys())
                        .map(|name| &**name),
                );
                Diagnostic::error(
                    "unknown-export",
                    format!("this file has no function or type `{name}` to export"),
                )
                .at(name.span)
                .suggest(
                    name.span,
                    nearest,
                    "define it in this file, or take it off the list",
                )
            }
        };
        self.report(error);
    }

    fn find_module(&mut self, name: &Name, modules: &Names<Vec<usize>>) -> Option<usize> {
        let declared = |file: usize| {
            self.files[file]
                .module
                .as_ref()
                .map_or(name.span, |name| name.span)
        };
        let error = match modules.get(&name.text).map_or(&[][..], Vec::as_slice) {
            &[file] => {
                self.note_use(name.span, declared(file));
                return Some(file);
            }
            &[first, second, ..] => {
                Diagnostic::error("module-twice", format!("two files claim to be the module `{name}`"))
                    .at(name.span)
                    .label(declared(first), "one is here")
                    .label(declared(second), "the other is here")
                    .help("rename one of the modules, or move its file to another folder")
            }
            [] => Diagnostic::error("unknown-module", format!("there is no module `{name}`")).at(name.span).suggest(
                name.span,
                self.nearest(&name.text, modules.keys().map(|name| &**name)),
                format!("a `.shank` file in the same folder must have `module {name}` as its first line of code"),
            ),
        };
        self.report(error);
        None
    }

    fn import(&mut self, import: &ast::Import, module: usize, exports: &Names<Export>) {
        let files = self.files.clone();
        let is_broken = |name: &Arc<str>| {
            files[module].is_cut_short || files[module].globals.lost.contains(name)
        };
        self.file_scopes[self.scope.file].is_incomplete |= files[module].is_cut_short;
        for name in import.names.as_ref().unwrap_or(&files[module].exports) {
            match exports.get(&name.text) {
                Some(export) if export.ty.is_some() || !export.functions.is_empty() => {
                    self.note_export(name, export);
                    self.add_import(name, export);
                }
                found => {
                    self.file_scopes[self.scope.file].is_incomplete = true;
                    if found.is_none() && !is_broken(&name.text) {
                        let unknown = Diagnostic::error(
                            "unknown-import",
                            format!("`{}` has no `{name}`", import.module),
                        );
                        let nearest = self.nearest(&name.text, exports.keys().map(|name| &**name));
                        let unknown = unknown.at(name.span).suggest(
                            name.span,
                            nearest,
                            "see the module's `export` lines",
                        );
                        self.report(self.hidden_in(module, name).unwrap_or(unknown));
                    }
                }
            }
        }
    }

    fn add_import(&mut self, name: &Name, export: &Export) {
        let scope = &mut self.file_scopes[self.scope.file];
        if !export.functions.is_empty() {
            let overloads = scope.functions.entry(name.text.clone()).or_default();
            if !overloads.contains(&export.functions[0]) {
                overloads.extend(&export.functions);
            }
        }
        let Some(ty) = export
            .ty
            .filter(|ty| scope.types.get(&name.text) != Some(ty))
        else {
            return;
        };
        let offers = scope.imported_types.entry(name.text.clone()).or_default();
        if !offers.contains(&ty) {
            offers.push(ty);
            if let (NamedType::Enum(ty), _) = ty {
                self.add_members(ty);
            }
        }
    }

    /// The error for a function or type that is unknown here, if another module of the program has
    /// it.
    pub(super) fn hidden_elsewhere(&self, name: &Name) -> Option<Diagnostic> {
        let others = (0..self.files.len()).filter(|&file| file != self.scope.file);
        others
            .take(1000)
            .find_map(|file| self.hidden_in(file, name))
    }

    fn hidden_in(&self, position: usize, name: &Name) -> Option<Diagnostic> {
        let (file, scope) = (&self.files[position], &self.file_scopes[position]);
        let function = || {
            let mut names = file.functions.iter().map(|function| &function.header.name);
            scope
                .functions
                .get(&name.text)
                .and_then(|_| names.find(|own| own.text == name.text))
                .map(|own| own.span)
        };
        let declared = scope
            .types
            .get(&name.text)
            .map(|&(_, span)| span)
            .or_else(function)?;
        let module = file.module.as_ref()?;
        let error = match file.exports.iter().any(|export| export.text == name.text) {
            true => Diagnostic::error(
                "not-imported",
                format!("`{name}` is in the module `{module}`, but not imported"),
            )
            .help(format!("add `import {module} [{name}]` to this file")),
            false => Diagnostic::error(
                "not-exported",
                format!("the module `{module}` does not export `{name}`"),
            )
            .help(format!("add `export {name}` to that module")),
        };
        Some(error.at(name.span).label(declared, "declared here"))
    }

    pub(super) fn warn_of_unused_globals(&mut self) {
        for (position, file) in self.files.clone().iter().enumerate() {
            self.scope = Scope::of_file(position);
            let lost = file
                .functions
                .iter()
                .flat_map(|function| function.lost.iter().chain(&function.locals.lost));
            let lost: FxHashSet<&Arc<str>> = lost.collect();
            for name in
                meter::until_stopped(file.globals.variables.iter().flat_map(|group| &group.names))
            {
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
