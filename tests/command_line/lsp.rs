//! `lsp`, over standard input and output.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{BINARY, folder};

const SHAPES: &str = "module shapes\nexport point, grow\nrecord point\n    across, down : integer\n\n\
    { Makes it wider. }\ndefine grow(var p : point)\n    p.across := p.across + 1\n";
const MAIN: &str = "import shapes\n\ndefine start()\nvariables spot : point\n    grow var spot\n    write \"😀\", spot.down\n";

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    _folder: TempDir,
    folder_uri: String,
    /// The latest for each document.
    diagnostics: serde_json::Map<String, Value>,
}

impl Editor {
    fn new(files: &[(&str, &str)]) -> Self {
        let mut server = Command::new(BINARY)
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let folder = folder(files);
        let path = folder.path().display().to_string().replace('\\', "/");
        let mut editor = Self {
            server,
            replies,
            _folder: folder,
            folder_uri: format!("file:///{}", path.trim_start_matches('/')),
            diagnostics: Default::default(),
        };
        assert_eq!(
            editor.request("initialize", json!({ "capabilities": {} }))["capabilities"]["hoverProvider"],
            true
        );
        editor.send(json!({ "method": "initialized", "params": {} }));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("{}/{name}", self.folder_uri)
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        write!(
            self.server.stdin.as_ref().unwrap(),
            "Content-Length: {}\r\n\r\n{text}",
            text.len()
        )
        .unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "id": 1, "method": method, "params": params }));
        loop {
            let message = self.receive();
            let Some(uri) = message["params"]["uri"].as_str() else {
                return message["result"].clone();
            };
            let diagnostics = message["params"]["diagnostics"].clone();
            self.diagnostics.insert(uri.into(), diagnostics);
        }
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            let count = self.replies.read_line(&mut header).unwrap();
            assert_ne!(count, 0, "the server has gone");
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.replies.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "version": 1, "text": text });
        self.send(
            json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
        );
    }

    fn change(&mut self, name: &str, range: Value, text: &str) {
        let params = json!({
            "textDocument": { "uri": self.uri(name), "version": 2 },
            "contentChanges": [{ "range": range, "text": text }],
        });
        self.send(json!({ "method": "textDocument/didChange", "params": params }));
    }

    fn ask(&mut self, method: &str, name: &str, line: usize, character: usize) -> Value {
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": { "line": line, "character": character },
            "range": range(line, character, character),
        });
        self.request(&format!("textDocument/{method}"), params)
    }

    fn diagnostics(&mut self, name: &str) -> Value {
        self.ask("hover", name, 0, 0);
        self.diagnostics[&self.uri(name)].clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.request("shutdown", Value::Null);
            self.send(json!({ "method": "exit" }));
            assert!(self.server.wait().unwrap().success());
        }
    }
}

fn range(line: usize, start: usize, end: usize) -> Value {
    json!({
        "start": { "line": line, "character": start },
        "end": { "line": line, "character": end },
    })
}

/// The text under one key in each item of a list.
fn each(list: &Value, key: &str) -> Vec<String> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[key].as_str().unwrap().into())
        .collect()
}

fn two_files() -> Editor {
    let mut editor = Editor::new(&[("shapes.shank", SHAPES)]);
    editor.open("main.shank", MAIN);
    editor
}

#[test]
fn a_mistake_comes_with_its_fix_at_utf16_columns() {
    let mut editor = two_files();
    assert_eq!(editor.diagnostics("main.shank"), json!([]));
    editor.change("main.shank", range(5, 16, 20), "sopt");
    let found = editor.diagnostics("main.shank");
    assert_eq!(found[0]["code"], "unknown-name");
    assert_eq!(found[0]["range"], range(5, 16, 20));
    let actions = editor.ask("codeAction", "main.shank", 5, 17);
    let edit = &actions[0]["edit"]["changes"][editor.uri("main.shank")][0];
    editor.change(
        "main.shank",
        edit["range"].clone(),
        edit["newText"].as_str().unwrap(),
    );
    assert_eq!(editor.diagnostics("main.shank"), json!([]));
}

#[test]
fn hover_and_definition_reach_other_modules() {
    let mut editor = two_files();
    let shown = editor.ask("hover", "main.shank", 4, 5)["contents"]["value"].to_string();
    assert!(
        shown.contains("grow(var p : point)") && shown.contains("Makes it wider."),
        "{shown}"
    );
    assert_eq!(
        editor.ask("definition", "main.shank", 5, 22),
        json!({ "uri": editor.uri("shapes.shank"), "range": range(3, 12, 16) })
    );
}

#[test]
fn an_unsaved_module_stands_in_for_its_file() {
    let mut editor = two_files();
    editor.open("shapes.shank", &SHAPES.replace("down", "up"));
    assert_eq!(
        editor.diagnostics("main.shank")[0]["range"],
        range(5, 21, 25)
    );
}

#[test]
fn a_half_typed_line_completes_fields_and_names() {
    let mut editor = two_files();
    editor.change("main.shank", range(5, 21, 25), "");
    assert_eq!(
        each(&editor.ask("completion", "main.shank", 5, 21), "label"),
        ["across", "down"]
    );
    editor.change("main.shank", range(5, 4, 21), "if (sp");
    assert!(each(&editor.ask("completion", "main.shank", 5, 10), "label").contains(&"spot".into()));
}

