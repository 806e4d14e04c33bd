//! The commands, tried through the binary.

mod address_limits;
mod arguments;
mod assembly;
mod bench;
mod check;
mod compile_limits;
mod console;
mod fmt;
mod fmt_diff;
mod lsp;
mod paths;
mod piped;
mod profile;
mod profile_checks;
mod run;
mod streams;
mod test_reports;

use std::io::{Seek, Write};
use std::process::Command;

use tempfile::TempDir;

/// An emulated build names a script that starts the binary in the emulator.
const BINARY: &str = match option_env!("SHANK_JIT_WRAPPER") {
    Some(wrapper) => wrapper,
    None => env!("CARGO_BIN_EXE_shank-jit"),
};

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
    run_with_input(folder, words, b"")
}

fn run_with_input(folder: &TempDir, words: &str, input: &[u8]) -> Ran {
    let mut input_file = tempfile::tempfile().unwrap();
    input_file.write_all(input).unwrap();
    input_file.rewind().unwrap();
    let output = Command::new(BINARY)
        .stdin(input_file)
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

fn json_lines(text: &str) -> Vec<serde_json::Value> {
    let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("no JSON: {line}"));
    text.lines().map(parse).collect()
}

/// Little-endian, with a byte-order mark.
fn utf16(text: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

impl Ran {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("no JSON: {}{}", self.out, self.err))
    }
}
