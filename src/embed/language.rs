//! The languages, and the way into the front end of each that is a script.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::diagnostic::Diagnostic;
use crate::front::{Files, Front, Rules, Script, Unparsed};
use crate::meter;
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

const SCRIPTS: &[(Language, Front)] = &[
    #[cfg(feature = "shoo")]
    (Language::Shoo, crate::shoo::FRONT),
    #[cfg(feature = "saral")]
    (Language::Saral, crate::saral::FRONT),
    #[cfg(feature = "shl")]
    (Language::Shl, crate::shl::FRONT),
];

impl Language {
    pub(crate) fn of_file(path: &Path) -> Self {
        let is_named = |extension: &str| {
            path.extension()
                .is_some_and(|own| own.eq_ignore_ascii_case(extension))
        };
        SCRIPTS
            .iter()
            .find(|(_, front)| is_named(front.extension))
            .map_or(Self::Shank, |found| found.0)
    }

    pub(crate) fn names() -> impl Iterator<Item = (&'static str, Self)> {
        [("shank", Self::Shank)].into_iter().chain(
            SCRIPTS
                .iter()
                .map(|&(language, front)| (front.name, language)),
        )
    }

    pub(super) fn extension(self) -> &'static str {
        self.script_front().map_or("shank", |front| front.extension)
    }

    /// Nothing for Shank.
    pub(crate) fn script_front(self) -> Option<Front> {
        SCRIPTS
            .iter()
            .find(|found| found.0 == self)
            .map(|found| found.1)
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
    pub fn new(
        Front {
            code_page, parse, ..
        }: Front,
        file: Unparsed,
        find: &dyn Fn(&Path) -> Option<Unparsed>,
        rules: &Rules,
    ) -> Self {
        let (began, mut files) = (
            Instant::now(),
            Files {
                sources: Sources::default(),
                diagnostics: Vec::new(),
                code_page,
                find,
            },
        );
        let (Ok(id) | Err(id)) = file.add_to(code_page, &mut files.sources, &mut files.diagnostics);
        let (mut script, parsed) = (parse(id, &mut files), Instant::now());
        let Files {
            sources,
            mut diagnostics,
            ..
        } = files;
        // What a broken statement would have declared would be missed everywhere after it.
        if !diagnostics.iter().any(Diagnostic::is_error) && !meter::must_stop() {
            script.check(rules, &mut diagnostics);
        }
        diagnostics.sort_by_key(Diagnostic::span);
        Self {
            script,
            sources,
            diagnostics,
            timings: vec![("parse", parsed - began), ("check", parsed.elapsed())],
        }
    }
}
