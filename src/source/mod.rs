//! Source files and the places in them.

mod decode;
mod encode;

use std::ops::Range;

pub use decode::{CodePage, Decoded, WESTERN, decode};
pub use encode::encode_like;

/// Identifies a file within its [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self {
            file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Self) -> Self {
        Self {
            end: last.end,
            ..self
        }
    }

    /// The empty span just behind this one.
    pub fn after(self) -> Self {
        Self {
            start: self.end,
            ..self
        }
    }

    /// The empty span just before this one.
    pub fn before(self) -> Self {
        Self {
            end: self.start,
            ..self
        }
    }

    /// Whether another span starts within this one.
    pub fn contains(self, other: Self) -> bool {
        self.file == other.file && (self.start..self.end).contains(&other.start)
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// One decoded file. Its lines end in `\n`, however they were saved.
#[derive(Debug)]
pub struct SourceFile {
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
}

impl SourceFile {
    /// The line, counted from 0, that holds a byte.
    pub fn line_index(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    pub fn line_count(&self) -> usize {
        self.line_starts.len() - usize::from(self.text.ends_with('\n'))
    }

    /// The bytes of a line, without its ending.
    pub fn line_range(&self, index: usize) -> Range<usize> {
        let end = match self.line_starts.get(index + 1) {
            Some(&next) => next as usize - 1,
            None => self.text.len(),
        };
        self.line_starts[index] as usize..end
    }

    /// Line and column as editors show them: from 1, in characters.
    pub fn position(&self, offset: u32) -> (usize, usize) {
        let index = self.line_index(offset);
        let start = self.line_starts[index] as usize;
        let before = &self.text[start..offset as usize];
        (index + 1, before.chars().count() + 1)
    }
}

/// All files of one program.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    pub fn add(&mut self, name: String, text: String) -> FileId {
        let breaks = text
            .match_indices('\n')
            .map(|(offset, _)| offset as u32 + 1);
        let line_starts: Vec<u32> = std::iter::once(0).chain(breaks).collect();
        crate::meter::charge(name.len() + text.len() + size_of_val(&line_starts[..]));
        self.files.push(SourceFile {
            name,
            text,
            line_starts,
        });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }
}
