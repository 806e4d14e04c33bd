//! Puts the lines of an included file in the place of its `falda`.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{Content, Line, lines};
use crate::diagnostic::Diagnostic;
use crate::front::{Files, Name, Unparsed, limits};
use crate::meter;
use crate::source::FileId;

const BUNDLED: [(&str, &str); 2] = [
    ("slova.srl", include_str!("../library/slova.srl")),
    ("storage.srl", include_str!("../library/storage.srl")),
];
/// What including counts as beside the file's text, so that tiny files cannot be included without
/// end.
const LEAST_SIZE: usize = 256;

pub fn lines_with_includes(file: FileId, files: &mut Files) -> Vec<Line> {
    let mut includer = Includer {
        files,
        known: FxHashMap::default(),
        open: Vec::new(),
        size: 0,
        lines: Vec::new(),
    };
    // An error is among the diagnostics already, and the lines before it are kept.
    let (Ok(()) | Err(Stopped)) = includer.add(file, 0);
    includer.lines
}

/// After an error, nothing more is included: it would come again with each `falda` of its file.
struct Stopped;

/// The library's file of this name.
fn bundled(wanted: &str) -> Option<Unparsed> {
    let (name, text) = BUNDLED.iter().find(|(name, _)| *name == wanted)?;
    Some(Unparsed {
        name: format!("(built in) {name}"),
        bytes: text.as_bytes().into(),
    })
}

struct Includer<'a, 'b> {
    files: &'a mut Files<'b>,
    /// The files that have been read.
    known: FxHashMap<PathBuf, FileId>,
    /// The files that are being included, outermost first.
    open: Vec<FileId>,
    /// Of all the text so far, a file counted each time.
    size: usize,
    lines: Vec<Line>,
}

impl Includer<'_, '_> {
    /// Adds the lines of a file, each indented by `width` more.
    fn add(&mut self, file: FileId, width: usize) -> Result<(), Stopped> {
        let text = &self.files.sources.file(file).text;
        self.size += text.len() + LEAST_SIZE;
        self.open.push(file);
        let errors_before = self.files.diagnostics.len();
        let lines = lines::parse(file, text, &mut self.files.diagnostics);
        if self.files.diagnostics.len() > errors_before || meter::must_stop() {
            return Err(Stopped);
        }
        for mut line in lines {
            line.width += width;
            match &line.content {
                Content::Include(name) => self.include(name, file, line.width)?,
                _ => self.lines.push(line),
            }
        }
        self.open.pop();
        Ok(())
    }

    /// Follows a `falda` that stands in the file `from`.
    fn include(&mut self, name: &Name, from: FileId, width: usize) -> Result<(), Stopped> {
        let file = self.find(name)?;
        if let Some(error) = self.refusal(file, name) {
            self.files.diagnostics.push(error);
            return Err(Stopped);
        }
        let errors_before = self.files.diagnostics.len();
        let outcome = self.add(file, width);
        let is_outermost = from == FileId::default();
        if outcome.is_err() && is_outermost {
            for error in self.files.diagnostics.split_off(errors_before) {
                let error = error.label(name.span, "included here");
                self.files.diagnostics.push(error);
            }
        }
        outcome
    }

    /// Looks beside the file that names it, and then in the library.
    fn find(&mut self, name: &Name) -> Result<FileId, Stopped> {
        let wanted = if name.text.ends_with(".srl") {
            name.to_string()
        } else {
            format!("{name}.srl")
        };
        let Files {
            sources,
            diagnostics,
            code_page,
            find,
        } = self.files;
        let includer = Path::new(&sources.file(name.span.file).name);
        let folder = includer.parent().unwrap_or(Path::new(""));
        let path = folder.join(wanted.trim_start_matches("./"));
        if let Some(&known) = self.known.get(&path) {
            return Ok(known);
        }
        let Some(file) = find(&path).or_else(|| bundled(&wanted)) else {
            let title = format!("there is no file {wanted} to include");
            let error = Diagnostic::error("unknown-module", title)
                .at(name.span)
                .help("put it beside this file; only `slova` and `storage` are built in");
            diagnostics.push(error);
            return Err(Stopped);
        };
        let (Ok(id) | Err(id)) = file.add_to(code_page, sources, diagnostics);
        self.known.insert(path, id);
        Ok(id)
    }

    /// Why this file cannot be included here, if so.
    fn refusal(&self, file: FileId, name: &Name) -> Option<Diagnostic> {
        let sources = &self.files.sources;
        let included = sources.file(file);
        let is_included = |&open: &FileId| sources.file(open).name == included.name;
        if self.open.iter().any(is_included) {
            let title = format!("`{name}` comes to include itself");
            let error = Diagnostic::error("include-cycle", title)
                .at(name.span)
                .help("remove one `falda` of the circle");
            return Some(error);
        }
        if self.open.len() >= limits::NESTING {
            return Some(limits::too_deep("includes are", name.span));
        }
        if self.size + included.text.len() > limits::SOURCE_SIZE {
            let what = "bytes of included text";
            return Some(limits::too_long(what, limits::SOURCE_SIZE, name.span));
        }
        None
    }
}
