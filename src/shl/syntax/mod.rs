//! From text to tree: nests the grammar's flat list of heads and statements.

mod expressions;

use std::iter::Peekable;

use pest::Parser as _;
use pest::pratt_parser::PrattParser;

use super::tree::{Body, Definition, Expression, Kind, Loop, Statement, StatementKind, Use};
use crate::diagnostic::Diagnostic;
use crate::front::{Habit, Reader, limits, parse_outline, parse_tree};
use crate::meter;
use crate::source::{FileId, Span};

#[derive(pest_derive::Parser)]
#[grammar = "shl/shl.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Items<'a> = Peekable<std::vec::IntoIter<Pair<'a>>>;

const HABITS: &[Habit] = &[
    ("%", "there is no `%`; write `a - a // b * b`"),
    ("+=", "there is no `+=`; write `x = x + …`"),
    ("-=", "there is no `-=`; write `x = x - …`"),
    ("'", "strings have double quotes"),
    ("if", "write `~i`, `~ei` and `~e`"),
    ("while", "write `~w`"),
    ("for", "write `~f`"),
    ("return", "write `<-`"),
    ("def", "write `@name(…) { … }`"),
];

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::close_round => "`)`",
        Rule::close_square => "`]`",
        Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::expression | Rule::key | Rule::integer => "a value",
        Rule::parameter => "a name",
        _ => return None,
    })
}

/// The pairs within one, without punctuation.
fn parts(pair: Pair) -> impl DoubleEndedIterator<Item = Pair> {
    use Rule::*;
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            semicolon | comma | colon | close_round | close_square | open_brace | close_brace
        )
    })
}

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let parser = Parser {
        reader: Reader::new(file, text, diagnostics),
        operators: expressions::operators(),
    };
    if !parser
        .reader
        .has_sound_outline(parse_outline::<Grammar, _>(Rule::outline, text))
    {
        return Vec::new();
    }
    let Some(program) = parse_tree::<Grammar, _>(Rule::program, text) else {
        return Vec::new();
    };
    let program = program.expect("with sound brackets, `broken` takes whatever is left");
    let items: Vec<Pair> = program
        .flat_map(Pair::into_inner)
        .filter(|item| item.as_rule() != Rule::semicolon)
        .collect();
    let report = |broken: &Pair| {
        parser.reader.report_broken(
            broken,
            |text| Grammar::parse(Rule::lone_item, text),
            describe,
            HABITS,
        )
    };
    if items
        .iter()
        .filter(|item| item.as_rule() == Rule::broken)
        .map(report)
        .count()
        > 0
    {
        return Vec::new();
    }
    parser
        .statements(&mut items.into_iter().peekable())
        .unwrap_or_default()
}

struct Parser<'a> {
    reader: Reader<'a>,
    operators: PrattParser<Rule>,
}

fn is_end(item: &Pair) -> bool {
    matches!(item.as_rule(), Rule::close_brace | Rule::EOI)
}

