//! Places in a file as editors count them.

use std::ops;
use std::path::PathBuf;

use crate::source::{FileId, SourceFile, Sources, Span};

/// Both count from 0.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub line: usize,
    /// In UTF-16 units.
    pub column: usize,
}

#[derive(Clone, Copy)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

/// A range in any file of a program.
pub struct Place {
    /// Nothing for the file that was asked about.
    pub other_file: Option<PathBuf>,
    pub range: Range,
}

/// A replacement in the file that was asked about.
pub struct Edit {
    pub range: Range,
    pub new_text: String,
}

impl Position {
    /// Of a byte.
    pub(super) fn of(file: &SourceFile, offset: u32) -> Self {
        let line = file.line_index(offset);
        let before = &file.text[file.line_range(line).start..offset as usize];
        Self {
            line,
            column: before.encode_utf16().count(),
        }
    }

    /// The byte at this position. A position beyond its line or the text means that end.
    pub(super) fn offset_in(self, text: &str) -> usize {
        let Some(start) = line_start(text, self.line) else {
            return text.len();
        };
        let mut units = 0;
        for (at, c) in text[start..].char_indices() {
            units += c.len_utf16();
            if matches!(c, '\n' | '\r') || units > self.column {
                return start + at;
            }
        }
        text.len()
    }
}

/// The first byte of a line. Lines may end in any of the three ways.
fn line_start(text: &str, line: usize) -> Option<usize> {
    let mut start = 0;
    for _ in 0..line {
        let end = start + text[start..].find(['\n', '\r'])?;
        let is_pair = text[end..].starts_with("\r\n");
        start = if is_pair { end + 2 } else { end + 1 };
    }
    Some(start)
}

impl Range {
    pub(super) fn of(sources: &Sources, span: Span) -> Self {
        let file = sources.file(span.file);
        Self {
            start: Position::of(file, span.start),
            end: Position::of(file, span.end),
        }
    }

    /// A range that ends before it starts is empty.
    pub(super) fn bytes_in(self, text: &str) -> ops::Range<usize> {
        let start = self.start.offset_in(text);
        let end = self.end.offset_in(text);
        start..end.max(start)
    }
}

impl Place {
    /// The file that was asked about is the first of the sources.
    pub(super) fn of(sources: &Sources, span: Span) -> Self {
        let is_elsewhere = span.file != FileId::default();
        Self {
            other_file: is_elsewhere.then(|| PathBuf::from(&sources.file(span.file).name)),
            range: Range::of(sources, span),
        }
    }
}
