//! The protocol's way to name places.

use serde_json::{Value, json};
use shank_jit::tools::editor::{Edit, Place, Position, Range};

use super::uris::Uris;

/// A number that is missing counts as 0.
pub fn read_position(position: &Value) -> Position {
    Position {
        line: position["line"].as_u64().unwrap_or(0) as usize,
        column: position["character"].as_u64().unwrap_or(0) as usize,
    }
}

pub fn read_range(range: &Value) -> Range {
    Range {
        start: read_position(&range["start"]),
        end: read_position(&range["end"]),
    }
}

fn position(position: Position) -> Value {
    json!({ "line": position.line, "character": position.column })
}

pub fn range(range: Range) -> Value {
    json!({ "start": position(range.start), "end": position(range.end) })
}

pub fn location(place: &Place, uris: Uris) -> Value {
    let uri = match &place.other_file {
        Some(path) => uris.of(path),
        None => uris.own.into(),
    };
    json!({ "uri": uri, "range": range(place.range) })
}

pub fn edits(edits: &[Edit]) -> Value {
    let edit = |edit: &Edit| json!({ "range": range(edit.range), "newText": edit.new_text });
    edits.iter().map(edit).collect()
}
