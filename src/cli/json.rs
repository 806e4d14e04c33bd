//! Messages as JSON, for editors and graders.

use serde_json::{Value, json};
use shank_jit::tools::messages::{self, Mark};
use shank_jit::{Call, Message, Severity};

/// `calls` are those that led to a fault.
pub fn message(message: &Message, calls: &[Call]) -> Value {
    let severity = match message.severity() {
        Severity::Error => "error",
        _ => "warning",
    };
    let place = message.location();
    json!({
        "severity": severity,
        "code": message.code(),
        "message": message.title(),
        "file": place.as_ref().map(|place| &place.file),
        "line": place.as_ref().map(|place| place.line),
        "column": place.as_ref().map(|place| place.column),
        "labels": list(&messages::labels(message), mark),
        "notes": messages::notes(message),
        "help": message.help(),
        "edits": list(&messages::edits(message), mark),
        "calls": list(calls, call),
        "rendered": message.to_string(),
    })
}

/// An array with what `convert` makes of each item.
pub fn list<T>(items: &[T], convert: impl Fn(&T) -> Value) -> Value {
    items.iter().map(convert).collect()
}

fn mark(Mark { start, end, text }: &Mark) -> Value {
    json!({
        "file": start.file,
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "text": text,
    })
}

fn call(call: &Call) -> Value {
    json!({
        "function": call.function,
        "file": call.location.file,
        "line": call.location.line,
        "column": call.location.column,
    })
}
