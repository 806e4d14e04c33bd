//! Where a program comes from: a path, or standard input if that is `-`.

use std::path::Path;

use shank_jit::tools::running;
use shank_jit::{Engine, Error, Program};

use super::streams::{Patience, Reader};

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call it.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

pub fn compile(engine: &Engine, path: &Path) -> Result<Program, Error> {
    if is_standard_input(path) {
        running::compile_stream(engine, &name(path), Reader(Patience::Endless))
    } else {
        engine.compile_path(path)
    }
}
