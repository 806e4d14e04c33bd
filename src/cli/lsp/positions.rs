//! The protocol's way to name files and places. It counts columns in UTF-16 units.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::{Value, json};

use crate::source::{SourceFile, Span};

/// A buffer that has never been saved gets a path in a folder that cannot exist.
pub fn path_of(uri: &str) -> PathBuf {
    match uri.strip_prefix("file://").or(uri.strip_prefix("file:")) {
        Some(path) => {
            OsString::from_vec(percent_decode_str(path.trim_start_matches("localhost")).collect())
                .into()
        }
        None => Path::new("/dev/null").join(uri.replace('/', "%2F")),
    }
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~');
    format!(
        "file://{}",
        percent_encode(path.as_os_str().as_bytes(), ESCAPED)
    )
}

/// Line and column.
pub fn coordinates(file: &SourceFile, offset: u32) -> (usize, usize) {
    let line = file.line_index(offset);
    (
        line,
        file.text[file.line_range(line).start..offset as usize]
            .encode_utf16()
            .count(),
    )
}

pub fn range(file: &SourceFile, span: Span) -> Value {
    let [start, end] = [span.start, span.end]
        .map(|offset| coordinates(file, offset))
        .map(|(line, column)| json!({ "line": line, "character": column }));
    json!({ "start": start, "end": end })
}

/// A position beyond its line or the text means that end. Lines may end in any of the three ways.
pub fn offset(text: &str, position: &Value) -> usize {
    let mut start = 0;
    for _ in 0..position["line"].as_u64().unwrap_or(0) {
        let Some(end) = text[start..].find(['\n', '\r']) else {
            return text.len();
        };
        start += end
            + if text[start + end..].starts_with("\r\n") {
                2
            } else {
                1
            };
    }
    let mut units = position["character"].as_u64().unwrap_or(0) as usize;
    let is_reached = |&(_, c): &(usize, char)| {
        matches!(c, '\n' | '\r')
            || units
                .checked_sub(c.len_utf16())
                .map(|rest| units = rest)
                .is_none()
    };
    text[start..]
        .char_indices()
        .find(is_reached)
        .map_or(text.len(), |(at, _)| start + at)
}

/// Carries out one change that the editor reports.
pub fn apply(change: &Value, text: &mut String) {
    let (start, end) = match &change["range"] {
        Value::Null => (0, text.len()),
        range => (offset(text, &range["start"]), offset(text, &range["end"])),
    };
    text.replace_range(
        start..end.max(start),
        change["text"].as_str().unwrap_or_default(),
    );
}
