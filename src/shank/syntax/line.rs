//! Parses one line by itself.

use std::sync::Arc;

use pest::Parser as _;

use super::ast::{
    Argument, Constant, Enum, Expression, Header, Import, Name, ParameterGroup, Range, StatementKind, Type, TypeKind,
    Variables,
};
use super::outline::RawLine;
use super::{Grammar, Rule, mistakes};
use crate::diagnostic::Diagnostic;
use crate::shank::limits;
use crate::source::Span;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub struct Line {
    pub content: Content,
    pub indentation: Span,
    pub span: Span,
    /// How many blocks it is inside. The layout step fills this in.
    pub depth: usize,
}

pub enum Content {
    Module(Name),
    Import(Import),
    Export(Vec<Name>),
    Enum(Enum),
    Record(Name, Vec<Name>),
    Fields(Variables),
    Function(Header),
    Constants(Vec<Constant>),
    Variables(Variables),
    Simple(StatementKind),
    If(Expression),
    Elsif(Expression),
    Else,
    While(Expression),
    Repeat(Expression),
    For(Name, Box<Range>),
    Broken(Intent),
}

/// What a line that could not be read was probably meant to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Function,
    Declaration,
    Comment,
    Other,
}

pub fn parse(raw: &RawLine, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Line {
    let code = &text[raw.code.range()];
    let at_margin = raw.indentation.range().is_empty();
    let mut parser = LineParser { code, origin: raw.code, diagnostics, depth: 0 };
    let content = match raw.is_spoilt {
        true => None,
        false => match Grammar::parse(if at_margin { Rule::top_line } else { Rule::inner_line }, code) {
            Ok(mut pairs) => pairs.next().map(|pair| parser.content(pair)),
            Err(error) => {
                parser.diagnostics.push(mistakes::explain(raw.code, code, &error));
                None
            }
        },
    };
    let content = content.unwrap_or_else(|| Content::Broken(mistakes::intent(code, at_margin)));
    Line { content, indentation: raw.indentation, span: raw.code, depth: 0 }
}

pub struct LineParser<'a> {
    pub code: &'a str,
    /// Where in the file the code lies.
    pub origin: Span,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub depth: usize,
}

/// The children of a pair, taken in order by their rule.
pub struct Parts<'a>(std::iter::Peekable<pest::iterators::Pairs<'a, Rule>>);

impl<'a> Parts<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    /// The next child with this rule, which the grammar guarantees.
    pub fn take(&mut self, rule: Rule) -> Pair<'a> {
        self.find(rule).expect("the grammar has this part here")
    }

    fn find(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.find(|pair| pair.as_rule() == rule)
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    fn next_type(&mut self) -> Option<Pair<'a>> {
        let is_type =
            |rule| matches!(rule, Rule::array_type | Rule::reference_type | Rule::named_type | Rule::plain_type);
        self.0.find(|pair| is_type(pair.as_rule()))
    }
}

