//! The protocol's way to name files and places.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};
use shank_jit::tools::editor::{Edit, Place, Position, Range};

/// A buffer that has never been saved gets a path in a folder that cannot exist.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://").or(uri.strip_prefix("file:")) else {
        return Path::new("/dev/null").join(uri.replace('/', "%2F"));
    };
    let bytes = percent_decode_str(path.trim_start_matches("localhost")).collect();
    OsString::from_vec(bytes).into()
}

fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~');
    let escaped = percent_encode(path.as_os_str().as_bytes(), ESCAPED);
    format!("file://{escaped}")
}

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

/// `own_uri` is that of the document which was asked about.
pub fn location(place: &Place, own_uri: &str) -> Value {
    let uri = match &place.other_file {
        Some(path) => uri_of(path),
        None => own_uri.into(),
    };
    json!({ "uri": uri, "range": range(place.range) })
}

pub fn edits(edits: &[Edit]) -> Value {
    let edit = |edit: &Edit| json!({ "range": range(edit.range), "newText": edit.new_text });
    edits.iter().map(edit).collect()
}
