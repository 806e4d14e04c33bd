//! From text to tree: statements and types.

mod expressions;

use pest::Parser as _;

use super::tree::{Declaration, Function, Loop, Statement, StatementKind, TypeKind, TypeName};
use super::types::TypeId;
use crate::diagnostic::Diagnostic;
use crate::front::{Habit, Name, Reader, admits_recovery, limits, parse_outline, parse_tree};
use crate::meter;
use crate::source::{FileId, Span};

#[derive(pest_derive::Parser)]
#[grammar = "shoo/shoo.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

const HABITS: &[Habit] = &[
    ("else if", "write `elif`"),
    ("+=", "there is no `+=`; write `x = x + …`"),
    ("-=", "there is no `-=`; write `x = x - …`"),
    ("*=", "there is no `*=`; write `x = x * …`"),
    ("++", "`++` goes after its variable"),
    ("--", "`--` goes after its variable"),
    (
        "'",
        "strings have double quotes, and there is no type for characters",
    ),
    (
        "][",
        "only the outer array gets a size here; make each inner one with a `new` of its own",
    ),
    (
        "[]",
        "an array type is written `array<int>`, and an empty array `new(array<int>[0])`",
    ),
];

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::equals => "`=`",
        Rule::open_round => "`(`",
        Rule::close_round => "`)`",
        Rule::close_square => "`]`",
        Rule::close_angle => "`>`",
        Rule::open_brace | Rule::block => "`{`",
        Rule::expression | Rule::integer | Rule::condition | Rule::start | Rule::step => "a value",
        Rule::type_name | Rule::parameter | Rule::basic_type | Rule::declaration => "a type",
        Rule::name => "a name",
        Rule::arm | Rule::function => "`(`",
        _ => return None,
    })
}

/// The pairs within one, without punctuation.
fn parts(pair: Pair) -> impl DoubleEndedIterator<Item = Pair> {
    use Rule::*;
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            semicolon
                | comma
                | equals
                | open_round
                | close_round
                | close_square
                | open_brace
                | shebang
                | EOI
        )
    })
}

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let parser = Parser {
        reader: Reader::new(file, text, diagnostics),
        operators: expressions::operators(),
    };
    let outline = parse_outline::<Grammar, _>(Rule::outline, text);
    if !parser.reader.has_sound_outline(outline.clone())
        || !outline.iter().flatten().all(admits_recovery)
    {
        return Vec::new();
    }
    let Some(program) = parse_tree::<Grammar, _>(Rule::program, text) else {
        return Vec::new();
    };
    let program = program.expect("with sound brackets, `broken` takes whatever is left");
    program.flat_map(|program| parser.block(program)).collect()
}

struct Parser<'a> {
    reader: Reader<'a>,
    operators: pest::pratt_parser::PrattParser<Rule>,
}

