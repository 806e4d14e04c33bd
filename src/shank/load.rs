//! Finds, decodes and parses the files of a program.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{self, ast};
use crate::diagnostic::Diagnostic;
use crate::front::{Rules, Unparsed, Unreadable, is_same_file, read_file};
use crate::meter;
use crate::source::{Sources, WESTERN, decode};

/// The files of a program, the main one first.
#[derive(Default)]
pub struct Parsed {
    pub sources: Sources,
    pub files: Vec<ast::File>,
    /// How many of the files may hold `start`.
    pub root_count: usize,
    pub diagnostics: Vec<Diagnostic>,
}

impl Parsed {
    /// A program that consists of all these files.
    pub fn from_files(files: impl IntoIterator<Item = Unparsed>) -> Self {
        let mut parsed = Self::default();
        for file in files {
            parsed.add(file);
        }
        parsed.root_count = parsed.files.len();
        parsed
    }

    /// All the Shank files of a folder, or one file with the modules beside it that it imports.
    pub fn from_path(path: &Path) -> Result<Self, Unreadable> {
        if path.is_dir() {
            return Self::from_folder(path);
        }
        let mut parsed = Self::from_files([read_file(path)?]);
        if !parsed.files[0].imports.is_empty() {
            let modules = modules_beside(path, Vec::new(), &read_file);
            parsed.add_imported(modules, &read_file)?;
        }
        Ok(parsed)
    }

    fn from_folder(folder: &Path) -> Result<Self, Unreadable> {
        let unreadable = |error| Unreadable {
            path: folder.into(),
            error,
        };
        let paths = shank_files(folder).map_err(unreadable)?;
        if paths.is_empty() {
            return Err(unreadable(io::Error::other(
                "the folder has no .shank files",
            )));
        }
        let mut parsed = Self::default();
        for path in meter::until_stopped(&paths) {
            parsed.add(read_file(path)?);
        }
        parsed.root_count = parsed.files.len();
        Ok(parsed)
    }

    /// A file in an editor, with the modules that it imports. `buffers` stand in for the files that
    /// they belong to.
    pub fn from_buffers(path: &Path, text: &str, buffers: &FxHashMap<PathBuf, String>) -> Self {
        let unparsed = |path: &Path, text: &str| Unparsed {
            name: path.display().to_string(),
            bytes: text.into(),
        };
        let read = |path: &Path| match buffers.get(path) {
            Some(text) => Ok(unparsed(path, text)),
            None => read_file(path),
        };
        let mut parsed = Self::from_files([unparsed(path, text)]);
        if !parsed.files[0].imports.is_empty() {
            let unsaved = buffers
                .keys()
                .filter(|other| are_neighbours(other, path))
                .cloned()
                .collect();
            let modules = modules_beside(path, unsaved, &read);
            // A module that has vanished meanwhile is reported as missing.
            let _ = parsed.add_imported(modules, &read);
        }
        parsed
    }

    /// Reads a file again, by its indentation, if its `begin` is a function of the host or of a
    /// module. That is known only once all files are there.
    pub fn settle_dialects(&mut self, rules: &Rules) {
        let exported = exported_begins(&self.files);
        for position in meter::until_stopped(0..self.files.len()) {
            let file = &self.files[position];
            let ast::Dialect::BeginEnd { spelling } = &file.dialect else {
                continue;
            };
            let is_hosts = rules.hosts.iter().any(|host| *host.name == **spelling);
            if !is_hosts && !imports(file, spelling, &exported) {
                continue;
            }
            let id = file.id;
            let text = &self.sources.file(id).text;
            // The first reading is repeated only to tell its messages from those about encoding.
            let mut outdated = Vec::new();
            syntax::parse(id, text, &mut outdated);
            let key = |diagnostic: &Diagnostic| (diagnostic.code, diagnostic.span());
            let outdated: FxHashSet<_> = outdated.iter().map(key).collect();
            self.diagnostics
                .retain(|diagnostic| !outdated.contains(&key(diagnostic)));
            self.files[position] = syntax::parse_indented(id, text, &mut self.diagnostics);
        }
    }

