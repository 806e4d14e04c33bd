//! How a user names the languages: by a word, or by a file's extension.

use std::path::Path;

use crate::Language;

/// The name of each language that is compiled in.
pub fn names() -> impl Iterator<Item = &'static str> {
    Language::names().map(|(name, _)| name)
}

/// The language that has one of the [`names`].
pub fn named(wanted: &str) -> Option<Language> {
    let (_, language) = Language::names().find(|(name, _)| *name == wanted)?;
    Some(language)
}

/// The language that a file's extension stands for.
pub fn of_file(path: &Path) -> Language {
    Language::of_file(path)
}

/// Whether a file's extension is that of any language.
pub fn has_extension_of_one(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case(of_file(path).front().extension)
}
