//! Collects what each file exports, and hands it to the files that import it.

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::shank::check::Checked;
use crate::shank::check::scopes::{NamedType, Names, Scope};
use crate::shank::syntax::ast::{self, Name};
use crate::source::Span;

/// How many other files are searched for a name that is unknown in one.
const MOST_SEARCHED: usize = 1000;

/// What one exported name stands for.
#[derive(Default)]
struct Export {
    ty: Option<(NamedType, Span)>,
    /// Positions among the checker's signatures.
    functions: Vec<usize>,
}

impl Export {
    fn is_empty(&self) -> bool {
        self.ty.is_none() && self.functions.is_empty()
    }
}

impl Checked {
    pub(in crate::shank::check) fn resolve_imports(&mut self) {
        let files = self.files.clone();
        let exports: Vec<Names<Export>> = (0..files.len()).map(|file| self.exports(file)).collect();
        let mut modules: Names<Vec<usize>> = Names::default();
        for (position, file) in files.iter().enumerate() {
            if let Some(name) = &file.module {
                modules.entry(name.text.clone()).or_default().push(position);
            }
        }
        for (position, file) in files.iter().enumerate() {
            self.scope = Scope::of_file(position);
            let mut imported_whole = FxHashSet::default();
            for import in meter::until_stopped(&file.imports) {
                let Some(module) = self.find_module(&import.module, &modules) else {
                    self.file_scope_mut().is_incomplete = true;
                    continue;
                };
                if import.names.is_none() && !imported_whole.insert(module) {
                    continue;
                }
                let count = match &import.names {
                    Some(names) => names.len(),
                    None => exports[module].len(),
                };
                meter::charge_for::<Export>(2 * count);
                self.import(import, module, &exports[module]);
            }
        }
    }

    fn exports(&mut self, position: usize) -> Names<Export> {
        self.scope = Scope::of_file(position);
        let files = self.files.clone();
        let file = &files[position];
        if file.module.is_none()
            && let Some(name) = file.exports.first()
        {
            let title = "nothing can import from this file";
            let warning = Diagnostic::warning("export-without-module", title)
                .at(name.span)
                .help("give it a first line such as `module shapes`");
            self.report(warning);
        }
        let mut exports = Names::default();
        for name in &file.exports {
            let scope = self.file_scope();
            let export = Export {
                ty: scope.types.get(&name.text).copied(),
                functions: scope.functions.get(&name.text).cloned().unwrap_or_default(),
            };
            if export.is_empty() {
                self.report_bad_export(name);
            }
            self.note_export(name, &export);
            exports.insert(name.text.clone(), export);
        }
        exports
    }

    /// Tells the index what a name in an `export` or `import` line stands for.
    fn note_export(&mut self, name: &Name, export: &Export) {
        if self.index.is_none() {
            return;
        }
        let mut functions = self.files.iter().flat_map(|file| &file.functions);
        let declared = if let Some((_, span)) = export.ty {
            span
        } else if let Some(&first) = export.functions.first()
            && let Some(function) = functions.nth(first)
        {
            function.header.name.span
        } else {
            return;
        };
        self.note_use(name.span, declared);
    }

    fn report_bad_export(&mut self, name: &Name) {
        let scope = self.file_scope();
        if let Some(&(_, declared)) = scope.values.get(&name.text) {
            let title = "only functions and types can be exported";
            let error = Diagnostic::error("exported-value", title)
                .label(name.span, "this is a variable or a constant")
                .label(declared, "declared here")
                .help("export a function that hands the value out through a `var` parameter");
            self.report(error);
        } else if !self.may_be_lost(&name.text) {
            let known = scope.types.keys().chain(scope.functions.keys());
            let nearest = self.nearest(&name.text, known.map(|name| &**name));
            let title = format!("this file has no function or type `{name}` to export");
            let help = "define it in this file, or take it off the list";
            let error = Diagnostic::error("unknown-export", title)
                .at(name.span)
                .suggest(name.span, nearest, help);
            self.report(error);
        }
    }

