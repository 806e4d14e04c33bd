//! What a file has on Unix beside its content.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

use rustix::io::Errno;

/// The file behind any links.
pub fn locate(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// Tries to make the draft such that nobody could tell it from the original.
pub fn make_alike(original: &File, metadata: &Metadata, draft: &File) -> bool {
    metadata.nlink() == 1
        && !has_attributes(original)
        && !has_attributes(draft)
        && copy_access(metadata, draft).is_ok()
}

/// Writing clears the set-user-ID and set-group-ID bits. Only the owner can put them back.
pub fn restore_permissions(file: &File, before: &Metadata) {
    if let Ok(now) = file.metadata()
        && now.mode() != before.mode()
    {
        let _ = file.set_permissions(before.permissions());
    }
}

/// Extended attributes, among which are access control lists. In doubt, it has some.
fn has_attributes(file: &File) -> bool {
    // macOS keeps access control lists out of this list.
    if cfg!(target_os = "macos") {
        return true;
    }
    // A list that does not fit is an error.
    let mut names = [0_u8; 1];
    !matches!(
        rustix::fs::flistxattr(file, &mut names),
        Ok(0) | Err(Errno::NOTSUP)
    )
}

/// Gives the draft the owner, group and permissions of the original.
fn copy_access(original: &Metadata, draft: &File) -> io::Result<()> {
    fchown(draft, Some(original.uid()), Some(original.gid()))?;
    draft.set_permissions(original.permissions())
}
