//! Parses one line by itself.

use super::ast::{
    Constant, Enum, Expression, Header, Import, Name, Range, StatementKind, Variables,
};
use super::outline::RawLine;
use super::parser::{LineParser, Parts};
use super::{Grammar, Pair, Rule, mistakes};
use crate::diagnostic::Diagnostic;
use crate::front::parse_tree;
use crate::source::Span;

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
    /// With its type parameters.
    Record(Name, Vec<Name>),
    Fields(Variables),
    Function(Header),
    Constants(Vec<Constant>),
    Variables(Variables),
    /// A statement without a block.
    Simple(StatementKind),
    If(Expression),
    Elsif(Expression),
    Else,
    While(Expression),
    Repeat(Expression),
    For(Name, Box<Range>),
    /// Its mistake has been reported.
    Broken(Intent),
}

impl Content {
    /// Whether it begins a statement, which `elsif` and `else` do not.
    pub fn is_statement(&self) -> bool {
        matches!(
            self,
            Self::Simple(_) | Self::If(_) | Self::While(_) | Self::Repeat(_) | Self::For(..)
        )
    }

    /// Whether it is a `constants` or a `variables` line.
    pub fn is_declaration(&self) -> bool {
        matches!(self, Self::Constants(_) | Self::Variables(_))
    }
}

/// What a line that could not be read was probably meant to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Function,
    Declaration,
    Comment,
    Other,
}

/// Each repair parses the line once more.
const MOST_REPAIRS: usize = 4;

/// `has_block`: the next line is indented further.
pub fn parse(
    raw: &RawLine,
    has_block: bool,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Line {
    let code = &text[raw.code.range()];
    let mut content = parse_with_repairs(raw, code, diagnostics);
    if has_block
        && matches!(content, Some(Content::Simple(_)))
        && let Some(mistake) = mistakes::disguised_as_call(raw.code, code)
    {
        withdraw_remarks(raw.code, diagnostics);
        diagnostics.push(mistake);
        content = None;
    }
    let content =
        content.unwrap_or_else(|| Content::Broken(mistakes::intent(code, raw.indentation)));
    Line {
        content,
        indentation: raw.indentation,
        span: raw.code,
        depth: 0,
    }
}

/// The grammar's rule for a line with this indentation.
pub fn rule_for(indentation: Span) -> Rule {
    if indentation.range().is_empty() {
        Rule::top_line
    } else {
        Rule::inner_line
    }
}

/// Takes back what has just been said about a line.
fn withdraw_remarks(line: Span, diagnostics: &mut Vec<Diagnostic>) {
    while let Some(span) = diagnostics.last().and_then(Diagnostic::span)
        && span.file == line.file
        && span.start >= line.start
        && span.end <= line.end
    {
        diagnostics.pop();
    }
}

/// Reports each mistake, and tries again without it where it can be blanked out.
fn parse_with_repairs(
    raw: &RawLine,
    code: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Content> {
    if raw.is_spoilt {
        return None;
    }
    let origin = raw.code;
    let mut repaired: Option<String> = None;
    for _ in 0..=MOST_REPAIRS {
        let code = repaired.as_deref().unwrap_or(code);
        let error = match parse_tree::<Grammar, _>(rule_for(raw.indentation), code)? {
            Ok(mut pairs) => {
                let pair = pairs.next()?;
                let mut parser = LineParser {
                    code,
                    origin,
                    diagnostics,
                    depth: 0,
                    is_repaired: repaired.is_some(),
                };
                return Some(parser.content(pair));
            }
            Err(error) => error,
        };
        let mistake = mistakes::explain(origin, code, &error);
        let next_try = mistakes::without(&mistake, origin, code);
        diagnostics.push(mistake);
        repaired = Some(next_try?);
    }
    None
}

impl LineParser<'_> {
    fn content(&mut self, pair: Pair) -> Content {
        let rule = pair.as_rule();
        let mut parts = Parts::of(pair);
        match rule {
            Rule::module => Content::Module(self.next_name(&mut parts)),
            Rule::import => Content::Import(self.import(parts)),
            Rule::export => Content::Export(self.names(&mut parts, Rule::names)),
            Rule::enumeration => Content::Enum(self.enumeration(parts)),
            Rule::record => {
                let name = self.next_name(&mut parts);
                Content::Record(name, self.names(&mut parts, Rule::generics))
            }
            Rule::fields => Content::Fields(self.variables(parts)),
            Rule::variables => Content::Variables(self.variables(parts)),
            Rule::constants => Content::Constants(self.constants(parts)),
            Rule::define => Content::Function(self.function_header(parts)),
            Rule::test => Content::Function(self.test_header(parts)),
            Rule::assignment => {
                let target = self.place(parts.take(Rule::place));
                let value = self.expression(parts.take(Rule::expression));
                Content::Simple(StatementKind::Assign { target, value })
            }
            Rule::if_header => Content::If(self.condition_before_then(parts)),
            Rule::elsif_header => Content::Elsif(self.condition_before_then(parts)),
            Rule::kw_else => Content::Else,
            Rule::while_header => Content::While(self.expression(parts.take(Rule::expression))),
            Rule::repeat_header => Content::Repeat(self.expression(parts.take(Rule::expression))),
            Rule::for_header => {
                let variable = self.next_name(&mut parts);
                Content::For(variable, self.range(parts, Rule::expression))
            }
            _ => Content::Simple(self.call(parts)),
        }
    }
}
