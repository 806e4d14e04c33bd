//! The languages, and the way into the front end of each that is a script.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::diagnostic::Diagnostic;
use crate::front::{Files, Parse, Rules, Script, Unparsed};
use crate::source::Sources;

/// A language that can be compiled. Each but Shank has a Cargo feature, which is on by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// `.shank`, and any file with no other language's extension.
    Shank,
    /// `.shoo`
    #[cfg(feature = "shoo")]
    Shoo,
    /// Šaral: `.srl`
    #[cfg(feature = "saral")]
    Saral,
    /// `.shl`
    #[cfg(feature = "shl")]
    Shl,
}

/// Each with its name, its extension and its parser.
const SCRIPTS: &[(Language, &str, &str, Parse)] = &[
    #[cfg(feature = "shoo")]
    (Language::Shoo, "shoo", "shoo", crate::shoo::parse),
    #[cfg(feature = "saral")]
    (Language::Saral, "saral", "srl", crate::saral::parse),
    #[cfg(feature = "shl")]
    (Language::Shl, "shl", "shl", crate::shl::parse),
];

impl Language {
    pub(crate) fn of_file(path: &Path) -> Self {
        let is_named = |extension: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
        SCRIPTS.iter().find(|(_, _, extension, _)| is_named(extension)).map_or(Self::Shank, |found| found.0)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn names() -> impl Iterator<Item = (&'static str, Self)> {
        [("shank", Self::Shank)].into_iter().chain(SCRIPTS.iter().map(|&(language, name, ..)| (name, language)))
    }

    pub(super) fn extension(self) -> &'static str {
        SCRIPTS.iter().find(|found| found.0 == self).map_or("shank", |found| found.2)
    }

    /// Nothing for Shank.
    pub(crate) fn script_parser(self) -> Option<Parse> {
        SCRIPTS.iter().find(|found| found.0 == self).map(|found| found.3)
    }
}

pub(crate) struct CheckedScript {
    pub script: Box<dyn Script>,
    pub sources: Sources,
    /// In the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    pub timings: Vec<(&'static str, Duration)>,
}

impl CheckedScript {
    /// `find` gives the files that the script includes.
    pub fn new(parse: Parse, file: Unparsed, find: &dyn Fn(&Path) -> Option<Unparsed>, rules: &Rules) -> Self {
        let (began, mut files) = (Instant::now(), Files { sources: Sources::default(), diagnostics: Vec::new(), find });
        let (Ok(id) | Err(id)) = file.add_to(&mut files.sources, &mut files.diagnostics);
        let (mut script, parsed) = (parse(id, &mut files), Instant::now());
        let Files { sources, mut diagnostics, .. } = files;
        // What a broken statement would have declared would be missed everywhere after it.
        if !diagnostics.iter().any(Diagnostic::is_error) {
            script.check(rules, &mut diagnostics);
        }
        diagnostics.sort_by_key(Diagnostic::span);
        Self { script, sources, diagnostics, timings: vec![("parse", parsed - began), ("check", parsed.elapsed())] }
    }
}
