//! The commands, tried through the binary.

mod address_limits;
mod bench;
mod compile_limits;
mod fmt;
mod lsp;
mod profile;
mod run;
mod streams;

use std::process::Command;

use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_shank-jit");

/// How the binary has ended, and what it printed.
struct Ran {
    status: i32,
    out: String,
    err: String,
}

/// A temporary folder, with a file for each name and text.
fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn run_in(folder: &TempDir, words: &str) -> Ran {
    let output = Command::new(BINARY)
        .args(words.split_whitespace())
        .current_dir(folder)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

/// Runs the binary in a folder that has the source as `p.shank`.
fn run(source: &str, words: &str) -> Ran {
    run_in(&folder(&[("p.shank", source)]), words)
}

impl Ran {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("no JSON: {}{}", self.out, self.err))
    }
}
