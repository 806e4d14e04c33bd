//! From text to tree: this file has statements and functions.

mod expressions;
mod types;

use pest::Parser as _;

use super::tree::{Declaration, Function, Loop, Statement, StatementKind};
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

/// What a message calls a rule that was expected.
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

    /// Reads one statement. Gives nothing after an error.
    fn statement(&self, pair: Pair) -> Option<Statement> {
        let span = self.reader.span(&pair);
        let kind = match pair.as_rule() {
            Rule::broken => {
                let parse_alone = |text| Grammar::parse(Rule::lone_statement, text);
                self.reader
                    .report_broken(&pair, parse_alone, describe, HABITS);
                return None;
            }
            Rule::function_definition => self.function_definition(pair)?,
            Rule::struct_definition => self.struct_definition(pair)?,
            Rule::declaration => StatementKind::Declare(self.declaration(pair)?),
            Rule::destructuring => self.destructuring(pair)?,
            Rule::return_statement => {
                let value = parts(pair).next();
                StatementKind::Return(value.map(|value| self.expression(value)))
            }
            Rule::conditional => self.conditional(pair, span)?,
            Rule::while_loop | Rule::for_loop => StatementKind::Loop(self.repetition(pair)?.into()),
            _ => StatementKind::Expression(self.expression(pair)),
        };
        Some(Statement { kind, span })
    }

    fn function_definition(&self, pair: Pair) -> Option<StatementKind> {
        let mut inner = parts(pair);
        let name = self.reader.name(&inner.next()?);
        let function = self.function(name, inner.next()?)?;
        Some(StatementKind::Function(function.into()))
    }

    fn struct_definition(&self, pair: Pair) -> Option<StatementKind> {
        let mut inner = parts(pair);
        let name = self.reader.name(&inner.next()?);
        let fields = inner.filter_map(|field| self.declaration(field)).collect();
        Some(StatementKind::Struct(name, fields))
    }

    fn destructuring(&self, pair: Pair) -> Option<StatementKind> {
        let mut inner = parts(pair);
        let value = self.expression(inner.next_back()?);
        let names = inner.map(|name| self.reader.name(&name)).collect();
        Some(StatementKind::Destructure {
            names,
            value,
            bindings: Vec::new(),
        })
    }

    fn conditional(&self, pair: Pair, span: Span) -> Option<StatementKind> {
        let mut written: Vec<Pair> = parts(pair).collect();
        let otherwise = written.pop_if(|last| last.as_rule() != Rule::arm);
        if !self.reader.admits_chain(written.len(), "branches", span) {
            return None;
        }
        let mut arms = Vec::with_capacity(written.len());
        for arm in written {
            let mut inner = parts(arm);
            let condition = self.expression(inner.next()?);
            let body = self.block(inner.next()?);
            arms.push((condition, body));
        }
        let otherwise = otherwise.map(|block| self.block(block));
        Some(StatementKind::If(arms, otherwise))
    }

    fn repetition(&self, pair: Pair) -> Option<Loop> {
        let span = self.reader.span(&pair);
        let mut clauses = parts(pair.clone());
        let body = clauses.next_back()?;
        let closer = pair
            .into_inner()
            .find(|part| part.as_rule() == Rule::close_round)?;
        let mut built = Loop {
            header: span.to(self.reader.span(&closer)),
            ..Loop::default()
        };
        for clause in clauses {
            let rule = clause.as_rule();
            let content = clause.into_inner().next()?;
            match rule {
                Rule::start => built.start = self.statement(content),
                Rule::condition => built.condition = Some(self.expression(content)),
                _ => built.step = Some(self.expression(content)),
            }
        }
        built.body = self.block(body);
        Some(built)
    }

    /// Of a variable, a field or a parameter.
    fn declaration(&self, pair: Pair) -> Option<Declaration> {
        let mut inner = parts(pair);
        let ty = self.type_name(inner.next()?);
        let name = self.reader.name(&inner.next()?);
        let value = inner.next().map(|value| self.expression(value));
        Some(Declaration {
            ty,
            name,
            value,
            variable: 0,
        })
    }

    /// What follows the name: parameters, result and body.
    fn function(&self, name: Name, pair: Pair) -> Option<Function> {
        let span = self.reader.span(&pair);
        let mut inner = parts(pair);
        let body = inner.next_back()?;
        let result = self.type_name(inner.next_back()?);
        let parameters: Vec<Declaration> = inner
            .filter_map(|parameter| self.declaration(parameter))
            .collect();
        self.limit_parameters(parameters.len(), name.span);
        let closing_brace = Span {
            start: span.end - 1,
            ..span
        };
        Some(Function {
            name,
            parameters,
            result,
            body: self.block(body),
            end: closing_brace,
            ..Function::default()
        })
    }

    /// Reports a list of parameters that is too long.
    fn limit_parameters(&self, count: usize, span: Span) {
        if count > limits::PARAMETERS {
            let error = limits::too_long("parameters", limits::PARAMETERS, span);
            self.reader.report(error);
        }
    }
}