impl LineParser<'_> {
    pub fn span(&self, pair: &Pair) -> Span {
        let start = self.origin.start as usize + pair.as_span().start();
        Span::new(self.origin.file, start..start + pair.as_str().trim_end().len())
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name { text: pair.as_str().into(), span: self.span(pair) }
    }

    pub fn unusual_spelling(&mut self, span: Span, title: &str, help: String) {
        self.diagnostics.push(Diagnostic::warning("unusual-spelling", title).at(span).help(help));
    }

    fn names(&self, pair: Option<Pair>) -> Vec<Name> {
        let pairs = pair.into_iter().flat_map(|pair| pair.into_inner().flatten());
        pairs.filter(|pair| pair.as_rule() == Rule::name).map(|pair| self.name(&pair)).collect()
    }

    fn content(&mut self, pair: Pair) -> Content {
        let rule = pair.as_rule();
        let mut parts = Parts::of(pair);
        match rule {
            Rule::module => Content::Module(self.name(&parts.take(Rule::name))),
            Rule::import => Content::Import(Import {
                module: self.name(&parts.take(Rule::name)),
                names: parts.find(Rule::names).map(|names| self.names(Some(names))),
            }),
            Rule::export => Content::Export(self.names(parts.find(Rule::names))),
            Rule::enumeration => Content::Enum(Enum {
                name: self.name(&parts.take(Rule::name)),
                members: self.names(parts.find(Rule::names)),
            }),
            Rule::record => Content::Record(self.name(&parts.take(Rule::name)), self.names(parts.find(Rule::generics))),
            Rule::fields => Content::Fields(self.variables(parts)),
            Rule::variables => Content::Variables(self.variables(parts)),
            Rule::constants => {
                let pairs = std::iter::from_fn(|| parts.find(Rule::constant));
                Content::Constants(pairs.map(|pair| self.constant(Parts::of(pair))).collect())
            }
            Rule::define => Content::Function(Header {
                name: self.name(&parts.take(Rule::name)),
                parameters: parts.optional(Rule::parameters).map(|pair| self.parameters(pair)).unwrap_or_default(),
                generics: self.names(parts.find(Rule::generics)),
                subject: None,
                span: self.origin,
            }),
            Rule::test => Content::Function(Header {
                name: self.name(&parts.take(Rule::name)),
                subject: Some(self.name(&parts.take(Rule::name))),
                parameters: Vec::new(),
                generics: Vec::new(),
                span: self.origin,
            }),
            Rule::assignment => Content::Simple(StatementKind::Assign {
                target: self.place(parts.take(Rule::place)),
                value: self.expression(parts.take(Rule::expression)),
            }),
            Rule::if_header => Content::If(self.condition_before_then(parts)),
            Rule::elsif_header => Content::Elsif(self.condition_before_then(parts)),
            Rule::kw_else => Content::Else,
            Rule::while_header => Content::While(self.expression(parts.take(Rule::expression))),
            Rule::repeat_header => Content::Repeat(self.expression(parts.take(Rule::expression))),
            Rule::for_header => Content::For(self.name(&parts.take(Rule::name)), self.range(parts, Rule::expression)),
            _ => Content::Simple(self.call(parts)),
        }
    }

    fn constant(&mut self, mut parts: Parts) -> Constant {
        Constant {
            name: self.name(&parts.take(Rule::name)),
            value: Arc::new(self.expression(parts.take(Rule::expression))),
        }
    }

    fn variables(&mut self, mut parts: Parts) -> Variables {
        Variables { names: self.names(parts.find(Rule::names)), ty: self.next_type(&mut parts) }
    }

    fn condition_before_then(&mut self, mut parts: Parts) -> Expression {
        let condition = self.expression(parts.take(Rule::expression));
        if parts.find(Rule::kw_then).is_none() {
            self.unusual_spelling(self.origin.after(), "`then` is missing", "end the line with `then`".into());
        }
        condition
    }

    fn range(&mut self, mut parts: Parts, rule: Rule) -> Box<Range> {
        Box::new(Range { low: self.expression(parts.take(rule)), high: self.expression(parts.take(rule)) })
    }

    fn call(&mut self, mut parts: Parts) -> StatementKind {
        let name = self.name(&parts.take(Rule::name));
        let bracket = parts.optional(Rule::open_round).map(|pair| self.span(&pair));
        let mut arguments: Vec<Argument> = Vec::new();
        let mut after_comma = true;
        for pair in parts.0 {
            if pair.as_rule() == Rule::argument {
                if let Some(previous) = arguments.last().filter(|_| !after_comma) {
                    let title = "a comma is missing between these arguments";
                    let warning = Diagnostic::warning("missing-comma", title).at(previous.value.span.after());
                    self.diagnostics.push(warning.help("separate arguments with `,`"));
                }
                let mut inner = Parts::of(pair.clone());
                let var = inner.optional(Rule::kw_var).map(|pair| self.span(&pair));
                arguments.push(Argument { var, value: self.expression(inner.take(Rule::expression)) });
            }
            after_comma = pair.as_rule() == Rule::comma;
        }
        if let Some(bracket) = bracket {
            let help = format!("write `{name}{}`", ["", " a", " a, b"][arguments.len().min(2)]);
            self.unusual_spelling(bracket.to(self.origin), "a call needs no parentheses", help);
        }
        StatementKind::Call { name, arguments }
    }

    fn parameters(&mut self, pair: Pair) -> Vec<ParameterGroup> {
        let mut groups = Vec::new();
        for pair in pair.into_inner() {
            match pair.as_rule() {
                Rule::parameter_group => groups.push(self.parameter_group(Parts::of(pair))),
                Rule::comma => {
                    let title = "groups of parameters are separated by `;`";
                    self.unusual_spelling(self.span(&pair), title, "write `;` in place of this comma".into());
                }
                _ => {}
            }
        }
        groups
    }

    fn parameter_group(&mut self, mut parts: Parts) -> ParameterGroup {
        let (mut names, mut is_var) = (Vec::new(), false);
        for pair in parts.0.by_ref().take_while(|pair| pair.as_rule() != Rule::colon) {
            is_var |= pair.as_rule() == Rule::kw_var;
            if pair.as_rule() == Rule::name {
                names.push((self.name(&pair), is_var));
            }
        }
        let ty = self.next_type(&mut parts);
        ParameterGroup { names, ty, default: parts.find(Rule::expression).map(|pair| self.expression(pair)) }
    }

    fn next_type(&mut self, parts: &mut Parts) -> Type {
        self.type_(parts.next_type().expect("the grammar has a type here"))
    }

    fn type_(&mut self, pair: Pair) -> Type {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let first = parts.0.next().expect("every type starts with a word");
        let range = parts.optional(Rule::range).map(|pair| self.range(Parts::of(pair), Rule::bound));
        if self.depth >= limits::NESTING {
            self.diagnostics.push(limits::too_deep("types are", span));
            return Type { kind: TypeKind::Invalid, span };
        }
        self.depth += 1;
        let kind = match rule {
            Rule::array_type => TypeKind::Array { bounds: range, element: Box::new(self.next_type(&mut parts)) },
            Rule::reference_type => TypeKind::Reference(Box::new(self.next_type(&mut parts))),
            _ => {
                let arguments = std::iter::from_fn(|| parts.next_type()).map(|pair| self.type_(pair)).collect();
                TypeKind::Named { name: self.name(&first), limits: range, arguments }
            }
        };
        self.depth -= 1;
        Type { kind, span }
    }
}
