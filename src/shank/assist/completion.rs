//! What could be written at a place: a field after a dot, and elsewhere any name in scope.

use super::words::{KEYWORDS, TYPE_WORDS};
use super::{Analysis, Kind, Symbol, is_own};
use crate::source::{FileId, Span};

impl Analysis {
    /// What could be written at an offset. `analyse` looks at a changed text, to find the type
    /// before a dot.
    pub fn completions(&mut self, offset: u32, analyse: impl FnOnce(&str) -> Self) -> Vec<Symbol> {
        let file = self.file();
        let line = file.line_range(file.line_index(offset));
        let before_word = file.text[line.start..offset as usize].trim_end_matches(is_in_name);
        let Some(code) = before_word.strip_suffix('.') else {
            return self.names_in_scope(offset);
        };
        // The line is rarely whole yet, so one that only names the place stands in for it. It asks
        // for a field that no record has, and the checker notes which there are instead.
        let above = &file.text[..line.start];
        let below = &file.text[line.end..];
        let indentation = &code[..code.len() - code.trim_start().len()];
        let head = format!("{above}{indentation}write {}.", last_place(code));
        let changed = analyse(&format!("{head}x_x{below}"));
        changed.fields_instead_of(head.len())
    }

    /// The fields of the record that lacks the one which is named at an offset.
    fn fields_instead_of(&self, offset: usize) -> Vec<Symbol> {
        let Some(index) = &self.checked.index else {
            return Vec::new();
        };
        for (span, fields) in &index.unknown_fields {
            if is_own(*span) && span.start as usize == offset {
                let names = fields.list.iter().map(|field| field.name.span);
                return self.symbols_at(names).cloned().collect();
            }
        }
        Vec::new()
    }

    /// The nearest first: locals, the file's own and imported names, and then the language's.
    fn names_in_scope(&mut self, offset: u32) -> Vec<Symbol> {
        let mut found = Vec::new();
        if let Some(function) = self.function_before(offset) {
            let is_local = |symbol: &&Symbol| symbol.parent == Some(function.span);
            found.extend(self.symbols.values().filter(is_local).cloned());
        }
        let shared = self.checked.declarations_in(FileId::default());
        found.extend(self.symbols_at(shared).cloned());
        found.retain(|symbol| !symbol.name.is_empty());

        for (name, signature) in self.checked.builtin_names() {
            found.push(Symbol::undeclared(name, Kind::Builtin, &signature));
        }
        for word in TYPE_WORDS {
            found.push(Symbol::undeclared(word, Kind::Type, ""));
        }
        for word in KEYWORDS.iter().chain(self.block_words()) {
            found.push(Symbol::undeclared(word, Kind::Keyword, ""));
        }
        found
    }

    /// The last outer declaration that starts by an offset, if it is a function or a test.
    fn function_before(&self, offset: u32) -> Option<&Symbol> {
        let last = self.symbols.values().rfind(|symbol| {
            is_own(symbol.span) && symbol.parent.is_none() && symbol.extent.start <= offset
        })?;
        match last.kind {
            Kind::Function | Kind::Test => Some(last),
            _ => None,
        }
    }

    /// The symbols that are declared by these names.
    fn symbols_at(&self, names: impl IntoIterator<Item = Span>) -> impl Iterator<Item = &Symbol> {
        names.into_iter().filter_map(|name| self.symbols.get(&name))
    }
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The name with its fields and indexes at the end of some code.
fn last_place(code: &str) -> &str {
    let mut depth = 0;
    for (at, c) in code.char_indices().rev() {
        match c {
            ']' => depth += 1,
            '[' if depth > 0 => depth -= 1,
            _ if depth > 0 || c == '.' || is_in_name(c) => {}
            _ => return &code[at + c.len_utf8()..],
        }
    }
    code
}
