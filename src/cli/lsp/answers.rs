//! The answer to each kind of request about a Shank file, in the protocol's terms.

use serde_json::{Value, json};
use shank_jit::tools::editor::{Completion, Declaration, Position, View};

use super::uris::Uris;
use super::{kinds, places};

/// The protocol's number for sending only the changed part of a text.
const INCREMENTAL_SYNC: u8 = 2;

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL_SYNC, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentSymbolProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "documentFormattingProvider": true,
        "semanticTokensProvider": {
            "legend": { "tokenTypes": kinds::TOKEN_TYPES, "tokenModifiers": kinds::TOKEN_MODIFIERS },
            "full": true,
        },
    })
}

/// A request that a [`View`] can answer.
pub enum Question {
    Hover(Position),
    Definition(Position),
    Completion(Position),
    Symbols,
    Formatting,
    Tokens,
}

impl Question {
    /// Nothing for a method that is not supported.
    pub fn read(method: &str, params: &Value) -> Option<Self> {
        let position = places::read_position(&params["position"]);
        match method {
            "textDocument/hover" => Some(Self::Hover(position)),
            "textDocument/definition" => Some(Self::Definition(position)),
            "textDocument/completion" => Some(Self::Completion(position)),
            "textDocument/documentSymbol" => Some(Self::Symbols),
            "textDocument/formatting" => Some(Self::Formatting),
            "textDocument/semanticTokens/full" => Some(Self::Tokens),
            _ => None,
        }
    }

    pub fn answer(self, view: &mut View, uris: Uris) -> Option<Value> {
        let answer = match self {
            Self::Hover(position) => hover(view, position)?,
            Self::Definition(position) => places::location(&view.definition(position)?, uris),
            Self::Completion(position) => {
                view.completions(position).iter().map(completion).collect()
            }
            Self::Symbols => symbols(&view.outline()),
            Self::Formatting => places::edits(&view.formatting()?),
            Self::Tokens => semantic_tokens(view),
        };
        Some(answer)
    }
}

fn hover(view: &View, position: Position) -> Option<Value> {
    let hover = view.hover(position)?;
    Some(json!({
        "contents": { "kind": "markdown", "value": code_block(&hover.code) },
        "range": places::range(hover.range),
    }))
}

/// A fence longer than any in the code keeps the user's text from being read as Markdown.
fn code_block(code: &str) -> String {
    const SHORTEST_FENCE: usize = 3;
    let backtick_runs = code.split(|c| c != '`');
    let longest_run = backtick_runs.map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(SHORTEST_FENCE.max(longest_run + 1));
    format!("{fence}shank\n{code}\n{fence}")
}

fn completion(completion: &Completion) -> Value {
    json!({
        "label": completion.name,
        "kind": kinds::completion_kind(completion.kind),
        "detail": completion.detail,
    })
}

fn symbols(declarations: &[Declaration]) -> Value {
    declarations.iter().map(symbol).collect()
}

fn symbol(declaration: &Declaration) -> Value {
    json!({
        "name": declaration.name,
        "detail": declaration.detail.lines().next(),
        "kind": kinds::symbol_kind(declaration.kind),
        "range": places::range(declaration.whole_range),
        "selectionRange": places::range(declaration.name_range),
        "children": symbols(&declaration.parts),
    })
}

/// Each token is five numbers, and its start is given as a step from that of the one before.
fn semantic_tokens(view: &View) -> Value {
    let mut data = Vec::new();
    let mut previous = Position::default();
    for token in view.tokens() {
        let line_step = token.start.line - previous.line;
        let column_step = if line_step == 0 {
            token.start.column - previous.column
        } else {
            token.start.column
        };
        data.extend([
            line_step,
            column_step,
            token.length,
            kinds::token_type(token.kind),
            kinds::token_modifiers(token.kind),
        ]);
        previous = token.start;
    }
    json!({ "data": data })
}