impl Parser<'_> {
    fn block(&self, block: Pair) -> Vec<Statement> {
        meter::until_stopped(parts(block))
            .filter_map(|pair| self.statement(pair))
            .collect()
    }

    fn statement(&self, pair: Pair) -> Option<Statement> {
        let (span, mut inner) = (self.reader.span(&pair), parts(pair.clone()));
        let kind = match pair.as_rule() {
            Rule::broken => {
                self.reader.report_broken(
                    &pair,
                    |text| Grammar::parse(Rule::lone_statement, text),
                    describe,
                    HABITS,
                );
                return None;
            }
            Rule::function_definition => {
                let name = self.reader.name(&inner.next()?);
                StatementKind::Function(self.function(name, inner.next()?)?.into())
            }
            Rule::struct_definition => {
                let name = self.reader.name(&inner.next()?);
                StatementKind::Struct(
                    name,
                    inner.filter_map(|field| self.declaration(field)).collect(),
                )
            }
            Rule::declaration => StatementKind::Declare(self.declaration(pair)?),
            Rule::destructuring => {
                let value = self.expression(inner.next_back()?);
                StatementKind::Destructure(
                    inner.map(|name| self.reader.name(&name)).collect(),
                    value,
                    Vec::new(),
                )
            }
            Rule::return_statement => {
                StatementKind::Return(inner.next().map(|value| self.expression(value)))
            }
            Rule::conditional => {
                let (arms, mut otherwise): (Vec<Pair>, Vec<Pair>) =
                    inner.partition(|part| part.as_rule() == Rule::arm);
                self.reader
                    .admits_chain(arms.len(), "branches", span)
                    .then_some(())?;
                let arms = arms.into_iter().map(parts).filter_map(|mut arm| {
                    Some((self.expression(arm.next()?), self.block(arm.next()?)))
                });
                StatementKind::If(
                    arms.collect(),
                    otherwise.pop().map(|block| self.block(block)),
                )
            }
            Rule::while_loop | Rule::for_loop => StatementKind::Loop(self.repetition(pair)?.into()),
            _ => StatementKind::Expression(self.expression(pair)),
        };
        Some(Statement { kind, span })
    }

    fn repetition(&self, pair: Pair) -> Option<Loop> {
        let (span, mut inner) = (self.reader.span(&pair), parts(pair.clone()));
        let closer = pair
            .into_inner()
            .find(|part| part.as_rule() == Rule::close_round)?;
        let (body, mut built) = (
            inner.next_back()?,
            Loop {
                header: span.to(self.reader.span(&closer)),
                ..Loop::default()
            },
        );
        for clause in inner {
            let (rule, content) = (clause.as_rule(), clause.into_inner().next()?);
            match rule {
                Rule::start => built.start = self.statement(content),
                Rule::condition => built.condition = Some(self.expression(content)),
                _ => built.step = Some(self.expression(content)),
            }
        }
        Some(Loop {
            body: self.block(body),
            ..built
        })
    }

    fn declaration(&self, pair: Pair) -> Option<Declaration> {
        let mut inner = parts(pair);
        let (ty, name) = (
            self.type_name(inner.next()?),
            self.reader.name(&inner.next()?),
        );
        Some(Declaration {
            ty,
            name,
            value: inner.next().map(|value| self.expression(value)),
            variable: 0,
        })
    }

    fn function(&self, name: Name, pair: Pair) -> Option<Function> {
        let (span, mut inner) = (self.reader.span(&pair), parts(pair));
        let (body, result) = (inner.next_back()?, self.type_name(inner.next_back()?));
        let parameters: Vec<Declaration> = inner
            .filter_map(|parameter| self.declaration(parameter))
            .collect();
        self.admit_parameters(parameters.len(), name.span);
        let end = Span {
            start: span.end - 1,
            ..span
        };
        Some(Function {
            name,
            parameters,
            result,
            body: self.block(body),
            end,
            ..Function::default()
        })
    }

    fn admit_parameters(&self, count: usize, span: Span) {
        if count > limits::PARAMETERS {
            self.reader
                .report(limits::too_long("parameters", limits::PARAMETERS, span));
        }
    }

    fn type_name(&self, pair: Pair) -> TypeName {
        let (span, inner): (Span, Vec<Pair>) = (self.reader.span(&pair), parts(pair).collect());
        let dimensions = inner
            .iter()
            .take_while(|part| part.as_rule() == Rule::array_of)
            .count();
        if inner.len() != 2 * dimensions + 1 {
            let error = Diagnostic::error("syntax", "the angle brackets of this type do not match")
                .at(span);
            self.reader
                .report(error.help("close each `array<` with one `>`"));
        }
        let base = inner[dimensions].clone();
        let kind = self.reader.deeper(dimensions, "types are", span, || {
            match (base.as_rule(), base.as_str()) {
                (Rule::name, _) => TypeKind::Struct(self.reader.name(&base)),
                (Rule::function_type, _) => {
                    let types: Vec<TypeName> =
                        parts(base).map(|part| self.type_name(part)).collect();
                    self.admit_parameters(types.len() - 1, span);
                    TypeKind::Function(types)
                }
                (_, "int") => TypeKind::Known(TypeId::INT),
                (_, "float") => TypeKind::Known(TypeId::FLOAT),
                (_, "bool") => TypeKind::Known(TypeId::BOOL),
                (_, "string") => TypeKind::Known(TypeId::STRING),
                _ => TypeKind::Known(TypeId::VOID),
            }
        });
        TypeName {
            dimensions,
            kind,
            span,
        }
    }
}
