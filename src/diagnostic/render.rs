//! Draws a diagnostic with its source lines.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Label, Severity};
use crate::source::{FileId, Sources};

pub fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error if diagnostic.is_fault => Level::ERROR.with_name("runtime error"),
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut files: Vec<FileId> = Vec::new();
    for label in &diagnostic.labels {
        if !files.contains(&label.span.file) {
            files.push(label.span.file);
        }
    }
    let group = Group::with_title(level.primary_title(diagnostic.title.as_str()))
        .elements(
            files
                .into_iter()
                .map(|file| snippet(&diagnostic.labels, file, sources)),
        )
        .elements(
            diagnostic
                .notes
                .iter()
                .map(|note| Level::NOTE.message(printable(note))),
        )
        .elements(
            diagnostic
                .help
                .iter()
                .map(|help| Level::HELP.message(printable(help))),
        );
    let renderer = if colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    renderer.render(&[group])
}

/// Notes quote the user's text, which must not reach the terminal as control codes.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// The lines of one file that hold labels. Only they are handed over, so that a long file costs
/// nothing.
fn snippet<'a>(
    labels: &'a [Label],
    id: FileId,
    sources: &'a Sources,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let file = sources.file(id);
    let here = || {
        labels
            .iter()
            .enumerate()
            .filter(|(_, label)| label.span.file == id)
    };
    let lines = || here().map(|(_, label)| file.line_index(label.span.start));
    let first_line = lines().min().unwrap_or(0);
    let start = file.line_range(first_line).start;
    let end = file.line_range(lines().max().unwrap_or(0)).end;
    let annotations = here().map(|(index, label)| {
        let line_end = file.line_range(file.line_index(label.span.start)).end;
        let range =
            label.span.start as usize - start..(label.span.end as usize).min(line_end) - start;
        let kind = if index == 0 {
            AnnotationKind::Primary
        } else {
            AnnotationKind::Context
        };
        kind.span(range)
            .label((!label.text.is_empty()).then_some(label.text.as_str()))
    });
    Snippet::source(&file.text[start..end])
        .line_start(first_line + 1)
        .path(file.name.as_str())
        .annotations(annotations)
}
