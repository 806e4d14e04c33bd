//! Answers an editor's questions about one file, from the compiler's own parser and checker.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::syntax::ast::{self, Name};
use super::syntax::{self, Lexeme};
use super::{Checked, Parsed};
use crate::front::Rules;
use crate::source::{FileId, SourceFile, Span};

/// The unsaved text of the files that are open.
pub type Buffers = FxHashMap<PathBuf, String>;

/// What a name or a token is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The name after `module`.
    Module,
    /// A function of the program.
    Function,
    /// A `test` block.
    Test,
    /// A built-in function.
    Builtin,
    /// A record type.
    Record,
    /// An enum type.
    Enum,
    /// A member of an enum.
    Member,
    /// A field of a record.
    Field,
    /// A parameter of a function or a test.
    Parameter,
    /// A local or global variable.
    Variable,
    /// A named constant.
    Constant,
    /// A built-in type.
    Type,
    /// Any other word of the language.
    Keyword,
    /// A comment, with its braces.
    Comment,
    /// A string or character literal.
    Text,
    /// A numeral.
    Number,
}

#[derive(Clone)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    /// Its declaration, as one line of code.
    pub detail: String,
    /// Of the name, and of the whole declaration.
    pub span: Span,
    pub extent: Span,
    /// The name of the declaration that it is part of.
    pub parent: Option<Span>,
}

const TYPE_WORDS: [&str; 5] = ["integer", "real", "boolean", "character", "string"];
const KEYWORDS: [&str; 31] = [
    "define",
    "variables",
    "constants",
    "var",
    "if",
    "then",
    "elsif",
    "else",
    "for",
    "from",
    "to",
    "while",
    "repeat",
    "until",
    "mod",
    "not",
    "and",
    "or",
    "true",
    "false",
    "array",
    "of",
    "refersTo",
    "test",
    "record",
    "enum",
    "module",
    "import",
    "export",
    "generic",
    "isSet",
];

/// The file itself is the first of the program.
pub struct Analysis {
    pub checked: Checked,
    symbols: BTreeMap<Span, Symbol>,
    /// What each name in the file stands for.
    meanings: BTreeMap<Span, Symbol>,
}

impl Analysis {
    pub fn new(path: &Path, text: &str, buffers: &Buffers, rules: &Rules) -> Self {
        let checked = Checked::new(
            Parsed::from_buffers(path, text, buffers),
            Rules {
                keeps_index: true,
                ..rules.clone()
            },
        );
        let mut analysis = Self {
            symbols: BTreeMap::new(),
            meanings: BTreeMap::new(),
            checked,
        };
        analysis.symbols = analysis
            .checked
            .files()
            .iter()
            .flat_map(|file| analysis.declared_in(file))
            .map(|symbol| (symbol.span, symbol))
            .collect();
        let Some(index) = &analysis.checked.index else {
            return analysis;
        };
        let uses = index
            .uses
            .iter()
            .filter_map(|(name, declared)| Some((*name, analysis.symbols.get(declared)?.clone())));
        let builtins = index.builtin_calls.iter().map(|(name, signature)| {
            (
                *name,
                undeclared(
                    analysis.checked.sources.text(*name),
                    Kind::Builtin,
                    signature,
                ),
            )
        });
        let declarations = analysis
            .symbols
            .iter()
            .map(|(&span, symbol)| (span, symbol.clone()));
        analysis.meanings = uses
            .chain(builtins)
            .chain(declarations)
            .filter(|(span, _)| span.file == FileId::default())
            .collect();
        analysis
    }

    pub fn file(&self) -> &SourceFile {
        self.checked.sources.file(FileId::default())
    }

