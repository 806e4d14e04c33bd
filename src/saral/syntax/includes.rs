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
    includer.add(file, 0);
    includer.lines
}

struct Includer<'a, 'b> {
    files: &'a mut Files<'b>,
    known: FxHashMap<PathBuf, FileId>,
    open: Vec<FileId>,
    /// Of all the text so far, a file counted each time.
    size: usize,
    lines: Vec<Line>,
}

impl Includer<'_, '_> {
    /// After an error, nothing more is included: it would come again with each `falda` of its file.
    fn add(&mut self, file: FileId, width: usize) -> Option<()> {
        let (text, before) = (
            &self.files.sources.file(file).text,
            self.files.diagnostics.len(),
        );
        self.size += text.len() + LEAST_SIZE;
        self.open.push(file);
        let lines = lines::parse(file, text, &mut self.files.diagnostics);
        if self.files.diagnostics.len() > before || meter::must_stop() {
            return None;
        }
        for line in lines {
            let Content::Include(name) = &line.content else {
                self.lines.push(Line {
                    width: width + line.width,
                    ..line
                });
                continue;
            };
            let (found, before) = (self.find(name)?, self.files.diagnostics.len());
            if let Some(error) = self.refusal(found, name) {
                self.files.diagnostics.push(error);
                return None;
            }
            if self.add(found, width + line.width).is_none() {
                let errors: Vec<Diagnostic> = self.files.diagnostics.drain(before..).collect();
                let is_outermost = file == FileId::default();
                self.files
                    .diagnostics
                    .extend(errors.into_iter().map(|error| {
                        if is_outermost {
                            error.label(name.span, "included here")
                        } else {
                            error
                        }
                    }));
                return None;
            }
        }
        self.open.pop().map(drop)
    }

    fn find(&mut self, name: &Name) -> Option<FileId> {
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
        let path = Path::new(&sources.file(name.span.file).name)
            .parent()
            .unwrap_or("".as_ref())
            .join(wanted.trim_start_matches("./"));
        if let Some(&known) = self.known.get(&path) {
            return Some(known);
        }
        let bundled = BUNDLED.iter().find(|(other, _)| *other == wanted);
        let file = find(&path).or(bundled.map(|(name, text)| Unparsed {
            name: format!("(built in) {name}"),
            bytes: text.as_bytes().into(),
        }));
        let Some(file) = file else {
            let missing = Diagnostic::error(
                "unknown-module",
                format!("there is no file {wanted} to include"),
            )
            .at(name.span);
            diagnostics.push(
                missing.help("put it beside this file; only `slova` and `storage` are built in"),
            );
            return None;
        };
        let (Ok(id) | Err(id)) = file.add_to(code_page, sources, diagnostics);
        self.known.insert(path, id);
        Some(id)
    }

    fn refusal(&self, file: FileId, name: &Name) -> Option<Diagnostic> {
        let (sources, span) = (&self.files.sources, name.span);
        if self
            .open
            .iter()
            .any(|&open| sources.file(open).name == sources.file(file).name)
        {
            Some(
                Diagnostic::error("include-cycle", format!("`{name}` comes to include itself"))
                    .at(span)
                    .help("remove one `falda` of the circle"),
            )
        } else if self.open.len() >= limits::NESTING {
            Some(limits::too_deep("includes are", span))
        } else if self.size + sources.file(file).text.len() > limits::SOURCE_SIZE {
            Some(limits::too_long(
                "bytes of included text",
                limits::SOURCE_SIZE,
                span,
            ))
        } else {
            None
        }
    }
}
