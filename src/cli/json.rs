//! Messages as JSON, for editors and graders.

use serde_json::{Value, json};

use crate::diagnostic::Label;
use crate::{Call, Location, Message};

pub fn message(message: &Message, calls: &[Call]) -> Value {
    let (diagnostic, place) = (&message.diagnostic, message.location());
    let labelled = |Label { span, text }: &Label| {
        let (start, end) = (
            Location::new(&message.sources, *span),
            Location::new(&message.sources, span.after()),
        );
        json!({ "file": start.file, "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column, "text": text })
    };
    let call = |Call { function, location }: &Call| json!({ "function": function, "file": location.file, "line": location.line, "column": location.column });
    json!({
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "code": message.code(),
        "message": message.title(),
        "file": place.as_ref().map(|place| &place.file),
        "line": place.as_ref().map(|place| place.line),
        "column": place.as_ref().map(|place| place.column),
        "labels": Vec::from_iter(diagnostic.labels.iter().map(labelled)),
        "notes": diagnostic.notes,
        "help": message.help(),
        "edits": Vec::from_iter(diagnostic.edits.iter().map(labelled)),
        "calls": Vec::from_iter(calls.iter().map(call)),
        "rendered": message.render(false),
    })
}