/// Each gives nothing once the nesting has gone wrong, which has then been reported.
impl Parser<'_> {
    fn statements(&self, items: &mut Items) -> Option<Vec<Statement>> {
        let mut statements = Vec::new();
        while items.next_if(is_end).is_none() {
            statements.push(self.statement(items)?);
        }
        Some(statements)
    }

    fn body(&self, head: &Pair, items: &mut Items) -> Option<Body> {
        let (span, has_braces) = (
            self.reader.span(head),
            head.clone()
                .into_inner()
                .any(|part| part.as_rule() == Rule::open_brace),
        );
        if !has_braces && items.peek().is_none_or(is_end) {
            self.reader.report(
                Diagnostic::error("syntax", "this has no body")
                    .at(span)
                    .help("add one statement, or several in braces"),
            );
            return None;
        }
        let statements = self.reader.deeper(1, "bodies are", span, || {
            if has_braces {
                self.statements(items)
            } else {
                Some(vec![self.statement(items)?])
            }
        });
        Some(Body {
            statements: statements?,
            scope: 0,
        })
    }

    fn statement(&self, items: &mut Items) -> Option<Statement> {
        let item = meter::until_stopped(&mut *items).next()?;
        let (mut span, mut inner) = (self.reader.span(&item), parts(item.clone()));
        let kind = match item.as_rule() {
            Rule::if_head => {
                let (mut arms, mut head) = (Vec::new(), Some(item));
                while let Some(arm) = head {
                    arms.push((
                        self.expression(parts(arm.clone()).next()?),
                        self.body(&arm, items)?,
                    ));
                    head = items.next_if(|next| next.as_rule() == Rule::elif_head);
                }
                self.reader
                    .admits_chain(arms.len(), "branches", span)
                    .then_some(())?;
                match items.next_if(|next| next.as_rule() == Rule::else_head) {
                    Some(head) => StatementKind::If(arms, Some(self.body(&head, items)?)),
                    None => StatementKind::If(arms, None),
                }
            }
            Rule::elif_head | Rule::else_head => {
                let error =
                    Diagnostic::error("else-without-if", "this branch has no `~i`").at(span);
                self.reader
                    .report(error.help(
                        "it must come right after the body of a `~i` or a `~ei`; several statements need braces",
                    ));
                return None;
            }
            Rule::while_head | Rule::for_head => {
                let repetition = Loop {
                    body: self.body(&item, items)?,
                    ..self.clauses(item.clone())
                };
                if item.as_str().trim_end() == "~f"
                    && matches!(
                        repetition.body.statements[0].kind,
                        StatementKind::Expression(Expression {
                            kind: Kind::Assign(_),
                            ..
                        })
                    )
                {
                    let warning = Diagnostic::warning(
                        "endless-loop",
                        "this loop has no clauses, and repeats one assignment for ever",
                    )
                    .at(span);
                    self.reader.report(
                        warning.help(
                            "remove the `;` after the last clause, or put the body in braces",
                        ),
                    );
                }
                span.end = items
                    .peek()
                    .map_or(span.end, |next| self.reader.span(next).start);
                StatementKind::Loop(repetition.into())
            }
            Rule::function_head | Rule::class_head => {
                let name = self.reader.name(&inner.next()?);
                let (parameters, is_class) = (
                    self.parameters(inner, name.span),
                    item.as_rule() == Rule::class_head,
                );
                StatementKind::Define(
                    Definition {
                        name,
                        is_class,
                        parameters,
                        body: self.body(&item, items)?,
                        scope: 0,
                    }
                    .into(),
                )
            }
            Rule::break_statement => StatementKind::Break,
            Rule::continue_statement => StatementKind::Continue,
            Rule::return_statement => {
                StatementKind::Return(inner.next().map(|value| self.expression(value)))
            }
            _ => StatementKind::Expression(self.expression(item)),
        };
        Some(Statement { kind, span })
    }

    fn clauses(&self, head: Pair) -> Loop {
        let (header, separators) = (
            self.reader.span(&head),
            head.clone()
                .into_inner()
                .filter(|part| part.as_rule() == Rule::semicolon)
                .count(),
        );
        let mut clauses = parts(head).map(|clause| self.expression(clause));
        let (first, last) = (clauses.next(), clauses.next_back());
        let [start, condition, step] = match (separators, &first) {
            (2, _) => [first, clauses.next(), last],
            (
                1,
                Some(Expression {
                    kind: Kind::Assign(_),
                    ..
                }),
            ) => [first, last, None],
            _ => [None, first, last],
        };
        Loop {
            header,
            start,
            condition,
            step,
            body: Body::default(),
        }
    }

    fn parameters<'i>(
        &self,
        pairs: impl Iterator<Item = Pair<'i>>,
        span: Span,
    ) -> Vec<(Use, Option<Expression>)> {
        let parameter = |mut inner: pest::iterators::Pairs<Rule>| {
            Some((
                self.variable(&inner.next()?),
                inner.next().map(|default| self.expression(default)),
            ))
        };
        let parameters: Vec<(Use, Option<Expression>)> =
            pairs.map(Pair::into_inner).filter_map(parameter).collect();
        if parameters.len() > limits::PARAMETERS {
            self.reader
                .report(limits::too_long("parameters", limits::PARAMETERS, span));
        } else if let Some((late, _)) = parameters
            .iter()
            .skip_while(|(_, default)| default.is_none())
            .find(|(_, default)| default.is_none())
        {
            let error = Diagnostic::error(
                "default-not-last",
                format!(
                    "`{}` has no default, but follows a parameter that has",
                    late.name
                ),
            );
            self.reader.report(
                error
                    .at(late.name.span)
                    .help("put the parameters with defaults last"),
            );
        }
        parameters
    }
}
