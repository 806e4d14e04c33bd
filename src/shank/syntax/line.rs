//! Parses one line by itself.

use std::sync::Arc;

use super::ast::{
    Argument, Constant, Enum, Expression, ExpressionKind, Header, Import, Name, ParameterGroup,
    Range, StatementKind, Type, TypeKind, Variables,
};
use super::outline::RawLine;
use super::{Grammar, Rule, mistakes};
use crate::diagnostic::Diagnostic;
use crate::front::parse_tree;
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

/// Each repair parses the line once more.
const MOST_REPAIRS: usize = 4;

/// `has_block`: the next line is indented further.
pub fn parse(
    raw: &RawLine,
    has_block: bool,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Line {
    let (code, at_margin) = (&text[raw.code.range()], raw.indentation.range().is_empty());
    let content = if raw.is_spoilt {
        None
    } else {
        content(raw.code, code, at_margin, 0, diagnostics)
    };
    let disguise = matches!(content, Some(Content::Simple(_)))
        .then(|| mistakes::disguised_as_call(raw.code, code, has_block))
        .flatten();
    let content = content
        .filter(|_| disguise.is_none())
        .unwrap_or_else(|| Content::Broken(mistakes::intent(code, at_margin)));
    if let Some(mistake) = disguise {
        while diagnostics
            .pop_if(|other| {
                other.span().is_some_and(|span| {
                    span.file == raw.code.file
                        && span.start >= raw.code.start
                        && span.end <= raw.code.end
                })
            })
            .is_some()
        {}
        diagnostics.push(mistake);
    }
    Line {
        content,
        indentation: raw.indentation,
        span: raw.code,
        depth: 0,
    }
}

fn content(
    origin: Span,
    code: &str,
    at_margin: bool,
    repairs: usize,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Content> {
    match parse_tree::<Grammar, _>(
        if at_margin {
            Rule::top_line
        } else {
            Rule::inner_line
        },
        code,
    )? {
        Ok(mut pairs) => pairs.next().map(|pair| {
            LineParser {
                code,
                origin,
                diagnostics,
                depth: 0,
                is_repaired: repairs > 0,
            }
            .content(pair)
        }),
        Err(error) => {
            let mistake = mistakes::explain(origin, code, &error);
            let repaired =
                mistakes::without(&mistake, origin, code).filter(|_| repairs < MOST_REPAIRS);
            diagnostics.push(mistake);
            content(origin, &repaired?, at_margin, repairs + 1, diagnostics)
        }
    }
}

pub struct LineParser<'a> {
    pub code: &'a str,
    /// Where in the file the code lies.
    pub origin: Span,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub depth: usize,
    /// A part of it has been blanked out, after which its spelling is not worth a remark.
    is_repaired: bool,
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
        let is_type = |rule| {
            matches!(
                rule,
                Rule::array_type | Rule::reference_type | Rule::named_type | Rule::plain_type
            )
        };
        self.0.find(|pair| is_type(pair.as_rule()))
    }
}

