//! The languages. A new one needs a variant here and a row in the table, beside its own folder.

use std::path::Path;

use crate::front::Front;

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

const FRONTS: &[(Language, Front)] = &[
    (Language::Shank, crate::shank::FRONT),
    #[cfg(feature = "shoo")]
    (Language::Shoo, crate::shoo::FRONT),
    #[cfg(feature = "saral")]
    (Language::Saral, crate::saral::FRONT),
    #[cfg(feature = "shl")]
    (Language::Shl, crate::shl::FRONT),
];

impl Language {
    /// The language that a file's extension stands for.
    pub(crate) fn of_file(path: &Path) -> Self {
        let extension = path.extension().unwrap_or_default();
        for (language, front) in FRONTS {
            if extension.eq_ignore_ascii_case(front.extension) {
                return *language;
            }
        }
        Self::Shank
    }

    /// Each language that is compiled in, with the word that stands for it.
    pub(crate) fn names() -> impl Iterator<Item = (&'static str, Self)> {
        FRONTS
            .iter()
            .map(|&(language, front)| (front.name, language))
    }

    pub(crate) fn front(self) -> Front {
        let row = FRONTS.iter().find(|(language, _)| *language == self);
        let (_, front) = row.expect("each language has a row");
        *front
    }
}
