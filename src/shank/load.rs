//! Finds, decodes and parses the files of a program.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::FxHashMap;

use super::syntax::{self, ast};
use crate::diagnostic::Diagnostic;
use crate::front::{Unparsed, Unreadable, read_file};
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
            let paths = shank_files(path).map_err(|error| Unreadable {
                path: path.into(),
                error,
            })?;
            if paths.is_empty() {
                return Err(Unreadable {
                    path: path.into(),
                    error: io::Error::other("the folder has no .shank files"),
                });
            }
            let mut parsed = Self::default();
            for path in meter::until_stopped(&paths) {
                parsed.add(read_file(path)?);
            }
            parsed.root_count = parsed.files.len();
            return Ok(parsed);
        }
        let mut parsed = Self::from_files([read_file(path)?]);
        if !parsed.files[0].imports.is_empty() {
            parsed.add_imported(modules_beside(path, Vec::new(), &read_file), &read_file)?;
        }
        Ok(parsed)
    }

    /// A file in an editor, with the modules that it imports. `buffers` stand in for the files that
    /// they belong to.
    pub fn from_buffers(path: &Path, text: &str, buffers: &FxHashMap<PathBuf, String>) -> Self {
        let unparsed = |path: &Path, text: &str| Unparsed {
            name: path.display().to_string(),
            bytes: text.into(),
        };
        let read = |path: &Path| {
            buffers
                .get(path)
                .map_or_else(|| read_file(path), |text| Ok(unparsed(path, text)))
        };
        let mut parsed = Self::from_files([unparsed(path, text)]);
        if !parsed.files[0].imports.is_empty() {
            let unsaved = buffers
                .keys()
                .filter(|other| other.parent() == path.parent())
                .cloned()
                .collect();
            // A module that has vanished meanwhile is reported as missing.
            let _ = parsed.add_imported(modules_beside(path, unsaved, &read), &read);
        }
        parsed
    }

    fn add_imported(
        &mut self,
        mut modules: FxHashMap<String, Vec<PathBuf>>,
        read: Reader,
    ) -> Result<(), Unreadable> {
        let mut next = 0;
        while let Some(file) = self.files.get(next) {
            let wanted: Vec<PathBuf> = file
                .imports
                .iter()
                .filter_map(|import| modules.remove(&*import.module.text))
                .flatten()
                .collect();
            for path in meter::until_stopped(wanted) {
                self.add(read(&path)?);
            }
            next += 1;
        }
        Ok(())
    }

    fn add(&mut self, file: Unparsed) {
        self.files.push(
            match file.add_to(WESTERN, &mut self.sources, &mut self.diagnostics) {
                Ok(id) => syntax::parse(id, &self.sources.file(id).text, &mut self.diagnostics),
                Err(id) => ast::File {
                    id,
                    is_cut_short: true,
                    ..ast::File::default()
                },
            },
        );
    }
}

type Reader<'a> = &'a dyn Fn(&Path) -> Result<Unparsed, Unreadable>;

/// Hidden files are passed over: editors and macOS leave such copies beside the real ones.
fn shank_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let listed = fs::read_dir(if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    })?;
    let names = listed.filter_map(Result::ok).map(|entry| entry.file_name());
    let mut paths: Vec<PathBuf> = names
        .filter(|name| !name.as_encoded_bytes().starts_with(b"."))
        .map(|name| folder.join(name))
        .filter(|path| {
            path.extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("shank"))
                && path.is_file()
        })
        .collect();
    paths.sort();
    Ok(paths)
}

/// The other files in a file's folder, by the module that they declare. `paths` need not be saved
/// yet.
fn modules_beside(
    main: &Path,
    mut paths: Vec<PathBuf>,
    read: Reader,
) -> FxHashMap<String, Vec<PathBuf>> {
    let mut modules: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
    paths.extend(
        main.parent()
            .and_then(|folder| shank_files(folder).ok())
            .unwrap_or_default(),
    );
    paths.sort();
    paths.dedup();
    for path in meter::until_stopped(paths).filter(|path| path.file_name() != main.file_name()) {
        if let Some(name) = read(&path).ok().and_then(|file| {
            syntax::module_name(&decode(&file.bytes, WESTERN).text).map(String::from)
        }) {
            modules.entry(name).or_default().push(path);
        }
    }
    modules
}
