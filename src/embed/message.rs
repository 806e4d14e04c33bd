//! A diagnostic together with the source that it points into.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::diagnostic::{self, Diagnostic, Severity, counted};
use crate::source::{Sources, Span};

/// More messages than this are summed up in one.
const MOST_MESSAGES: usize = 100;

/// An error or a warning about a program. Displaying it shows the source lines, as the command line
/// does.
#[derive(Clone)]
pub struct Message {
    pub(crate) diagnostic: Box<Diagnostic>,
    pub(crate) sources: Arc<Sources>,
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's path, or the name that it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
    /// The bytes, in the file's text as UTF-8 with `\n` for every line ending and no byte-order
    /// mark.
    pub span: Range<usize>,
}

impl Location {
    pub(crate) fn new(sources: &Sources, span: Span) -> Self {
        let file = sources.file(span.file);
        let (line, column) = file.position(span.start);
        Self {
            file: file.name.clone(),
            line,
            column,
            span: span.range(),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Message {
    pub(crate) fn new(diagnostic: Diagnostic, sources: &Arc<Sources>) -> Self {
        Self {
            diagnostic: Box::new(diagnostic),
            sources: sources.clone(),
        }
    }

    /// Keeps their order. If there are too many, warnings are left out before errors are.
    pub(crate) fn list(diagnostics: Vec<Diagnostic>, sources: &Arc<Sources>) -> Vec<Self> {
        let total = diagnostics.len();
        let errors = diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error());
        let mut room_for_warnings = MOST_MESSAGES.saturating_sub(errors.count());
        let mut room_for_errors = MOST_MESSAGES;
        let mut messages = Vec::new();
        for diagnostic in diagnostics {
            let room = if diagnostic.is_error() {
                &mut room_for_errors
            } else {
                &mut room_for_warnings
            };
            if *room > 0 {
                *room -= 1;
                messages.push(Self::new(diagnostic, sources));
            }
        }
        if total > MOST_MESSAGES {
            let rest = counted(total - MOST_MESSAGES, "more message");
            let summary = Diagnostic::warning("too-many-messages", format!("{rest} not shown"));
            messages.push(Self::new(summary, sources));
        }
        messages
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.diagnostic.severity
    }

    /// Names the kind of message, such as `unknown-name`. Codes stay the same between releases;
    /// wording may not.
    pub fn code(&self) -> &'static str {
        self.diagnostic.code
    }

    /// What is wrong, in one line.
    pub fn title(&self) -> &str {
        &self.diagnostic.title
    }

    /// Where it is wrong. A message about a whole file has no place.
    pub fn location(&self) -> Option<Location> {
        self.diagnostic
            .span()
            .map(|span| Location::new(&self.sources, span))
    }

    /// How to mend it.
    pub fn help(&self) -> Option<&str> {
        self.diagnostic.help.as_deref()
    }

    /// The whole message, with or without the escape codes for a terminal's colours.
    pub fn render(&self, colour: bool) -> String {
        diagnostic::render(&self.diagnostic, &self.sources, colour)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Message")
            .field("code", &self.code())
            .field("title", &self.title())
            .field("location", &self.location())
            .finish()
    }
}