    fn declared_in(&self, file: &ast::File) -> Vec<Symbol> {
        let text = |span: Span| {
            self.checked
                .sources
                .text(span)
                .split_whitespace()
                .take(100)
                .collect::<Vec<&str>>()
                .join(" ")
        };
        let symbol =
            |name: &Name, kind: Kind, detail: String, extent: Span, parent: Option<Span>| Symbol {
                name: name.to_string(),
                kind,
                detail,
                span: name.span,
                extent,
                parent,
            };
        let typed =
            |name: &Name, kind: Kind, prefix: &str, ty: &ast::Type, parent: Option<Span>| {
                symbol(
                    name,
                    kind,
                    format!("{prefix}{name} : {}", text(ty.span)),
                    name.span,
                    parent,
                )
            };
        let groups = |groups: &[ast::Variables], kind: Kind, parent: Option<Span>| -> Vec<Symbol> {
            groups
                .iter()
                .flat_map(|group| {
                    group
                        .names
                        .iter()
                        .map(move |name| typed(name, kind, "", &group.ty, parent))
                })
                .collect()
        };
        let values = |declarations: &ast::Declarations, parent: Option<Span>| {
            let constant = |ast::Constant { name, value }: &ast::Constant| {
                symbol(
                    name,
                    Kind::Constant,
                    format!("{name} = {}", text(value.span)),
                    name.span,
                    parent,
                )
            };
            declarations
                .constants
                .iter()
                .map(constant)
                .chain(groups(&declarations.variables, Kind::Variable, parent))
                .collect::<Vec<Symbol>>()
        };
        let mut symbols = values(&file.globals, None);
        symbols.extend(file.module.iter().map(|name| {
            symbol(
                name,
                Kind::Module,
                format!("module {name}"),
                name.span,
                None,
            )
        }));
        for ast::Enum { name, members } in &file.enums {
            let listed = members
                .first()
                .zip(members.last())
                .map_or(name.span, |(first, last)| first.span.to(last.span));
            symbols.push(symbol(
                name,
                Kind::Enum,
                format!("enum {name} = [{}]", text(listed)),
                name.span.to(listed),
                None,
            ));
            symbols.extend(members.iter().map(|member| {
                symbol(
                    member,
                    Kind::Member,
                    format!("{member} : {name}"),
                    member.span,
                    Some(name.span),
                )
            }));
        }
        for ast::Record { name, fields, .. } in file.records.iter().map(|record| &**record) {
            let (own, end) = (
                groups(fields, Kind::Field, Some(name.span)),
                fields.last().map_or(name.span, |last| last.ty.span),
            );
            let detail = own
                .iter()
                .take(30)
                .fold(format!("record {name}"), |detail, field| {
                    format!("{detail}\n    {}", field.detail)
                });
            symbols.extend(
                [symbol(name, Kind::Record, detail, name.span.to(end), None)]
                    .into_iter()
                    .chain(own),
            );
        }
        for function in &file.functions {
            let (header, parent) = (&function.header, Some(function.header.name.span));
            let kind = if header.subject.is_some() {
                Kind::Test
            } else {
                Kind::Function
            };
            symbols.push(symbol(
                &header.name,
                kind,
                text(header.span),
                function.span,
                None,
            ));
            for group in &header.parameters {
                symbols.extend(group.names.iter().map(|(name, is_var)| {
                    typed(
                        name,
                        Kind::Parameter,
                        if *is_var { "var " } else { "" },
                        &group.ty,
                        parent,
                    )
                }));
            }
            symbols.extend(values(&function.locals, parent));
        }
        symbols
    }

    /// The name that touches an offset, and what it stands for.
    pub fn meaning_at(&self, offset: u32) -> Option<(Span, &Symbol)> {
        let (&span, symbol) = self
            .meanings
            .range(..Span::new(FileId::default(), offset as usize + 1..0))
            .next_back()?;
        (offset <= span.end && !symbol.name.is_empty()).then_some((span, symbol))
    }

    /// The text of a comment that ends on the line above a declaration.
    pub fn comment_on(&self, symbol: &Symbol) -> Option<&str> {
        let file = self.checked.sources.file(symbol.span.file);
        let above = file.text[..file.line_range(file.line_index(symbol.span.start)).start]
            .strip_suffix("}\n")
            .filter(|_| symbol.parent.is_none())?;
        let start = above
            .rfind('{')
            .filter(|&start| start == 0 || above[..start].ends_with('\n'))?;
        Some(above[start + 1..].trim())
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols
            .values()
            .filter(|symbol| symbol.span.file == FileId::default() && !symbol.name.is_empty())
    }