    /// Adds the files of those `modules` that are imported, directly or through others.
    fn add_imported(&mut self, mut modules: Modules, read: Reader) -> Result<(), Unreadable> {
        let mut next = 0;
        while let Some(file) = self.files.get(next) {
            let mut wanted = Vec::new();
            for import in &file.imports {
                if let Some(paths) = modules.remove(&*import.module.text) {
                    wanted.extend(paths);
                }
            }
            for path in meter::until_stopped(wanted) {
                self.add(read(&path)?);
            }
            next += 1;
        }
        Ok(())
    }

    fn add(&mut self, file: Unparsed) {
        let parsed = match file.add_to(WESTERN, &mut self.sources, &mut self.diagnostics) {
            Ok(id) => syntax::parse(id, &self.sources.file(id).text, &mut self.diagnostics),
            Err(id) => ast::File {
                id,
                is_cut_short: true,
                ..ast::File::default()
            },
        };
        self.files.push(parsed);
    }
}

/// Functions, each by the name of its module and its own.
type Exported = FxHashSet<(Arc<str>, Arc<str>)>;

/// The exported functions that are called `begin`, in any case.
fn exported_begins(files: &[ast::File]) -> Exported {
    let mut exported = Exported::default();
    for file in files {
        let Some(module) = &file.module else {
            continue;
        };
        let exports: FxHashSet<&str> = file.exports.iter().map(|name| &*name.text).collect();
        for function in &file.functions {
            let name = &function.header.name.text;
            if name.eq_ignore_ascii_case("begin") && exports.contains(&**name) {
                exported.insert((module.text.clone(), name.clone()));
            }
        }
    }
    exported
}

/// Whether a file imports one of the `exported` functions that has this name.
fn imports(file: &ast::File, name: &Arc<str>, exported: &Exported) -> bool {
    file.imports.iter().any(|import| {
        let is_wanted = match &import.names {
            Some(names) => names.iter().any(|wanted| wanted.text == *name),
            None => true,
        };
        is_wanted && exported.contains(&(import.module.text.clone(), name.clone()))
    })
}

/// The files that declare each module's name.
type Modules = FxHashMap<String, Vec<PathBuf>>;

type Reader<'a> = &'a dyn Fn(&Path) -> Result<Unparsed, Unreadable>;

/// Hidden files are passed over: editors and macOS leave such copies beside the real ones.
fn shank_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let listed = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    let mut paths = Vec::new();
    for entry in fs::read_dir(listed)?.flatten() {
        let name = entry.file_name();
        let is_hidden = name.as_encoded_bytes().starts_with(b".");
        let path = folder.join(name);
        let is_shank = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("shank"));
        if !is_hidden && is_shank && path.is_file() {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}

fn are_neighbours(left: &Path, right: &Path) -> bool {
    match (left.parent(), right.parent()) {
        (Some(left), Some(right)) => is_same_file(left, right),
        _ => false,
    }
}

/// The other files in a file's folder, by the module that they declare. `paths` need not be saved
/// yet.
fn modules_beside(main: &Path, mut paths: Vec<PathBuf>, read: Reader) -> Modules {
    if let Some(folder) = main.parent()
        && let Ok(saved) = shank_files(folder)
    {
        let unsaved_count = paths.len();
        for path in saved {
            let unsaved = &paths[..unsaved_count];
            if !unsaved.iter().any(|other| is_same_file(other, &path)) {
                paths.push(path);
            }
        }
    }
    paths.sort();
    let mut modules = Modules::default();
    for path in meter::until_stopped(paths) {
        if is_same_file(&path, main) {
            continue;
        }
        let Ok(file) = read(&path) else {
            continue;
        };
        let decoded = decode(&file.bytes, WESTERN);
        if let Some(name) = syntax::module_name(&decoded.text) {
            modules.entry(name.into()).or_default().push(path);
        }
    }
    modules
}
