//! The mistakes of a file in any language, and their fixes, in the protocol's terms.

use serde_json::{Value, json};

use super::positions::{self, uri_of};
use crate::diagnostic::{Diagnostic, Label};
use crate::source::{FileId, Sources, Span};

const MOST_DIAGNOSTICS: usize = 500;

/// The open document is the first of the sources.
pub struct Report<'a> {
    pub uri: &'a str,
    pub sources: &'a Sources,
    pub diagnostics: &'a [Diagnostic],
}

impl Report<'_> {
    pub fn range(&self, span: Span) -> Value {
        positions::range(self.sources.file(span.file), span)
    }

    pub fn location(&self, span: Span) -> Value {
        let uri = if span.file == FileId::default() {
            self.uri.into()
        } else {
            uri_of(self.sources.file(span.file).name.as_ref())
        };
        json!({ "uri": uri, "range": self.range(span) })
    }

    /// With the span at which each is shown. One in an imported file is this file's if this file
    /// has a part in it.
    fn own_diagnostics(&self) -> impl Iterator<Item = (&Diagnostic, Span)> {
        let place = |diagnostic: &Diagnostic| {
            diagnostic
                .labels
                .iter()
                .map(|label| label.span)
                .find(|span| span.file == FileId::default())
                .or(diagnostic.labels.is_empty().then(Span::default))
        };
        self.diagnostics
            .iter()
            .filter_map(move |diagnostic| Some((diagnostic, place(diagnostic)?)))
            .take(MOST_DIAGNOSTICS)
    }

    fn diagnostic(&self, (diagnostic, span): (&Diagnostic, Span)) -> Value {
        let (own, related): (Vec<&Label>, Vec<&Label>) = diagnostic
            .labels
            .iter()
            .partition(|label| label.span == span);
        let related = related.iter().map(|label| json!({ "location": self.location(label.span), "message": if label.text.is_empty() { "here" } else { &label.text } }));
        let details = own
            .iter()
            .map(|label| label.text.clone())
            .chain(diagnostic.notes.iter().cloned())
            .chain(diagnostic.help.iter().map(|help| format!("help: {help}")));
        let lines: Vec<String> = [diagnostic.title.clone()]
            .into_iter()
            .chain(details.filter(|line| !line.is_empty()))
            .collect();
        json!({
            "range": self.range(span), "severity": if diagnostic.is_error() { 1 } else { 2 }, "code": diagnostic.code, "source": "shank-jit",
            "message": lines.join("\n"), "relatedInformation": Vec::from_iter(related),
        })
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        self.own_diagnostics()
            .map(|found| self.diagnostic(found))
            .collect()
    }

    pub fn code_actions(&self, params: &Value) -> Value {
        let file = self.sources.file(FileId::default());
        let line = |end: &str| {
            file.line_index(positions::offset(&file.text, &params["range"][end]) as u32)
        };
        let lines = line("start")..=line("end");
        let is_here = |(diagnostic, span): &(&Diagnostic, Span)| {
            lines.contains(&file.line_index(span.start))
                && !diagnostic.edits.is_empty()
                && diagnostic
                    .edits
                    .iter()
                    .all(|edit| edit.span.file == span.file)
        };
        let action = |found @ (diagnostic, _): (&Diagnostic, Span)| {
            let edits = diagnostic
                .edits
                .iter()
                .map(|edit| json!({ "range": self.range(edit.span), "newText": edit.text }));
            let edit = json!({ "changes": { self.uri: Vec::from_iter(edits) } });
            json!({ "title": diagnostic.help, "kind": "quickfix", "diagnostics": [self.diagnostic(found)], "edit": edit })
        };
        self.own_diagnostics().filter(is_here).map(action).collect()
    }
}
