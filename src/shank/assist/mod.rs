//! Answers an editor's questions about one file, from the compiler's own parser and checker.

mod completion;
mod symbols;
mod words;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub use symbols::{Kind, Symbol};

use super::syntax::ast::Dialect;
use super::syntax::{self, Lexeme};
use super::{Checked, Parsed};
use crate::front::Rules;
use crate::source::{FileId, SourceFile, Span};

/// The unsaved text of the files that are open.
pub type Buffers = FxHashMap<PathBuf, String>;

/// One file, checked with the modules that it imports. It is the first of that program.
pub struct Analysis {
    pub checked: Checked,
    /// What all the program's files declare, by the name in the declaration.
    symbols: BTreeMap<Span, Symbol>,
    /// What each name in the file stands for.
    meanings: BTreeMap<Span, Symbol>,
}

impl Analysis {
    pub fn new(path: &Path, text: &str, buffers: &Buffers, rules: &Rules) -> Self {
        let rules = Rules {
            keeps_index: true,
            ..rules.clone()
        };
        let checked = Checked::new(Parsed::from_buffers(path, text, buffers), rules);
        let mut symbols = BTreeMap::new();
        for file in checked.files() {
            for symbol in symbols::declared_in(file, &checked.sources) {
                symbols.insert(symbol.span, symbol);
            }
        }
        let meanings = meanings(&checked, &symbols);
        Self {
            checked,
            symbols,
            meanings,
        }
    }

    pub fn file(&self) -> &SourceFile {
        self.checked.sources.file(FileId::default())
    }

    /// The name that touches an offset, and what it stands for.
    pub fn meaning_at(&self, offset: u32) -> Option<(Span, &Symbol)> {
        // Spans are ordered by their starts, so all that start by the offset come before this.
        let beyond = Span {
            file: FileId::default(),
            start: offset + 1,
            end: 0,
        };
        let (&span, symbol) = self.meanings.range(..beyond).next_back()?;
        if span.end < offset || symbol.name.is_empty() {
            return None;
        }
        Some((span, symbol))
    }

    /// The text of a comment that has the lines above an outer declaration to itself.
    pub fn comment_on(&self, symbol: &Symbol) -> Option<&str> {
        if symbol.parent.is_some() {
            return None;
        }
        let file = self.checked.sources.file(symbol.span.file);
        let line = file.line_range(file.line_index(symbol.span.start));
        let above = file.text[..line.start].strip_suffix("}\n")?;
        let (before, comment) = above.rsplit_once('{')?;
        let starts_line = before.is_empty() || before.ends_with('\n');
        starts_line.then_some(comment.trim())
    }

    /// What the file itself declares, in order.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols
            .values()
            .filter(|symbol| is_own(symbol.span) && !symbol.name.is_empty())
    }

    /// Every comment, literal and known word, in order.
    pub fn tokens(&self) -> Vec<(Span, Kind)> {
        let mut tokens = Vec::new();
        for (span, lexeme) in syntax::lexemes(FileId::default(), &self.file().text) {
            if let Some(kind) = self.kind_of(span, lexeme) {
                tokens.push((span, kind));
            }
        }
        tokens
    }

    /// Nothing for an unknown word.
    fn kind_of(&self, span: Span, lexeme: Lexeme) -> Option<Kind> {
        match lexeme {
            Lexeme::Comment => Some(Kind::Comment),
            Lexeme::Text => Some(Kind::Text),
            Lexeme::Number => Some(Kind::Number),
            Lexeme::Word => match self.meanings.get(&span) {
                Some(symbol) => Some(symbol.kind),
                None => self.kind_of_word(self.checked.sources.text(span)),
            },
        }
    }

    fn kind_of_word(&self, word: &str) -> Option<Kind> {
        let mut block_words = self.block_words().iter();
        if block_words.any(|known| known.eq_ignore_ascii_case(word)) {
            return Some(Kind::Keyword);
        }
        words::kind_of(word)
    }

    /// The keywords that the file's dialect adds.
    fn block_words(&self) -> &'static [&'static str] {
        match self.checked.files()[0].dialect {
            Dialect::Indented => &[],
            Dialect::BeginEnd { .. } => &words::BLOCK_WORDS,
        }
    }
}

/// Whether a span is in the file itself, and not in one that it imports.
fn is_own(span: Span) -> bool {
    span.file == FileId::default()
}

/// What each name in the file itself stands for, whether it is used or declared there.
fn meanings(checked: &Checked, symbols: &BTreeMap<Span, Symbol>) -> BTreeMap<Span, Symbol> {
    let mut meanings = BTreeMap::new();
    let Some(index) = &checked.index else {
        return meanings;
    };
    for (name, declared) in &index.uses {
        if let Some(symbol) = symbols.get(declared) {
            meanings.insert(*name, symbol.clone());
        }
    }
    for (name, signature) in &index.builtin_calls {
        let builtin = Symbol::undeclared(checked.sources.text(*name), Kind::Builtin, signature);
        meanings.insert(*name, builtin);
    }
    meanings.extend(symbols.clone());
    meanings.retain(|&name, _| is_own(name));
    meanings
}
