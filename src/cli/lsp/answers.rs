//! The answer to each kind of request about a Shank file, in the protocol's terms.

use std::path::Path;

use serde_json::{Value, json};

use super::positions;
use super::report::Report;
use crate::front::Rules;
use crate::shank::assist::{Analysis, Buffers, Kind, Symbol};
use crate::shank::syntax;
use crate::source::{FileId, Span};

const TOKEN_TYPES: [&str; 13] = [
    "namespace",
    "function",
    "struct",
    "enum",
    "enumMember",
    "property",
    "parameter",
    "variable",
    "type",
    "keyword",
    "comment",
    "string",
    "number",
];

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentSymbolProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "documentFormattingProvider": true,
        "semanticTokensProvider": { "legend": { "tokenTypes": TOKEN_TYPES, "tokenModifiers": ["readonly", "defaultLibrary"] }, "full": true },
    })
}

type Handler = fn(&mut View, &Value) -> Option<Value>;

pub fn handler(method: &str) -> Option<Handler> {
    Some(match method.strip_prefix("textDocument/")? {
        "hover" => |view, params| view.hover(params),
        "definition" => |view, params| view.definition(params),
        "completion" => |view, params| Some(view.completion(params)),
        "documentSymbol" => |view, _| Some(view.symbols()),
        "formatting" => |view, _| view.formatting(),
        "semanticTokens/full" => |view, _| Some(view.semantic_tokens()),
        _ => return None,
    })
}

/// A token's type and modifiers, a symbol's kind, and a completion's kind.
fn numbers(kind: Kind) -> [usize; 4] {
    match kind {
        Kind::Module => [0, 0, 2, 9],
        Kind::Function | Kind::Test => [1, 0, 12, 3],
        Kind::Builtin => [1, 2, 12, 3],
        Kind::Record => [2, 0, 23, 22],
        Kind::Enum => [3, 0, 10, 13],
        Kind::Member => [4, 0, 22, 20],
        Kind::Field => [5, 0, 8, 5],
        Kind::Parameter => [6, 0, 13, 6],
        Kind::Variable => [7, 0, 13, 6],
        Kind::Constant => [7, 1, 14, 21],
        Kind::Type => [8, 2, 5, 7],
        Kind::Keyword => [9, 0, 20, 14],
        Kind::Comment => [10, 0, 15, 1],
        Kind::Text => [11, 0, 15, 1],
        Kind::Number => [12, 0, 16, 12],
    }
}

/// One open document.
pub struct View<'a> {
    pub uri: &'a str,
    pub path: &'a Path,
    /// As the editor has it, whatever its line endings.
    pub text: &'a str,
    pub analysis: &'a mut Analysis,
    pub buffers: &'a Buffers,
    pub rules: &'a Rules,
}

impl View<'_> {
    pub fn report(&self) -> Report<'_> {
        Report {
            uri: self.uri,
            sources: &self.analysis.checked.sources,
            diagnostics: &self.analysis.checked.diagnostics,
        }
    }

    fn range(&self, span: Span) -> Value {
        self.report().range(span)
    }

    fn offset(&self, position: &Value) -> u32 {
        positions::offset(&self.analysis.file().text, position) as u32
    }

    fn hover(&self, params: &Value) -> Option<Value> {
        let (span, symbol) = self.analysis.meaning_at(self.offset(&params["position"]))?;
        let comment = self
            .analysis
            .comment_on(symbol)
            .filter(|_| symbol.kind != Kind::Builtin)
            .map(|comment| format!("\n{{ {comment} }}"));
        let code = format!("{}{}", symbol.detail, comment.unwrap_or_default());
        // A fence longer than any in the code keeps the user's text from being read as Markdown.
        let fence = "`".repeat(
            code.split(|c| c != '`')
                .map(str::len)
                .max()
                .unwrap_or(0)
                .max(2)
                + 1,
        );
        Some(
            json!({ "contents": { "kind": "markdown", "value": format!("{fence}shank\n{code}\n{fence}") }, "range": self.range(span) }),
        )
    }

    fn definition(&self, params: &Value) -> Option<Value> {
        let (_, symbol) = self.analysis.meaning_at(self.offset(&params["position"]))?;
        (symbol.kind != Kind::Builtin).then(|| self.report().location(symbol.span))
    }

    fn completion(&mut self, params: &Value) -> Value {
        let offset = self.offset(&params["position"]);
        let found = self.analysis.completions(offset, |text| {
            Analysis::new(self.path, text, self.buffers, self.rules)
        });
        found
            .iter()
            .map(|symbol| json!({ "label": symbol.name, "kind": numbers(symbol.kind)[3], "detail": symbol.detail }))
            .collect()
    }

    fn symbols(&self) -> Value {
        let mut tops: Vec<(Span, Value)> = Vec::new();
        for symbol @ Symbol { name, detail, .. } in self.analysis.symbols() {
            let (range, selection) = (self.range(symbol.extent), self.range(symbol.span));
            let entry = json!({ "name": name, "detail": detail.lines().next(), "kind": numbers(symbol.kind)[2], "range": range, "selectionRange": selection, "children": [] });
            match tops
                .last_mut()
                .filter(|(span, _)| Some(*span) == symbol.parent)
                .and_then(|(_, top)| top["children"].as_array_mut())
            {
                Some(children) => children.push(entry),
                None => tops.push((symbol.span, entry)),
            }
        }
        tops.into_iter().map(|(_, top)| top).collect()
    }

    /// A file with syntax errors stays as it is.
    fn formatting(&self) -> Option<Value> {
        let file = self.analysis.file();
        let formatted = syntax::format(FileId::default(), &file.text)
            .ok()
            .filter(|_| !self.analysis.checked.files()[0].is_cut_short)?;
        let edit = json!({ "range": self.range(Span::new(FileId::default(), 0..file.text.len())), "newText": formatted });
        Some(
            (formatted != self.text)
                .then_some(edit)
                .into_iter()
                .collect(),
        )
    }

    fn semantic_tokens(&self) -> Value {
        let (file, mut data, mut last) = (self.analysis.file(), Vec::new(), (0, 0));
        for (span, kind) in self.analysis.tokens() {
            let (first_line, first_column) = positions::coordinates(file, span.start);
            for (number, piece) in file.text[span.range()]
                .split('\n')
                .enumerate()
                .filter(|(_, piece)| !piece.is_empty())
            {
                let (line, column) = (
                    first_line + number,
                    if number == 0 { first_column } else { 0 },
                );
                let [token_type, modifiers, ..] = numbers(kind);
                data.extend([
                    line - last.0,
                    if line == last.0 {
                        column - last.1
                    } else {
                        column
                    },
                    piece.encode_utf16().count(),
                    token_type,
                    modifiers,
                ]);
                last = (line, column);
            }
        }
        json!({ "data": data })
    }
}