    /// Every comment, literal and known word, in order.
    pub fn tokens(&self) -> Vec<(Span, Kind)> {
        let kind = |(span, lexeme): (Span, Lexeme)| {
            let is_any = |words: &[&str]| {
                words
                    .iter()
                    .any(|word| word.eq_ignore_ascii_case(self.checked.sources.text(span)))
            };
            let kind = match (lexeme, self.meanings.get(&span)) {
                (Lexeme::Comment, _) => Kind::Comment,
                (Lexeme::Text, _) => Kind::Text,
                (Lexeme::Number, _) => Kind::Number,
                (Lexeme::Word, Some(symbol)) => symbol.kind,
                (Lexeme::Word, None) if is_any(&TYPE_WORDS) => Kind::Type,
                (Lexeme::Word, None) => is_any(&KEYWORDS).then_some(Kind::Keyword)?,
            };
            Some((span, kind))
        };
        syntax::lexemes(FileId::default(), &self.file().text)
            .into_iter()
            .filter_map(kind)
            .collect()
    }

    /// What could be written at an offset. `analyse` looks at a changed text, to find the type
    /// before a dot.
    pub fn completions(&mut self, offset: u32, analyse: impl FnOnce(&str) -> Self) -> Vec<Symbol> {
        let (text, line) = (
            &self.file().text,
            self.file().line_range(self.file().line_index(offset)),
        );
        let before = text[line.start..offset as usize]
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        if let Some(place) = before.strip_suffix('.') {
            // The line is rarely whole yet, so one that only names the place stands in for it.
            let indentation = &before[..before.len() - before.trim_start().len()];
            let head = format!(
                "{}{indentation}write {}.",
                &text[..line.start],
                last_place(place)
            );
            let changed = analyse(&format!("{head}x_x{}", &text[line.end..]));
            let mut unknown = changed
                .checked
                .index
                .iter()
                .flat_map(|index| &index.unknown_fields);
            let fields = unknown.find(|(span, _)| {
                span.file == FileId::default() && span.start as usize == head.len()
            });
            return fields
                .iter()
                .flat_map(|(_, fields)| &fields.list)
                .filter_map(|field| changed.symbols.get(&field.name.span).cloned())
                .collect();
        }
        let function = self.symbols.values().rfind(|symbol| {
            symbol.span.file == FileId::default()
                && symbol.parent.is_none()
                && symbol.extent.start <= offset
        });
        let owner = function
            .filter(|symbol| matches!(symbol.kind, Kind::Function | Kind::Test))
            .map(|symbol| symbol.span);
        let locals = self
            .symbols
            .values()
            .filter(|symbol| owner.is_some() && symbol.parent == owner);
        let shared = self
            .checked
            .declarations_in(FileId::default())
            .into_iter()
            .filter_map(|span| self.symbols.get(&span));
        let mut found: Vec<Symbol> = locals
            .chain(shared)
            .filter(|symbol| !symbol.name.is_empty())
            .cloned()
            .collect();
        found.extend(
            self.checked
                .builtin_names()
                .into_iter()
                .map(|(name, signature)| undeclared(name, Kind::Builtin, &signature)),
        );
        found.extend(
            TYPE_WORDS
                .map(|word| undeclared(word, Kind::Type, ""))
                .into_iter()
                .chain(KEYWORDS.map(|word| undeclared(word, Kind::Keyword, ""))),
        );
        found
    }
}

fn undeclared(name: &str, kind: Kind, detail: &str) -> Symbol {
    Symbol {
        name: name.into(),
        kind,
        detail: detail.into(),
        span: Span::default(),
        extent: Span::default(),
        parent: None,
    }
}

/// The name with its fields and indexes at the end of some code.
fn last_place(code: &str) -> &str {
    let mut depth = 0;
    let is_outside = |&(_, c): &(usize, char)| {
        depth += i32::from(c == ']') - i32::from(c == '[');
        depth < 0 || depth == 0 && !(c.is_alphanumeric() || "_.[".contains(c))
    };
    code.char_indices()
        .rev()
        .find(is_outside)
        .map_or(code, |(at, c)| &code[at + c.len_utf8()..])
}
