//! What a file has on Windows beside its content.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// The canonical path would start with `\\?\`, which messages should not show. Links need not be
/// followed, since the file is written through them.
pub fn locate(path: &Path) -> io::Result<PathBuf> {
    std::path::absolute(path)
}

/// Never. A new file would lack the old one's access control list, named streams and time of
/// creation, and cannot replace one that an editor holds open.
pub fn make_alike(_original: &File, _metadata: &Metadata, _draft: &File) -> bool {
    false
}

/// Writing changes no permissions.
pub fn restore_permissions(_file: &File, _before: &Metadata) {}
