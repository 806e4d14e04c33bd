//! Gives a file new content, and loses nothing else: not its links, owner or attributes, nor its
//! text if writing fails.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::Context;
use tempfile::NamedTempFile;

/// The new content goes to a draft first. That takes the file's place in one step if nobody could
/// tell the difference. Otherwise the file itself is overwritten, and the draft is the copy that
/// survives a crash.
pub fn replace(path: &Path, old: &[u8], new: &[u8]) -> anyhow::Result<()> {
    let path = system::locate(path)?;
    let metadata = path.metadata()?;
    anyhow::ensure!(
        metadata.is_file() && !metadata.permissions().readonly(),
        "it is read-only, or no ordinary file"
    );
    let mut file = File::options().write(true).open(&path)?;

    let mut draft = draft_for(&path)?;
    draft.write_all(new)?;
    let can_stand_in = draft.path().parent() == path.parent()
        && system::make_alike(&file, &metadata, draft.as_file());
    draft.as_file().sync_all()?;
    if can_stand_in {
        match draft.persist(&path) {
            Ok(_) => return Ok(()),
            // A file that is mounted by itself, as in a container, cannot be renamed over.
            Err(refusal) => draft = refusal.file,
        }
    }

    let outcome = overwrite(&mut file, old, new);
    system::restore_permissions(&file, &metadata);
    match outcome {
        Ok(()) => Ok(()),
        Err(Failure::Undone(error)) => Err(error.into()),
        Err(Failure::Damaged(error)) => {
            draft.disable_cleanup(true);
            let copy = draft.path().display();
            Err(error).context(format!(
                "it may be damaged, but its whole text is in {copy}"
            ))
        }
    }
}

/// It lies beside the file, unless that folder may not be changed.
fn draft_for(path: &Path) -> io::Result<NamedTempFile> {
    const PREFIX: &str = ".shank-fmt-";
    NamedTempFile::with_prefix_in(PREFIX, path.parent().unwrap_or(path))
        .or_else(|_| NamedTempFile::with_prefix(PREFIX))
}

#[derive(Debug)]
enum Failure {
    /// The file has its old content again.
    Undone(io::Error),
    /// The old content could not be put back.
    Damaged(io::Error),
}

/// A file, or in tests a disk that fails.
trait Storage: Write + Seek {
    /// Cuts off what lies beyond this length, and makes the rest last.
    fn settle(&mut self, length: usize) -> io::Result<()>;

    fn write_from(&mut self, position: usize, bytes: &[u8]) -> io::Result<()> {
        self.seek(SeekFrom::Start(position as u64))?;
        self.write_all(bytes)
    }

    /// Writes the start of the file, and then settles it at a length.
    fn finish_with(&mut self, start: &[u8], length: usize) -> io::Result<()> {
        self.write_from(0, start)?;
        self.settle(length)
    }
}

impl Storage for File {
    fn settle(&mut self, length: usize) -> io::Result<()> {
        self.set_len(length as u64)?;
        self.sync_all()
    }
}

/// Writes the new content over the old, and tries to undo that if it fails.
fn overwrite(file: &mut impl Storage, old: &[u8], new: &[u8]) -> Result<(), Failure> {
    // The file grows first, so that a full disk shows before any old byte is touched.
    let (head, tail) = new.split_at(old.len().min(new.len()));
    if let Err(error) = file.write_from(old.len(), tail) {
        let undone = file.settle(old.len());
        return Err(failure(error, undone));
    }
    if let Err(error) = file.finish_with(head, new.len()) {
        let undone = file.finish_with(old, old.len());
        return Err(failure(error, undone));
    }
    Ok(())
}

fn failure(error: io::Error, undone: io::Result<()>) -> Failure {
    if undone.is_ok() {
        Failure::Undone(error)
    } else {
        Failure::Damaged(error)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;
    use std::ops::Range;

    use super::*;

    /// Takes a byte at a time, and refuses the writes whose numbers are in `failing`.
    struct Disk {
        content: Cursor<Vec<u8>>,
        writes: usize,
        failing: Range<usize>,
    }

    impl Disk {
        fn new(content: &[u8], failing: Range<usize>) -> Self {
            Self {
                content: Cursor::new(content.into()),
                writes: 0,
                failing,
            }
        }
    }

    impl Write for Disk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let number = self.writes;
            self.writes += 1;
            if self.failing.contains(&number) {
                return Err(io::ErrorKind::StorageFull.into());
            }
            self.content.write(&bytes[..1])
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    impl Seek for Disk {
        fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
            self.content.seek(position)
        }
    }

    impl Storage for Disk {
        fn settle(&mut self, length: usize) -> io::Result<()> {
            self.content.get_mut().truncate(length);
            Ok(())
        }
    }

    #[test]
    fn a_write_that_fails_at_any_byte_is_undone() {
        let old = b"the old";
        for new in [&b"new"[..], b"a longer new text"] {
            for byte in 0..new.len() {
                let mut disk = Disk::new(old, byte..byte + 1);
                assert!(matches!(
                    overwrite(&mut disk, old, new),
                    Err(Failure::Undone(_))
                ));
                assert_eq!(disk.content.get_ref(), old);
            }
        }
    }

    #[test]
    fn damage_that_cannot_be_undone_is_admitted() {
        let mut disk = Disk::new(b"old", 1..usize::MAX);
        assert!(matches!(
            overwrite(&mut disk, b"old", b"new"),
            Err(Failure::Damaged(_))
        ));
    }
}
