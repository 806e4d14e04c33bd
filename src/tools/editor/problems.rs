//! The mistakes of a file in any language, and their fixes.

use super::{Edit, Place, Position, Range};
use crate::Severity;
use crate::diagnostic::{Diagnostic, Label};
use crate::source::{FileId, Sources, Span};

const MOST_PROBLEMS: usize = 500;

/// An error or a warning in the file that was asked about.
pub struct Problem {
    pub severity: Severity,
    pub code: &'static str,
    pub title: String,
    pub range: Range,
    /// What it says about its own range, and then its notes.
    pub details: Vec<String>,
    pub help: Option<String>,
    pub related: Vec<Related>,
}

/// Another place that explains a problem.
pub struct Related {
    pub place: Place,
    /// It may be empty.
    pub text: String,
}

/// The edits that together carry out a problem's help.
pub struct Fix {
    pub problem: Problem,
    pub edits: Vec<Edit>,
}

/// What checking has found. The file that was asked about is the first of the sources.
pub(super) struct Report<'a> {
    pub sources: &'a Sources,
    pub diagnostics: &'a [Diagnostic],
}

impl Report<'_> {
    pub fn problems(&self) -> Vec<Problem> {
        self.own_diagnostics()
            .map(|(diagnostic, span)| self.problem(diagnostic, span))
            .collect()
    }

    /// For the problems that start on the lines of a range.
    pub fn fixes(&self, range: Range) -> Vec<Fix> {
        let file = self.sources.file(FileId::default());
        let line_of = |position: Position| file.line_index(position.offset_in(&file.text) as u32);
        let lines = line_of(range.start)..=line_of(range.end);

        let mut fixes = Vec::new();
        for (diagnostic, span) in self.own_diagnostics() {
            let edits = &diagnostic.edits;
            let is_here = lines.contains(&file.line_index(span.start));
            let stays_in_file = edits.iter().all(|edit| edit.span.file == span.file);
            if is_here && stays_in_file && !edits.is_empty() {
                fixes.push(Fix {
                    problem: self.problem(diagnostic, span),
                    edits: edits.iter().map(|edit| self.edit(edit)).collect(),
                });
            }
        }
        fixes
    }

    /// Those that this file has a part in, with the span at which each is shown.
    fn own_diagnostics(&self) -> impl Iterator<Item = (&Diagnostic, Span)> {
        self.diagnostics
            .iter()
            .filter_map(|diagnostic| Some((diagnostic, own_span(diagnostic)?)))
            .take(MOST_PROBLEMS)
    }

    fn problem(&self, diagnostic: &Diagnostic, span: Span) -> Problem {
        let mut details = Vec::new();
        let mut related = Vec::new();
        for label in &diagnostic.labels {
            let text = label.text.clone();
            if label.span == span {
                details.push(text);
            } else {
                let place = Place::of(self.sources, label.span);
                related.push(Related { place, text });
            }
        }
        details.extend_from_slice(&diagnostic.notes);
        details.retain(|detail| !detail.is_empty());
        Problem {
            severity: diagnostic.severity,
            code: diagnostic.code,
            title: diagnostic.title.clone(),
            range: Range::of(self.sources, span),
            details,
            help: diagnostic.help.clone(),
            related,
        }
    }

    fn edit(&self, edit: &Label) -> Edit {
        Edit {
            range: Range::of(self.sources, edit.span),
            new_text: edit.text.clone(),
        }
    }
}

/// A diagnostic's first place in the first file. One without any place goes to that file's start.
fn own_span(diagnostic: &Diagnostic) -> Option<Span> {
    if diagnostic.labels.is_empty() {
        return Some(Span::default());
    }
    let mut spans = diagnostic.labels.iter().map(|label| label.span);
    spans.find(|span| span.file == FileId::default())
}