#[test]
fn symbols_tokens_and_formatting() {
    let mut editor = Editor::new(&[]);
    editor.open(
        "a.shank",
        "record pair\r\n  x : integer\r\ndefine start()\r\n  write \"😀\",1\r\n",
    );
    let symbols = editor.ask("documentSymbol", "a.shank", 0, 0);
    assert_eq!(each(&symbols, "name"), ["pair", "start"]);
    assert_eq!(each(&symbols[0]["children"], "name"), ["x"]);
    let tokens: Vec<u64> =
        serde_json::from_value(editor.ask("semanticTokens/full", "a.shank", 0, 0)["data"].clone())
            .unwrap();
    assert_eq!(
        tokens[tokens.len() - 10..],
        [0, 6, 4, 11, 0, 0, 5, 1, 12, 0]
    );
    let tidy = "record pair\n    x : integer\n\ndefine start()\n    write \"😀\", 1\n";
    assert_eq!(
        editor.ask("formatting", "a.shank", 0, 0)[0]["newText"],
        tidy
    );
}

#[test]
fn a_file_with_begin_and_end_is_understood_even_with_a_block_left_open() {
    let mut editor = two_files();
    let above = "import shapes\ndefine start()\nvariables\nspot : point\nbegin\n";
    editor.open("main.shank", &format!("{above}grow var spot\nend\n"));
    assert_eq!(editor.diagnostics("main.shank"), json!([]));
    let definition = editor.ask("definition", "main.shank", 5, 10);
    assert_eq!(definition["range"], range(3, 0, 4));
    let offered = each(&editor.ask("completion", "main.shank", 6, 1), "label");
    assert!(offered.contains(&"begin".to_string()));

    editor.open("main.shank", &format!("{above}if spot.\nbegin\nend\n"));
    let fields = editor.ask("completion", "main.shank", 5, 8);
    assert_eq!(each(&fields, "label"), ["across", "down"]);
}

#[test]
fn every_request_is_answered_at_every_stage_of_typing() {
    let mut editor = two_files();
    for (end, _) in MAIN.char_indices() {
        editor.open("main.shank", &MAIN[..end]);
        let line = MAIN[..end].matches('\n').count();
        for method in ["hover", "definition", "formatting", "semanticTokens/full"] {
            editor.ask(method, "main.shank", line, 99);
        }
        for method in ["completion", "documentSymbol", "codeAction"] {
            assert!(
                editor.ask(method, "main.shank", line, 99).is_array(),
                "{method} after {end} bytes"
            );
        }
    }
}

#[test]
fn the_other_languages_get_diagnostics_and_fixes() {
    let mut editor = Editor::new(&[]);
    editor.open("a.shoo", "int count;\nprint(\"😀\"); cuont++;");
    assert_eq!(editor.diagnostics("a.shoo")[0]["range"], range(1, 13, 18));
    assert_eq!(
        editor.ask("codeAction", "a.shoo", 1, 14)[0]["title"],
        "did you mean `count`?"
    );
    assert_eq!(editor.ask("formatting", "a.shoo", 0, 0), Value::Null);
    editor.open("a.shl", "x = 1");
    assert_eq!(editor.diagnostics("a.shl")[0]["range"], range(0, 5, 5));
    editor.open("a.srl", "falda part\nciskaj x");
    assert_eq!(editor.diagnostics("a.srl")[0]["code"], "unknown-module");
    editor.open("part.srl", "furt logický x = pravda");
    assert_eq!(editor.diagnostics("a.srl"), json!([]));
}

#[test]
fn answers_keep_the_editors_spelling_of_a_folder() {
    let spellings: [fn(&str) -> String; 3] = [
        |uri| uri.into(),
        |uri| uri.replacen("file://", "file://localhost", 1),
        |uri| match uri.strip_prefix("file:///").unwrap().split_once(':') {
            Some((drive, rest)) => format!("file:///{}%3A{rest}", drive.to_lowercase()),
            None => uri.replace('.', "%2e"),
        },
    ];
    for spell in spellings {
        let mut editor = Editor::new(&[("shapes.shank", SHAPES)]);
        editor.folder_uri = spell(&editor.folder_uri);
        editor.open("main.shank", MAIN);
        assert_eq!(editor.diagnostics("main.shank"), json!([]));
        let place = editor.ask("definition", "main.shank", 4, 5);
        assert_eq!(place["uri"], editor.uri("shapes.shank"));
    }
}

#[test]
#[cfg(windows)] // Elsewhere, letter case may tell two files apart.
fn a_buffer_stands_in_for_its_file_in_any_letter_case() {
    let mut editor = Editor::new(&[("shapes.shank", SHAPES)]);
    editor.open("SHAPES.shank", SHAPES);
    editor.open("main.shank", MAIN);
    assert_eq!(editor.diagnostics("main.shank"), json!([]));
    let place = editor.ask("definition", "main.shank", 4, 5);
    assert_eq!(place["uri"], editor.uri("SHAPES.shank"));
}
