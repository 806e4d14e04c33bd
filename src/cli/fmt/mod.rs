//! `shank-jit fmt`

mod save;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::session::{Outcome, Session, Status};
use super::streams::{Patience, Reader};
use crate::Language;
use crate::embed::formatted;
use crate::front::{Unparsed, read_file, read_source};
use crate::source::{WESTERN, encode_like};

#[derive(clap::Args)]
pub struct Arguments {
    /// Change nothing; list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    /// Files, or folders to search for .shank files; `-` formats standard input to standard output
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

/// A file that cannot be formatted does not stop the others.
pub fn fmt(session: &Session, Arguments { check, paths }: Arguments) -> Outcome {
    let mut worst = Status::Success;
    for path in paths {
        let mut files = Vec::new();
        let found =
            find(&path, &mut files).with_context(|| format!("cannot read {}", path.display()));
        let found = found.and_then(|()| {
            (!files.is_empty())
                .then_some(Status::Success)
                .with_context(|| format!("{} has no .shank files", path.display()))
        });
        for outcome in [found]
            .into_iter()
            .chain(files.iter().map(|file| format_file(session, file, check)))
        {
            worst = worst.max(outcome.unwrap_or_else(|error| session.report(&error)));
        }
    }
    Ok(worst)
}

/// Hidden entries are passed over, and links to folders are not followed.
fn find(path: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if !path.is_dir() {
        files.push(path.into());
        return Ok(());
    }
    let mut entries = fs::read_dir(path)?.collect::<io::Result<Vec<fs::DirEntry>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries
        .into_iter()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        let is_source = entry
            .path()
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("shank"))
            && entry.path().is_file();
        if is_source || entry.file_type()?.is_dir() {
            find(&entry.path(), files)?;
        }
    }
    Ok(())
}

fn format_file(session: &Session, path: &Path, check: bool) -> Outcome {
    anyhow::ensure!(
        Language::of_file(path) == Language::Shank,
        "{} is no Shank file, and only Shank has a standard layout",
        path.display()
    );
    let is_stream = path == Path::new("-");
    let file = match is_stream {
        true => Unparsed {
            name: "standard input".into(),
            bytes: read_source(Reader(Patience::Endless))?,
        },
        false => read_file(path).map_err(crate::Error::from)?,
    };
    let (name, before) = (file.name.clone(), file.bytes.clone());
    let after = encode_like(&before, WESTERN, formatted(file)?)
        .map_err(|loss| anyhow::anyhow!("cannot format {name}: {loss}; save it as UTF-8 first"))?;
    let is_changed = before != after;
    if check && is_changed {
        // The exit status must not depend on whether anybody reads the list.
        let _ = session.console.print(&format!("{}\n", path.display()));
        return Ok(Status::Failure);
    } else if is_stream && !check {
        session.console.print(&after)?;
    } else if is_changed {
        save::replace(path, &before, &after)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(Status::Success)
}
