//! Draws a diagnostic with its source lines.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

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
    let mut group = Group::with_title(level.primary_title(diagnostic.title.as_str()));
    for file in files {
        group = group.element(snippet(&diagnostic.labels, file, sources));
    }
    for note in &diagnostic.notes {
        group = group.element(Level::NOTE.message(printable(note)));
    }
    if let Some(help) = &diagnostic.help {
        group = group.element(Level::HELP.message(printable(help)));
    }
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
) -> Snippet<'a, Annotation<'a>> {
    let file = sources.file(id);
    let is_here = |label: &Label| label.span.file == id;
    let line_of = |label: &Label| file.line_index(label.span.start);
    let lines = labels.iter().filter(|label| is_here(label)).map(line_of);
    let first_line = lines.clone().min().unwrap_or(0);
    let last_line = lines.max().unwrap_or(0);
    let start = file.line_range(first_line).start;
    let end = file.line_range(last_line).end;
    let mut snippet = Snippet::source(&file.text[start..end])
        .line_start(first_line + 1)
        .path(file.name.as_str());
    for (index, label) in labels.iter().enumerate() {
        if !is_here(label) {
            continue;
        }
        let kind = match index {
            0 => AnnotationKind::Primary,
            _ => AnnotationKind::Context,
        };
        // Only the first line of a span is marked.
        let marked = label.span.range();
        let marked_end = marked.end.min(file.line_range(line_of(label)).end);
        let mut annotation = kind.span(marked.start - start..marked_end - start);
        if !label.text.is_empty() {
            annotation = annotation.label(label.text.as_str());
        }
        snippet = snippet.annotation(annotation);
    }
    snippet
}
