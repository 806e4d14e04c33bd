//! What the compiler and the runtime have to tell the user, as data.

mod excess;
mod render;
mod suggest;

pub use render::render;
pub use suggest::nearest;

use crate::meter;
use crate::source::Span;

/// The bytes of a diagnostic with its texts.
const USUAL_SIZE: usize = 640;

/// Whether a message stops the program from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is refused, or has stopped.
    Error,
    /// The program runs, but probably not as its author meant.
    Warning,
}

/// A place in the source, with what is said of it or should replace it.
#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    /// Names the kind of mistake; tools may rely on it.
    pub code: &'static str,
    pub title: String,
    /// The first label is the place of the mistake, and the others explain it.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// Replacements that together carry out the help.
    pub edits: Vec<Label>,
    /// It was found while the program ran.
    pub is_fault: bool,
}

impl Diagnostic {
    pub fn error(code: &'static str, title: impl Into<String>) -> Self {
        meter::charge(USUAL_SIZE);
        Self {
            severity: Severity::Error,
            code,
            title: title.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
            edits: Vec::new(),
            is_fault: false,
        }
    }

    pub fn warning(code: &'static str, title: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(code, title)
        }
    }

    /// Marks a place without saying anything of it.
    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label {
            span,
            text: text.into(),
        });
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    pub fn edit(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.edits.push(Label {
            span,
            text: replacement.into(),
        });
        self
    }

    /// Offers a near spelling, or else gives other help.
    pub fn suggest(self, span: Span, nearest: Option<&str>, otherwise: impl Into<String>) -> Self {
        match nearest {
            Some(name) => self
                .help(format!("did you mean `{name}`?"))
                .edit(span, name),
            None => self.help(otherwise),
        }
    }

    /// The place of the mistake.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// A count with its noun: "1 value", "2 values".
pub fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}
