//! The parts of a [`Message`] that the public API shows only as rendered text.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Label};
use crate::{Location, Message};

/// A stretch of source, with a text that belongs to it.
pub struct Mark {
    pub start: Location,
    pub end: Location,
    pub text: String,
}

/// The place of the mistake, and then the places that explain it.
pub fn labels(message: &Message) -> Vec<Mark> {
    marks(message, &message.diagnostic.labels)
}

/// The replacements that together carry out the message's help.
pub fn edits(message: &Message) -> Vec<Mark> {
    marks(message, &message.diagnostic.edits)
}

/// The remarks that belong to no place.
pub fn notes(message: &Message) -> &[String] {
    &message.diagnostic.notes
}

/// An error that is about no program.
pub fn error(code: &'static str, title: String) -> Message {
    Message::new(Diagnostic::error(code, title), &Arc::default())
}

/// A warning that is about no place in a program.
pub fn warning(code: &'static str, title: String, help: String) -> Message {
    Message::new(Diagnostic::warning(code, title).help(help), &Arc::default())
}

/// Adds a remark that belongs to no place.
pub fn add_note(message: &mut Message, note: String) {
    message.diagnostic.notes.push(note);
}

fn marks(message: &Message, labels: &[Label]) -> Vec<Mark> {
    let mark = |label: &Label| Mark {
        start: Location::new(&message.sources, label.span),
        end: Location::new(&message.sources, label.span.after()),
        text: label.text.clone(),
    };
    labels.iter().map(mark).collect()
}