    /// The one file that declares a module. If there is none, that is reported.
    fn find_module(&mut self, name: &Name, modules: &Names<Vec<usize>>) -> Option<usize> {
        let declared = |file: usize| match &self.files[file].module {
            Some(own) => own.span,
            None => name.span,
        };
        let error = match modules.get(&name.text).map(Vec::as_slice) {
            Some(&[file]) => {
                self.note_use(name.span, declared(file));
                return Some(file);
            }
            Some(&[first, second, ..]) => {
                let title = format!("two files claim to be the module `{name}`");
                Diagnostic::error("module-twice", title)
                    .at(name.span)
                    .label(declared(first), "one is here")
                    .label(declared(second), "the other is here")
                    .help("rename one of the modules, or move its file to another folder")
            }
            _ => {
                let nearest = self.nearest(&name.text, modules.keys().map(|name| &**name));
                let help = format!(
                    "a `.shank` file in the same folder must have `module {name}` as its first \
                     line of code"
                );
                Diagnostic::error("unknown-module", format!("there is no module `{name}`"))
                    .at(name.span)
                    .suggest(name.span, nearest, help)
            }
        };
        self.report(error);
        None
    }

    fn import(&mut self, import: &ast::Import, module: usize, exports: &Names<Export>) {
        let files = self.files.clone();
        let file = &files[module];
        self.file_scope_mut().is_incomplete |= file.is_cut_short;
        for name in import.names.as_ref().unwrap_or(&file.exports) {
            let export = exports.get(&name.text);
            if let Some(export) = export
                && !export.is_empty()
            {
                self.note_export(name, export);
                self.add_import(name, export);
                continue;
            }
            self.file_scope_mut().is_incomplete = true;
            let may_be_lost = file.is_cut_short || file.globals.lost.contains(&name.text);
            if export.is_none() && !may_be_lost {
                let unknown = self.unknown_import(&import.module, name, exports);
                self.report(self.hidden_in(module, name).unwrap_or(unknown));
            }
        }
    }

    fn unknown_import(&self, module: &Name, name: &Name, exports: &Names<Export>) -> Diagnostic {
        let nearest = self.nearest(&name.text, exports.keys().map(|name| &**name));
        Diagnostic::error("unknown-import", format!("`{module}` has no `{name}`"))
            .at(name.span)
            .suggest(name.span, nearest, "see the module's `export` lines")
    }

    /// Adds to the current file whatever it does not have yet.
    fn add_import(&mut self, name: &Name, export: &Export) {
        let scope = self.file_scope_mut();
        if let Some(first) = export.functions.first() {
            let overloads = scope.functions.entry(name.text.clone()).or_default();
            if !overloads.contains(first) {
                overloads.extend(&export.functions);
            }
        }
        let Some(offer) = export.ty else {
            return;
        };
        if scope.types.get(&name.text) == Some(&offer) {
            return;
        }
        let offers = scope.imported_types.entry(name.text.clone()).or_default();
        if !offers.contains(&offer) {
            offers.push(offer);
            if let (NamedType::Enum(ty), _) = offer {
                self.add_members(ty);
            }
        }
    }

    /// The error for a function or type that is unknown here, if another module of the program has
    /// it.
    pub(in crate::shank::check) fn hidden_elsewhere(&self, name: &Name) -> Option<Diagnostic> {
        let others = (0..self.files.len()).filter(|&file| file != self.scope.file);
        others
            .take(MOST_SEARCHED)
            .find_map(|file| self.hidden_in(file, name))
    }

    /// The error for a name that is unknown here, if the module at `position` declares it.
    fn hidden_in(&self, position: usize, name: &Name) -> Option<Diagnostic> {
        let file = &self.files[position];
        let module = file.module.as_ref()?;
        let declared = self.declaration_in(position, name)?;
        let error = if file.exports.iter().any(|export| export.text == name.text) {
            let title = format!("`{name}` is in the module `{module}`, but not imported");
            Diagnostic::error("not-imported", title)
                .help(format!("add `import {module} [{name}]` to this file"))
        } else {
            let title = format!("the module `{module}` does not export `{name}`");
            Diagnostic::error("not-exported", title)
                .help(format!("add `export {name}` to that module"))
        };
        Some(error.at(name.span).label(declared, "declared here"))
    }

    /// Where a file itself declares a type or a function of this name.
    fn declaration_in(&self, file: usize, name: &Name) -> Option<Span> {
        let scope = &self.file_scopes[file];
        if let Some(&(_, span)) = scope.types.get(&name.text) {
            return Some(span);
        }
        if !scope.functions.contains_key(&name.text) {
            return None;
        }
        let mut headers = self.files[file]
            .functions
            .iter()
            .map(|function| &function.header);
        let header = headers.find(|header| header.name.text == name.text)?;
        Some(header.name.span)
    }
}
