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
    /// The rule of the grammar that it is read by.
    pub rule: Rule,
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
    /// Only a file with `begin` and `end` has this and the next four.
    Begin,
    End,
    /// A `repeat` whose condition follows its block.
    RepeatAlone,
    Until(Expression),
    /// A keyword alone, above its declarations.
    Section(Section),
    /// Its mistake has been reported.
    Broken(Intent),
}

#[derive(Clone, Copy)]
pub enum Section {
    Constants,
    Variables,
}

/// What the lines around a line tell about it.
#[derive(Clone, Copy)]
pub struct Setting {
    pub rule: Rule,
    /// The next line starts a block.
    pub has_block: bool,
}

impl Setting {
    fn is_indented_dialect(self) -> bool {
        matches!(self.rule, Rule::top_line | Rule::inner_line)
    }
}

impl Content {
    /// Whether it begins a statement, which `elsif` and `else` do not.
    pub fn is_statement(&self) -> bool {
        matches!(
            self,
            Self::Simple(_)
                | Self::If(_)
                | Self::While(_)
                | Self::Repeat(_)
                | Self::RepeatAlone
                | Self::For(..)
        )
    }

    /// Whether it is a `constants` or a `variables` line.
    pub fn is_declaration(&self) -> bool {
        matches!(
            self,
            Self::Constants(_) | Self::Variables(_) | Self::Section(_)
        )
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

pub fn parse(
    raw: &RawLine,
    setting: Setting,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Line {
    let code = &text[raw.code.range()];
    let mut content = parse_with_repairs(raw, setting, code, diagnostics);
    if let Some(Content::Simple(statement)) = &content
        && let Some(mistake) = disguised_as_call(statement, setting, raw.code, code)
    {
        withdraw_remarks(raw.code, diagnostics);
        diagnostics.push(mistake);
        content = None;
    }
    let indentation = if setting.is_indented_dialect() {
        raw.indentation
    } else {
        raw.indentation.before()
    };
    let content = content.unwrap_or_else(|| Content::Broken(mistakes::intent(code, indentation)));
    Line {
        content,
        indentation: raw.indentation,
        span: raw.code,
        rule: setting.rule,
        depth: 0,
    }
}

/// The mistake in a line that parses as a call, but is meant as something else.
fn disguised_as_call(
    statement: &StatementKind,
    setting: Setting,
    span: Span,
    code: &str,
) -> Option<Diagnostic> {
    if !setting.is_indented_dialect()
        && matches!(statement, StatementKind::Call { name, .. } if &*name.text == "begin")
    {
        return mistakes::dialect::not_alone(span, code);
    }
    if !setting.has_block {
        return None;
    }
    mistakes::disguised_as_call(span, code)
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
    setting: Setting,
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
        let error = match parse_tree::<Grammar, _>(setting.rule, code)? {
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
        if !setting.is_indented_dialect()
            && let Some(mistake) = mistakes::dialect::explain(origin, code)
        {
            diagnostics.push(mistake);
            return None;
        }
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
            Rule::variables | Rule::variable_list => Content::Variables(self.variables(parts)),
            Rule::constants | Rule::constant_list => Content::Constants(self.constants(parts)),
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
            Rule::kw_begin => Content::Begin,
            Rule::kw_end => Content::End,
            Rule::kw_repeat => Content::RepeatAlone,
            Rule::until_footer => Content::Until(self.expression(parts.take(Rule::expression))),
            Rule::kw_constants => Content::Section(Section::Constants),
            Rule::kw_variables => Content::Section(Section::Variables),
            Rule::for_header => {
                let variable = self.next_name(&mut parts);
                Content::For(variable, self.range(parts, Rule::expression))
            }
            _ => Content::Simple(self.call(parts)),
        }
    }
}
