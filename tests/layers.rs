//! Checks that the dependencies between the library's folders run one way.

use std::fs;
use std::path::{Path, PathBuf};

/// Modules by their paths from `src`, the lowest layer first. Each may name only itself, the others
/// of its row, and those of earlier rows.
const LAYERS: &[&[&str]] = &[
    &["platform"],
    &["runtime/faults"],
    &["runtime/memory"],
    &["runtime/text"],
    &["runtime/values"],
    &["runtime/io"],
    &["runtime/collector"],
    &["runtime/machine"],
    &["runtime/dynamic"],
    &["runtime/routines"],
    // What `runtime/mod.rs` offers to the rest of the crate.
    &["runtime"],
    &["meter"],
    &["parallel", "source"],
    &["diagnostic"],
    &["ir"],
    &["opt"],
    &["codegen"],
    &["front"],
    &["pipeline"],
    &LANGUAGES,
    &["embed"],
    &["tools"],
];

const LANGUAGES: [&str; 4] = ["shank", "shoo", "saral", "shl"];

/// Crates and macros that only `platform` may use.
const SYSTEM_WORDS: &[&str] = &[
    "libc::",
    "windows_sys::",
    "stacker::",
    "corosensei::",
    "asm!",
];

/// The row of the innermost listed module that holds this module or item.
fn layer_of(path: &Path) -> Option<usize> {
    // What `lib.rs` exports is the public API.
    let is_exported = path.to_str()?.starts_with(char::is_uppercase)
        || ["record", "enumeration"].contains(&path.to_str()?);
    let path = if is_exported {
        Path::new("embed")
    } else {
        path
    };
    path.ancestors().find_map(|module| {
        let module = module.to_str()?.replace('\\', "/");
        LAYERS.iter().position(|row| row.contains(&module.as_str()))
    })
}

struct SourceFile {
    /// Such as `runtime/text/join`.
    module: PathBuf,
    /// Without comments.
    code: String,
}

fn source_files() -> Vec<SourceFile> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = Vec::new();
    let mut waiting = vec![root.clone()];
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            for entry in fs::read_dir(path).unwrap() {
                waiting.push(entry.unwrap().path());
            }
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let mut module = path.strip_prefix(&root).unwrap().with_extension("");
            if module.ends_with("mod") {
                module.pop();
            }
            let text = fs::read_to_string(path).unwrap();
            let lines = text
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"));
            let code = lines.collect::<Vec<_>>().join("\n");
            files.push(SourceFile { module, code });
        }
    }
    files
}

/// Reads a path such as `a::{b, c::d}` from the start of the text, adds all that it names to
/// `found`, and gives the rest of the text.
fn read_path<'a>(mut text: &'a str, mut path: PathBuf, found: &mut Vec<PathBuf>) -> &'a str {
    loop {
        text = text.trim_start();
        if let Some(mut rest) = text.strip_prefix('{') {
            while !rest.trim_start().starts_with('}') {
                rest = read_path(rest, path.clone(), found);
                let end = rest.find([',', '}']).expect("a list of imports ends");
                rest = rest[end..].trim_start_matches(',');
            }
            return &rest.trim_start()[1..];
        }
        let rest = text.trim_start_matches(is_in_name);
        match &text[..text.len() - rest.len()] {
            "crate" => path.clear(),
            "super" => {
                path.pop();
            }
            "self" | "" => {}
            name => path.push(name),
        }
        let Some(next) = rest.strip_prefix("::") else {
            found.push(path);
            return rest;
        };
        text = next;
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// All that a file names through `crate::` or `super::`, by its path from `src`.
fn named_paths(file: &SourceFile) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut module = file.module.clone();
    let mut rest = file.code.as_str();
    while let Some(first) = rest.chars().next() {
        if rest.starts_with("crate::") || rest.starts_with("super::") {
            rest = read_path(rest, module.clone(), &mut found);
        } else if let Some(after) = rest.strip_prefix("pub(in ") {
            // A visibility is no dependency.
            rest = read_path(after, module.clone(), &mut Vec::new());
        } else {
            // Unit tests come last in their file.
            if rest.starts_with("mod tests {") {
                module.push("tests");
            }
            rest = &rest[first.len_utf8()..];
        }
    }
    found
}

/// What a file names in later layers. A module that is not in the table counts as the last.
fn breaches(file: &SourceFile) -> Vec<PathBuf> {
    let Some(own) = layer_of(&file.module) else {
        return Vec::new();
    };
    // The passes' snapshots start from Shank source.
    if file.module == Path::new("opt/tests") {
        return Vec::new();
    }
    let mut paths = named_paths(file);
    paths.retain(|path| layer_of(path).is_none_or(|layer| layer > own));
    paths
}

#[test]
fn no_layer_names_a_later_one() {
    let files = source_files();
    for module in LAYERS.concat() {
        let exists = files.iter().any(|file| file.module == Path::new(module));
        assert!(exists, "the table lists {module}, which does not exist");
    }
    let mut complaints = Vec::new();
    for file in &files {
        for path in breaches(file) {
            complaints.push(format!(
                "{} names {}",
                file.module.display(),
                path.display()
            ));
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn a_language_knows_neither_the_back_end_nor_another() {
    for file in source_files() {
        let Some(own) = LANGUAGES.iter().find(|name| file.module.starts_with(name)) else {
            continue;
        };
        let others = LANGUAGES.iter().filter(|name| *name != own);
        let strangers: Vec<_> = others.chain(&["opt", "codegen", "pipeline"]).collect();
        for path in named_paths(&file) {
            let is_stranger = strangers.iter().any(|name| path.starts_with(name));
            assert!(
                !is_stranger,
                "{} names {}",
                file.module.display(),
                path.display()
            );
        }
    }
}

#[test]
fn only_platform_speaks_to_the_system() {
    for file in source_files() {
        if file.module.starts_with("platform") {
            continue;
        }
        for word in SYSTEM_WORDS {
            // The binary cannot reach `platform`, and its streams ask the system themselves.
            if file.module.starts_with("cli/streams") && *word == "windows_sys::" {
                continue;
            }
            assert!(
                !file.code.contains(word),
                "{} uses {word}",
                file.module.display()
            );
        }
    }
}

#[test]
fn a_breach_is_found_however_it_is_spelled() {
    let file = SourceFile {
        module: "runtime/text/join".into(),
        code: "use crate::runtime::{faults::Fault, io::{self, Input as In}, Context,};
               use super::View;
               pub(in crate::runtime) fn f() { super::super::machine::g(crate::ir::X) }"
            .into(),
    };
    let expected = [
        "runtime/io",
        "runtime/io/Input",
        "runtime/Context",
        "runtime/machine/g",
        "ir/X",
    ];
    assert_eq!(breaches(&file), expected.map(PathBuf::from));
}
