//! Reads and decodes source files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::limits;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::source::{CodePage, Decoded, FileId, Sources, Span, decode};

/// A file that may be part of the program.
#[derive(Clone)]
pub struct Unparsed {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// A path that leads to no program.
#[derive(Debug)]
pub struct Unreadable {
    pub path: PathBuf,
    pub error: io::Error,
}

impl Unparsed {
    /// A file that is refused is added without its text.
    pub fn add_to(
        self,
        code_page: CodePage,
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<FileId, FileId> {
        // Decoding makes a copy or two.
        if !meter::admits(
            3 * self.bytes.len().min(limits::SOURCE_SIZE),
            Duration::ZERO,
        ) {
            return Err(sources.add(self.name, String::new()));
        }
        let (Decoded { text, is_guessed }, name) = (decode(&self.bytes, code_page), self.name);
        let refusal = if self.bytes.len() > limits::SOURCE_SIZE {
            Some((
                "source-too-large",
                format!(
                    "{name} is larger than the limit of {} MiB",
                    limits::SOURCE_SIZE >> 20
                ),
            ))
        } else {
            text.contains('\0').then(|| {
                (
                    "not-text",
                    format!("{name} is not a text file: it has NUL bytes"),
                )
            })
        };
        if let Some((code, title)) = refusal {
            diagnostics.push(Diagnostic::error(code, title));
            return Err(sources.add(name, String::new()));
        }
        let guessed = is_guessed
            .then(|| text.char_indices().find(|(_, c)| !c.is_ascii()))
            .flatten();
        let id = sources.add(name, text);
        diagnostics.extend(guessed.map(|(at, guess)| {
            let name = code_page.name().replacen('w', "W", 1);
            Diagnostic::warning(
                "legacy-encoding",
                format!("this file is not UTF-8, so it is read as {name}"),
            )
            .label(
                Span::new(id, at..at + guess.len_utf8()),
                "this character is a guess",
            )
            .help("save the file as UTF-8")
        }));
        Ok(id)
    }
}

/// Reads just past the size limit at most, so that an endless device is refused like any large
/// file.
pub fn read_source(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(limits::SOURCE_SIZE as u64 + 1)
        .read_to_end(&mut bytes)
        .map(|_| bytes)
}

pub fn read_file(path: &Path) -> Result<Unparsed, Unreadable> {
    let bytes = File::open(path)
        .and_then(read_source)
        .map_err(|error| Unreadable {
            path: path.into(),
            error,
        })?;
    Ok(Unparsed {
        name: path.display().to_string(),
        bytes,
    })
}
