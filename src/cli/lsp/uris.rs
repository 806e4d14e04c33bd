//! The protocol's way to name files.
//!
//! One file has many spellings, such as `file:///c%3A/a` and `file:///C:/a`, and editors compare
//! them as text. So an answer keeps to the editor's own.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use rustc_hash::FxHashMap;
use serde_json::Value;
use shank_jit::tools::editor::is_same_file;

/// A folder that cannot exist.
const NOWHERE: &str = if cfg!(windows) { "<>" } else { "/dev/null" };

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

/// What the editor calls its documents.
#[derive(Clone, Copy)]
pub struct Uris<'a> {
    /// That of the document which was asked about.
    pub own: &'a str,
    /// The keys are those of all that are open.
    pub open: &'a FxHashMap<String, Value>,
}

impl Uris<'_> {
    /// The URI of another file of the document's program.
    pub fn of(self, path: &Path) -> String {
        for uri in self.open.keys() {
            if is_same_file(&path_of(uri), path) {
                return uri.clone();
            }
        }
        let own_path = path_of(self.own);
        if let Some(folder) = own_path.parent()
            && let Ok(rest) = path.strip_prefix(folder)
            && let Some((folder_uri, _)) = self.own.rsplit_once('/')
        {
            return format!("{folder_uri}/{}", escaped(rest));
        }
        let whole = escaped(path);
        match whole.strip_prefix("//") {
            Some(on_server) if cfg!(windows) => format!("file://{on_server}"),
            _ => format!("file:///{}", whole.trim_start_matches('/')),
        }
    }
}

fn escaped(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let names = bytes.split(|&byte| std::path::is_separator(byte.into()));
    let names: Vec<String> = names
        .map(|name| percent_encode(name, ESCAPED).to_string())
        .collect();
    names.join("/")
}

/// A buffer that has never been saved gets a path in a folder that cannot exist.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file://").or(uri.strip_prefix("file:")) else {
        return Path::new(NOWHERE).join(uri.replace('/', "%2F"));
    };
    let rest = match rest.strip_prefix("localhost") {
        Some(path) if path.starts_with('/') => path,
        _ => rest,
    };
    native_path(percent_decode_str(rest).collect())
}

#[cfg(unix)]
fn native_path(bytes: Vec<u8>) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;

    std::ffi::OsString::from_vec(bytes).into()
}

/// `/c:/a` lies on a drive, and `server/share/a` on a server.
#[cfg(windows)]
fn native_path(bytes: Vec<u8>) -> PathBuf {
    let path = String::from_utf8_lossy(&bytes).replace('/', r"\");
    match path.as_bytes() {
        [b'\\', _, b':', ..] => path[1..].into(),
        [b'\\', ..] | [_, b':', ..] => path.into(),
        _ => format!(r"\\{path}").into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(windows)]
    fn drives_and_servers_are_understood() {
        for (uri, path) in [
            ("file:///c%3A/My%20Work/%C3%A9", r"c:\My Work\é"),
            ("file:///C:/a", r"C:\a"),
            ("file:/C:/a", r"C:\a"),
            ("file://C:/a", r"C:\a"),
            ("file://localhost/C:/a", r"C:\a"),
            ("file://school/home/a", r"\\school\home\a"),
        ] {
            assert_eq!(path_of(uri).as_os_str(), path);
        }
    }

    #[test]
    fn another_file_is_spelled_as_the_editor_would() {
        let open = FxHashMap::from_iter([("file:///C:/w/é.shank".into(), Value::Null)]);
        let uri_of = |own: &str, name: &str| {
            let uris = Uris { own, open: &open };
            uris.of(&path_of(own).with_file_name(name))
        };
        for folder in ["file:///c%3A/w", "file:///C:/w", "file:/a%20b"] {
            let uri = uri_of(&format!("{folder}/main.shank"), "x y.shank");
            assert_eq!(uri, format!("{folder}/x%20y.shank"));
        }
        let uri = uri_of("file:///C%3A/w/main.shank", "é.shank");
        assert_eq!(uri, "file:///C:/w/é.shank");
    }
}
