//! Puts a Shank file in the standard layout.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::embed::on_compiler_stack;
use crate::front::{self, Unparsed};
use crate::shank::{Parsed, syntax};
use crate::source::{WESTERN, encode_like};
use crate::{CompileError, Error, Message};

/// A file as it was read.
pub struct Original(Unparsed);

/// Why a file cannot be formatted.
pub enum Refusal {
    /// It has syntax errors.
    Mistakes(Error),
    /// Saving it would change some of its letters, for this reason.
    Encoding(String),
}

impl Original {
    pub fn from_file(path: &Path) -> Result<Self, Error> {
        Ok(Self(front::read_file(path)?))
    }

    /// Messages call it by `name`.
    pub fn from_stream(name: &str, stream: impl Read) -> io::Result<Self> {
        Ok(Self(Unparsed {
            name: name.into(),
            bytes: front::read_source(stream)?,
        }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The bytes of the file in the standard layout. Unicode becomes UTF-8, and any other encoding
    /// stays.
    pub fn formatted(&self) -> Result<Vec<u8>, Refusal> {
        let text = on_compiler_stack(|| lay_out(self.0.clone()))
            .map_err(|messages| Refusal::Mistakes(Error::Compile(CompileError { messages })))?;
        encode_like(self.bytes(), WESTERN, text).map_err(|loss| Refusal::Encoding(loss.to_string()))
    }
}

/// The file's text in the standard layout, or its syntax errors.
fn lay_out(file: Unparsed) -> Result<String, Vec<Message>> {
    let parsed = Parsed::from_files([file]);
    let sources = Arc::new(parsed.sources);
    let mut errors = parsed.diagnostics;
    errors.retain(Diagnostic::is_error);
    errors.sort_by_key(Diagnostic::span);
    if !errors.is_empty() {
        return Err(Message::list(errors, &sources));
    }
    let id = parsed.files[0].id;
    syntax::format(id, &sources.file(id).text).map_err(|errors| Message::list(errors, &sources))
}
