//! The names that a file declares, each with its declaration as an editor shows it.

use crate::shank::syntax::ast::{self, Name};
use crate::source::{Sources, Span};

/// Of a piece of code that is quoted in a detail.
const MOST_WORDS: usize = 100;
/// In the detail of a record.
const MOST_FIELDS: usize = 30;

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

/// Something that has a name.
#[derive(Clone)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    /// Its declaration, as code.
    pub detail: String,
    /// Of the name.
    pub span: Span,
    /// Of the whole declaration.
    pub extent: Span,
    /// The name of the declaration that it is part of.
    pub parent: Option<Span>,
}

impl Symbol {
    /// One that the language brings, and no file declares.
    pub(super) fn undeclared(name: &str, kind: Kind, detail: &str) -> Self {
        Self {
            name: name.into(),
            kind,
            detail: detail.into(),
            span: Span::default(),
            extent: Span::default(),
            parent: None,
        }
    }
}

/// All that a file declares, at any level.
pub fn declared_in(file: &ast::File, sources: &Sources) -> Vec<Symbol> {
    let mut list = List {
        sources,
        symbols: Vec::new(),
    };
    list.add_values(&file.globals, None);
    if let Some(name) = &file.module {
        list.add(name, Kind::Module, format!("module {name}"));
    }
    for declaration in &file.enums {
        list.add_enum(declaration);
    }
    for record in &file.records {
        list.add_record(record);
    }
    for function in &file.functions {
        list.add_function(function);
    }
    list.symbols
}

/// The symbols that have been found so far.
struct List<'a> {
    sources: &'a Sources,
    symbols: Vec<Symbol>,
}

impl List<'_> {
    /// The symbol has no parent and extends only over its name, unless the caller changes that.
    fn add(&mut self, name: &Name, kind: Kind, detail: String) -> &mut Symbol {
        let position = self.symbols.len();
        self.symbols.push(Symbol {
            name: name.to_string(),
            kind,
            detail,
            span: name.span,
            extent: name.span,
            parent: None,
        });
        &mut self.symbols[position]
    }

    /// Constants and variables.
    fn add_values(&mut self, declarations: &ast::Declarations, parent: Option<Span>) {
        for ast::Constant { name, value } in &declarations.constants {
            let detail = format!("{name} = {}", self.quote(value.span));
            self.add(name, Kind::Constant, detail).parent = parent;
        }
        self.add_groups(&declarations.variables, Kind::Variable, parent);
    }

    /// Variables or fields, which are declared in groups of one type.
    fn add_groups(&mut self, groups: &[ast::Variables], kind: Kind, parent: Option<Span>) {
        for group in groups {
            let ty = self.quote(group.ty.span);
            for name in &group.names {
                self.add(name, kind, format!("{name} : {ty}")).parent = parent;
            }
        }
    }

    fn add_enum(&mut self, ast::Enum { name, members }: &ast::Enum) {
        let listed = match (members.first(), members.last()) {
            (Some(first), Some(last)) => first.span.to(last.span),
            _ => name.span,
        };
        let detail = format!("enum {name} = [{}]", self.quote(listed));
        self.add(name, Kind::Enum, detail).extent = name.span.to(listed);
        for member in members {
            let detail = format!("{member} : {name}");
            self.add(member, Kind::Member, detail).parent = Some(name.span);
        }
    }

    fn add_record(&mut self, ast::Record { name, fields, .. }: &ast::Record) {
        let position = self.symbols.len();
        self.add(name, Kind::Record, format!("record {name}"));
        self.add_groups(fields, Kind::Field, Some(name.span));

        let mut listed = String::new();
        for field in self.symbols[position + 1..].iter().take(MOST_FIELDS) {
            listed += &format!("\n    {}", field.detail);
        }
        let record = &mut self.symbols[position];
        record.detail += &listed;
        if let Some(last) = fields.last() {
            record.extent = name.span.to(last.ty.span);
        }
    }

    fn add_function(&mut self, function: &ast::Function) {
        let header = &function.header;
        let kind = match header.subject {
            Some(_) => Kind::Test,
            None => Kind::Function,
        };
        let detail = self.quote(header.span);
        self.add(&header.name, kind, detail).extent = function.span;

        let parent = Some(header.name.span);
        for group in &header.parameters {
            let ty = self.quote(group.ty.span);
            for (name, is_var) in &group.names {
                let prefix = if *is_var { "var " } else { "" };
                let detail = format!("{prefix}{name} : {ty}");
                self.add(name, Kind::Parameter, detail).parent = parent;
            }
        }
        self.add_values(&function.locals, parent);
    }

    /// A piece of the source, on one line.
    fn quote(&self, span: Span) -> String {
        let words = self.sources.text(span).split_whitespace();
        words.take(MOST_WORDS).collect::<Vec<&str>>().join(" ")
    }
}
