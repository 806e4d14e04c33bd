//! What an editor can ask about an open Shank file.

use std::path::Path;

use super::{Edit, Kind, Place, Position, Range};
use crate::front::Rules;
use crate::shank::assist::{Analysis, Buffers, Symbol};
use crate::shank::syntax;
use crate::source::{FileId, Span};

/// One open Shank file, checked.
pub struct View<'a> {
    pub(super) path: &'a Path,
    /// As the editor has it, whatever its line endings.
    pub(super) text: &'a str,
    pub(super) analysis: &'a mut Analysis,
    pub(super) buffers: &'a Buffers,
    pub(super) rules: &'a Rules,
}

/// What a name stands for.
pub struct Hover {
    /// Of the name.
    pub range: Range,
    /// Its declaration, with the comment on that, as Shank code.
    pub code: String,
}

/// Something that could be written at a place.
pub struct Completion {
    pub name: String,
    pub kind: Kind,
    /// Its declaration, as code.
    pub detail: String,
}

/// An entry in the outline of a file.
pub struct Declaration {
    pub name: String,
    pub kind: Kind,
    /// The declaration, as code.
    pub detail: String,
    pub name_range: Range,
    pub whole_range: Range,
    /// Its fields, members, parameters or locals.
    pub parts: Vec<Declaration>,
}

/// A piece of one line that gets a colour.
pub struct Token {
    pub start: Position,
    /// In UTF-16 units.
    pub length: usize,
    pub kind: Kind,
}

impl View<'_> {
    pub fn hover(&self, position: Position) -> Option<Hover> {
        let (span, symbol) = self.analysis.meaning_at(self.offset(position))?;
        let mut code = symbol.detail.clone();
        if symbol.kind != Kind::Builtin
            && let Some(comment) = self.analysis.comment_on(symbol)
        {
            code += &format!("\n{{ {comment} }}");
        }
        let range = self.range(span);
        Some(Hover { range, code })
    }

    /// Where the name at a position is declared.
    pub fn definition(&self, position: Position) -> Option<Place> {
        let (_, symbol) = self.analysis.meaning_at(self.offset(position))?;
        if symbol.kind == Kind::Builtin {
            return None;
        }
        Some(Place::of(&self.analysis.checked.sources, symbol.span))
    }

    pub fn completions(&mut self, position: Position) -> Vec<Completion> {
        let offset = self.offset(position);
        let analyse = |text: &str| Analysis::new(self.path, text, self.buffers, self.rules);
        let symbols = self.analysis.completions(offset, analyse);
        let completion = |symbol: Symbol| Completion {
            name: symbol.name,
            kind: symbol.kind,
            detail: symbol.detail,
        };
        symbols.into_iter().map(completion).collect()
    }

    /// The file's declarations, in order.
    pub fn outline(&self) -> Vec<Declaration> {
        let mut outline: Vec<Declaration> = Vec::new();
        let mut last_name = None;
        for symbol in self.analysis.symbols() {
            let declaration = Declaration {
                name: symbol.name.clone(),
                kind: symbol.kind,
                detail: symbol.detail.clone(),
                name_range: self.range(symbol.span),
                whole_range: self.range(symbol.extent),
                parts: Vec::new(),
            };
            if let Some(last) = outline.last_mut()
                && symbol.parent == last_name
            {
                last.parts.push(declaration);
            } else {
                outline.push(declaration);
                last_name = Some(symbol.span);
            }
        }
        outline
    }

    /// The edits that put the file in the standard layout. Nothing if it has syntax errors.
    pub fn formatting(&self) -> Option<Vec<Edit>> {
        let file = self.analysis.file();
        let new_text = syntax::format(FileId::default(), &file.text).ok()?;
        if self.analysis.checked.files()[0].is_cut_short {
            return None;
        }
        if new_text == self.text {
            return Some(Vec::new());
        }
        let range = self.range(Span::new(FileId::default(), 0..file.text.len()));
        Some(vec![Edit { range, new_text }])
    }

    /// Every comment, literal and known word, in order. One of several lines is cut into them.
    pub fn tokens(&self) -> Vec<Token> {
        let file = self.analysis.file();
        let mut tokens = Vec::new();
        for (span, kind) in self.analysis.tokens() {
            let mut start = Position::of(file, span.start);
            for piece in file.text[span.range()].split('\n') {
                let length = piece.encode_utf16().count();
                if length > 0 {
                    tokens.push(Token {
                        start,
                        length,
                        kind,
                    });
                }
                start.line += 1;
                start.column = 0;
            }
        }
        tokens
    }

    fn range(&self, span: Span) -> Range {
        Range::of(&self.analysis.checked.sources, span)
    }

    fn offset(&self, position: Position) -> u32 {
        position.offset_in(&self.analysis.file().text) as u32
    }
}