impl LineParser<'_> {
    pub fn span(&self, pair: &Pair) -> Span {
        let start = self.origin.start as usize + pair.as_span().start();
        Span::new(
            self.origin.file,
            start..start + pair.as_str().trim_end().len(),
        )
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name {
            text: pair.as_str().into(),
            span: self.span(pair),
        }
    }

    /// The edits give the standard spelling; the formatter applies them too.
    pub fn unusual_spelling(
        &mut self,
        span: Span,
        title: &str,
        help: String,
        edits: &[(Span, &str)],
    ) {
        let warning = Diagnostic::warning("unusual-spelling", title)
            .at(span)
            .help(help);
        self.diagnostics.extend((!self.is_repaired).then(|| {
            edits
                .iter()
                .fold(warning, |warning, &(span, text)| warning.edit(span, text))
        }));
    }

    fn names(&self, pair: Option<Pair>) -> Vec<Name> {
        let pairs = pair
            .into_iter()
            .flat_map(|pair| pair.into_inner().flatten());
        pairs
            .filter(|pair| pair.as_rule() == Rule::name)
            .map(|pair| self.name(&pair))
            .collect()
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
            Rule::record => Content::Record(
                self.name(&parts.take(Rule::name)),
                self.names(parts.find(Rule::generics)),
            ),
            Rule::fields => Content::Fields(self.variables(parts)),
            Rule::variables => Content::Variables(self.variables(parts)),
            Rule::constants => {
                let pairs = std::iter::from_fn(|| parts.find(Rule::constant));
                Content::Constants(pairs.map(|pair| self.constant(Parts::of(pair))).collect())
            }
            Rule::define => Content::Function(Header {
                name: self.name(&parts.take(Rule::name)),
                parameters: parts
                    .optional(Rule::parameters)
                    .map(|pair| self.parameters(pair))
                    .unwrap_or_default(),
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
            Rule::for_header => Content::For(
                self.name(&parts.take(Rule::name)),
                self.range(parts, Rule::expression),
            ),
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
        Variables {
            names: self.names(parts.find(Rule::names)),
            ty: self.next_type(&mut parts),
        }
    }

    fn condition_before_then(&mut self, mut parts: Parts) -> Expression {
        let condition = self.expression(parts.take(Rule::expression));
        if parts.find(Rule::kw_then).is_none() {
            let end = self.origin.after();
            self.unusual_spelling(
                end,
                "`then` is missing",
                "end the line with `then`".into(),
                &[(end, " then")],
            );
        }
        condition
    }

    fn range(&mut self, mut parts: Parts, rule: Rule) -> Box<Range> {
        Box::new(Range {
            low: self.expression(parts.take(rule)),
            high: self.expression(parts.take(rule)),
        })
    }

    fn call(&mut self, mut parts: Parts) -> StatementKind {
        let name = self.name(&parts.take(Rule::name));
        let bracket = parts
            .optional(Rule::open_round)
            .map(|pair| self.span(&pair));
        let mut arguments: Vec<Argument> = Vec::new();
        let (mut after_comma, mut end) = (true, self.origin);
        for pair in parts.0 {
            if pair.as_rule() == Rule::argument {
                let mut inner = Parts::of(pair.clone());
                let var = inner.optional(Rule::kw_var).map(|pair| self.span(&pair));
                let argument = Argument {
                    var,
                    value: self.expression(inner.take(Rule::expression)),
                };
                if after_comma
                    || arguments
                        .last_mut()
                        .is_some_and(|previous| self.can_follow(&mut previous.value, &pair))
                {
                    arguments.push(argument);
                }
            }
            (after_comma, end) = (pair.as_rule() == Rule::comma, self.span(&pair));
        }
        if let Some(bracket) = bracket {
            let help = format!(
                "write `{name}{}`",
                ["", " a", " a, b"][arguments.len().min(2)]
            );
            self.unusual_spelling(
                bracket.to(end),
                "a call needs no parentheses",
                help,
                &[(bracket, " "), (end, "")],
            );
        }
        StatementKind::Call { name, arguments }
    }

    /// Reports an argument that no comma separates from the previous one, and tells whether it is
    /// one all the same.
    fn can_follow(&mut self, previous: &mut Expression, argument: &Pair) -> bool {
        let end = previous.span.after();
        if let ExpressionKind::Place(place) = &previous.kind
            && place.selectors.is_empty()
            && self.span(argument).start == end.start
            && argument.as_str().starts_with('(')
        {
            self.diagnostics
                .push(mistakes::call_as_value(&place.name.text, place.span));
            previous.kind = ExpressionKind::Invalid;
            return false;
        }
        self.unusual_spelling(
            end,
            "a comma is missing between these arguments",
            "separate arguments with `,`".into(),
            &[(end, ",")],
        );
        true
    }

    fn parameters(&mut self, pair: Pair) -> Vec<ParameterGroup> {
        let mut groups = Vec::new();
        for pair in pair.into_inner() {
            match pair.as_rule() {
                Rule::parameter_group => groups.push(self.parameter_group(Parts::of(pair))),
                Rule::comma => {
                    let title = "groups of parameters are separated by `;`";
                    self.unusual_spelling(
                        self.span(&pair),
                        title,
                        "write `;` in place of this comma".into(),
                        &[(self.span(&pair), ";")],
                    );
                }
                _ => {}
            }
        }
        groups
    }

    fn parameter_group(&mut self, mut parts: Parts) -> ParameterGroup {
        let (mut names, mut is_var) = (Vec::new(), false);
        for pair in parts
            .0
            .by_ref()
            .take_while(|pair| pair.as_rule() != Rule::colon)
        {
            is_var |= pair.as_rule() == Rule::kw_var;
            if pair.as_rule() == Rule::name {
                names.push((self.name(&pair), is_var));
            }
        }
        let ty = self.next_type(&mut parts);
        ParameterGroup {
            names,
            ty,
            default: parts
                .find(Rule::expression)
                .map(|pair| self.expression(pair)),
        }
    }

    fn next_type(&mut self, parts: &mut Parts) -> Type {
        self.type_(parts.next_type().expect("the grammar has a type here"))
    }

    fn type_(&mut self, pair: Pair) -> Type {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        let mut parts = Parts::of(pair);
        let first = parts.0.next().expect("every type starts with a word");
        let range = parts
            .optional(Rule::range)
            .map(|pair| self.range(Parts::of(pair), Rule::bound));
        if self.depth >= limits::NESTING {
            self.diagnostics.push(limits::too_deep("types are", span));
            return Type {
                kind: TypeKind::Invalid,
                span,
            };
        }
        self.depth += 1;
        let kind = match rule {
            Rule::array_type => TypeKind::Array {
                bounds: range,
                element: Box::new(self.next_type(&mut parts)),
            },
            Rule::reference_type => TypeKind::Reference(Box::new(self.next_type(&mut parts))),
            _ => {
                let arguments = std::iter::from_fn(|| parts.next_type())
                    .map(|pair| self.type_(pair))
                    .collect();
                TypeKind::Named {
                    name: self.name(&first),
                    limits: range,
                    arguments,
                }
            }
        };
        self.depth -= 1;
        Type { kind, span }
    }
}
