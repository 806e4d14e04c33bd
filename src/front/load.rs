//! Reads and decodes source files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::limits;
use crate::diagnostic::Diagnostic;
use crate::meter;
use crate::source::{CodePage, Decoded, FileId, Sources, Span, decode};

/// Decoding takes up to this many times the size of a file.
const COPIES_TO_DECODE: usize = 3;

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
    /// Decodes the file and adds it to the sources. One that is refused is added without its text,
    /// and comes back as the error.
    pub fn add_to(
        self,
        code_page: CodePage,
        sources: &mut Sources,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<FileId, FileId> {
        let size = self.bytes.len().min(limits::SOURCE_SIZE);
        if !meter::admits(COPIES_TO_DECODE * size, Duration::ZERO) {
            return Err(sources.add(self.name, String::new()));
        }
        let Decoded { text, is_guessed } = decode(&self.bytes, code_page);
        if let Some(refusal) = self.refusal(&text) {
            diagnostics.push(refusal);
            return Err(sources.add(self.name, String::new()));
        }
        if !is_guessed {
            return Ok(sources.add(self.name, text));
        }
        let first_guess = text.char_indices().find(|(_, c)| !c.is_ascii());
        let file = sources.add(self.name, text);
        if let Some((at, guess)) = first_guess {
            let span = Span::new(file, at..at + guess.len_utf8());
            diagnostics.push(legacy_encoding(code_page, span));
        }
        Ok(file)
    }

    /// Why the file cannot be a program, if it cannot. `text` is its bytes, decoded.
    fn refusal(&self, text: &str) -> Option<Diagnostic> {
        let name = &self.name;
        if self.bytes.len() > limits::SOURCE_SIZE {
            let limit = limits::SOURCE_SIZE >> 20;
            let title = format!("{name} is larger than the limit of {limit} MiB");
            return Some(Diagnostic::error("source-too-large", title));
        }
        if text.contains('\0') {
            let title = format!("{name} is not a text file: it has NUL bytes");
            return Some(Diagnostic::error("not-text", title));
        }
        None
    }
}

fn legacy_encoding(code_page: CodePage, first_guess: Span) -> Diagnostic {
    let name = code_page.name().replacen('w', "W", 1);
    let title = format!("this file is not UTF-8, so it is read as {name}");
    Diagnostic::warning("legacy-encoding", title)
        .label(first_guess, "this character is a guess")
        .help("save the file as UTF-8")
}

/// Reads just past the size limit at most, so that an endless device is refused like any large
/// file.
pub fn read_source(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = limits::SOURCE_SIZE as u64 + 1;
    reader.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whether two paths are one but for letter case that the file system ignores, as is usual on
/// Windows and macOS.
pub fn is_same_file(left: &Path, right: &Path) -> bool {
    if left == right {
        return true;
    }
    let folded = |path: &Path| PathBuf::from(path.to_string_lossy().to_lowercase());
    if folded(left) != folded(right) {
        return false;
    }
    match (left.canonicalize(), right.canonicalize()) {
        (Ok(left), Ok(right)) => left == right,
        _ => false,
    }
}

pub fn read_file(path: &Path) -> Result<Unparsed, Unreadable> {
    match File::open(path).and_then(read_source) {
        Ok(bytes) => Ok(Unparsed {
            name: path.display().to_string(),
            bytes,
        }),
        Err(error) => Err(Unreadable {
            path: path.into(),
            error,
        }),
    }
}
