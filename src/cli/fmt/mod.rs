//! `shank-jit fmt`

mod diff;
mod save;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use shank_jit::Language;
use shank_jit::tools::format::{Original, Refusal};
use shank_jit::tools::languages;

use super::session::{Outcome, Session, Status};
use super::source::{self, is_standard_input};
use super::streams::{Patience, Reader};

#[derive(clap::Args)]
pub struct Arguments {
    /// Change nothing; list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    /// Like --check, but show the changes as a unified diff, which `patch -p0` applies
    #[arg(long)]
    diff: bool,
    /// Files, or folders to search for .shank files; `-` formats standard input to standard output
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

/// A file that cannot be formatted does not stop the others.
pub fn fmt(session: &Session, arguments: &Arguments) -> Outcome {
    let mut worst = Status::Success;
    for path in &arguments.paths {
        let mut files = Vec::new();
        if let Err(error) = find_some(path, &mut files) {
            worst = worst.max(session.report(&error));
        }
        for file in &files {
            let outcome = if arguments.check || arguments.diff {
                check_file(session, file, arguments)
            } else {
                format_file(session, file)
            };
            let status = outcome.unwrap_or_else(|error| session.report(&error));
            worst = worst.max(status);
        }
    }
    Ok(worst)
}

/// Like [`find`], but it is an error if there are none.
fn find_some(path: &Path, files: &mut Vec<PathBuf>) -> anyhow::Result<()> {
    find(path, files).with_context(|| format!("cannot read {}", path.display()))?;
    anyhow::ensure!(!files.is_empty(), "{} has no .shank files", path.display());
    Ok(())
}

/// Adds a file, or the Shank files within a folder. Hidden entries are passed over, and links to
/// folders are not followed.
fn find(path: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if !path.is_dir() {
        files.push(path.into());
        return Ok(());
    }
    let mut entries = fs::read_dir(path)?.collect::<io::Result<Vec<fs::DirEntry>>>()?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        let path = entry.path();
        if is_shank_file(&path) || entry.file_type()?.is_dir() {
            find(&path, files)?;
        }
    }
    Ok(())
}

fn is_shank_file(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("shank") && path.is_file()
}

/// Lists a file or its changes, and fails, if it is not in the standard layout.
fn check_file(session: &Session, path: &Path, arguments: &Arguments) -> Outcome {
    let original = read(path)?;
    let formatted = formatted(&original)?;
    if formatted == original.bytes() {
        return Ok(Status::Success);
    }
    if arguments.diff {
        let changes = diff::unified(&name_for_patch(path), original.bytes(), &formatted);
        if let Err(error) = session.console.print(&changes) {
            session.report(&anyhow::Error::new(error).context("cannot write the diff"));
        }
    } else {
        // The exit status must not depend on whether anybody reads the list.
        let _ = session.console.print(&format!("{}\n", path.display()));
    }
    Ok(Status::Failure)
}

/// `patch` takes `/` between folders on every system.
fn name_for_patch(path: &Path) -> Vec<u8> {
    let mut name = path.as_os_str().as_encoded_bytes().to_vec();
    for byte in &mut name {
        if std::path::is_separator(char::from(*byte)) {
            *byte = b'/';
        }
    }
    name
}

fn format_file(session: &Session, path: &Path) -> Outcome {
    let original = read(path)?;
    let formatted = formatted(&original)?;
    if is_standard_input(path) {
        session.console.print(&formatted)?;
    } else if formatted != original.bytes() {
        save::replace(path, original.bytes(), &formatted)
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(Status::Success)
}

fn read(path: &Path) -> anyhow::Result<Original> {
    anyhow::ensure!(
        languages::of_file(path) == Language::Shank,
        "{} is no Shank file, and only Shank has a standard layout",
        path.display()
    );
    let original = if is_standard_input(path) {
        Original::from_stream(&source::name(path), Reader(Patience::Endless))?
    } else {
        Original::from_file(path)?
    };
    Ok(original)
}

fn formatted(original: &Original) -> anyhow::Result<Vec<u8>> {
    match original.formatted() {
        Ok(bytes) => Ok(bytes),
        Err(Refusal::Mistakes(error)) => Err(error.into()),
        Err(Refusal::Encoding(reason)) => {
            let name = original.name();
            anyhow::bail!("cannot format {name}: {reason}; save it as UTF-8 first")
        }
    }
}
