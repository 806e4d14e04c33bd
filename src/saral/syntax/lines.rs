//! Parses the lines of one file.

use pest::Parser as _;
use pest::pratt_parser::PrattParser;

use super::{Content, Grammar, Line, Pair, Rule, expressions, parts};
use crate::diagnostic::Diagnostic;
use crate::front::{Habit, Reader, limits, parse_outline, parse_tree, width_of};
use crate::meter;
use crate::saral::tree::{Bar, Count, Place, Statement, StatementKind, Type, Variable};
use crate::source::FileId;

const TAB_WIDTH: usize = 8;
const ACCENTS: &str =
    "keywords need their accents, each as one character with its letter, in a file saved as UTF-8";

const HABITS: &[Habit] = &[
    (
        "inak keď",
        "there is no else-if; put the `keď` on a line of its own, indented under `inak`",
    ),
    (
        "vrac mi z baru",
        "this gives a value: assign it, or write `paľ do baru` to drop it",
    ),
    (
        "'\\",
        "there are no escapes; a `písmeno` is one character between single quotes",
    ),
    (
        "][",
        "an array has one dimension; keep an element in a variable to index that",
    ),
    ("!=", "write `<>`"),
    ("&&", "write `a`"),
    ("||", "write `abo`"),
    ("a", "`a` means \"and\", so it cannot be a name"),
    ("menak", ACCENTS),
    ("ked", ACCENTS),
    ("kym", ACCENTS),
    ("vezmi", ACCENTS),
    ("\u{30c}", ACCENTS),
    ("\u{301}", ACCENTS),
    (
        "ne",
        "here, `ne` and its operand need parentheses around them",
    ),
    ("=", "`=` assigns; to compare, write `==`"),
    (
        "(",
        "a bar is called with `paľ do baru`, or for its result with `vrac mi z baru`",
    ),
];

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::line_end => "the end of the line",
        Rule::comma => "`,`",
        Rule::equals => "`=`",
        Rule::open_round => "`(`",
        Rule::close_round => "`)`",
        Rule::open_square => "`[`",
        Rule::close_square => "`]`",
        Rule::then => "`potom`",
        Rule::repeat => "`rob`",
        Rule::from => "`od`",
        Rule::to => "`do`",
        Rule::bar_word => "`bar`",
        Rule::expression | Rule::integer => "a value",
        Rule::basic_type | Rule::parameter => "a type",
        Rule::name => "a name",
        Rule::file_name => "a file's name, without quotes",
        _ => return None,
    })
}

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Line> {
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
    let program = program.expect("`broken` takes any line");
    meter::until_stopped(program.flat_map(parts))
        .filter_map(|line| parser.line(line))
        .collect()
}

pub struct Parser<'a> {
    pub reader: Reader<'a>,
    pub operators: PrattParser<Rule>,
}

fn basic_type(pair: &Pair) -> Type {
    let starts_so = |ty: &Type| {
        pair.as_str()
            .split_whitespace()
            .eq(ty.to_string().split(' '))
    };
    [
        Type::Integer,
        Type::Real,
        Type::Logic,
        Type::Character,
        Type::String,
    ]
    .into_iter()
    .find(starts_so)
    .unwrap_or_default()
}

impl Parser<'_> {
    fn line(&self, line: Pair) -> Option<Line> {
        let mut inner = line.into_inner();
        let (width, whole) = (width_of(inner.next()?.as_str(), TAB_WIDTH), inner.next()?);
        if whole.as_rule() == Rule::broken {
            self.reader.report_broken(
                &whole,
                |text| Grammar::parse(Rule::statement, text),
                describe,
                HABITS,
            );
            return None;
        }
        let pair = parts(whole).next()?;
        let span = self.reader.span(&pair);
        let content = match pair.as_rule() {
            Rule::else_header => Content::Else,
            Rule::include => Content::Include(self.reader.name(&parts(pair).next()?)),
            _ => Content::Statement(Statement {
                kind: self.statement(pair)?,
                span,
                extent: span,
            }),
        };
        Some(Line {
            width,
            span,
            content,
        })
    }

    fn statement(&self, pair: Pair) -> Option<StatementKind> {
        let (rule, mut inner) = (pair.as_rule(), parts(pair.clone()));
        Some(match rule {
            Rule::variable | Rule::constant | Rule::array => {
                let variable = Variable {
                    is_constant: rule == Rule::constant,
                    ..self.variable(&mut inner)?
                };
                StatementKind::Declare(
                    variable.into(),
                    inner.next().map(|value| self.expression(value)),
                    0,
                )
            }
            Rule::assignment => {
                StatementKind::Assign(self.place(inner.next()?)?, self.expression(inner.next()?))
            }
            Rule::print => StatementKind::Print(self.expression(inner.next()?)),
            Rule::read => StatementKind::Read(self.expression(inner.next()?)),
            Rule::if_header => {
                StatementKind::If(vec![(self.expression(inner.next()?), Vec::new())], None)
            }
            Rule::while_header => StatementKind::While(self.expression(inner.next()?), Vec::new()),
            Rule::for_header => {
                let name = self.reader.name(&inner.next()?);
                let (counter, ends) = (
                    Place {
                        span: name.span,
                        name,
                        ..Place::default()
                    },
                    [inner.next()?, inner.next()?],
                );
                StatementKind::Count(
                    Count {
                        counter,
                        ends: ends.map(|end| self.expression(end)),
                        body: Vec::new(),
                        declares: false,
                    }
                    .into(),
                )
            }
            Rule::bar | Rule::external => {
                let mut inner = inner.peekable();
                let result = inner
                    .next_if(|part| part.as_rule() == Rule::basic_type)
                    .as_ref()
                    .map(basic_type);
                let name = self.reader.name(&inner.next()?);
                let parameters: Vec<Variable> = inner
                    .filter_map(|parameter| self.variable(&mut parts(parameter)))
                    .collect();
                if parameters.len() > limits::PARAMETERS {
                    self.reader.report(limits::too_long(
                        "parameters",
                        limits::PARAMETERS,
                        name.span,
                    ));
                }
                StatementKind::Bar(
                    Bar {
                        name,
                        parameters,
                        result,
                        is_external: rule == Rule::external,
                        ..Bar::default()
                    }
                    .into(),
                )
            }
            Rule::call_statement => StatementKind::Call(self.call(pair)?),
            _ => StatementKind::Return(self.expression(inner.next()?)),
        })
    }

    fn variable<'i>(&self, inner: &mut impl Iterator<Item = Pair<'i>>) -> Option<Variable> {
        let first = inner.next()?;
        let is_array = first.as_rule() == Rule::array_mark;
        let ty = basic_type(&if is_array { inner.next()? } else { first });
        Some(Variable {
            name: self.reader.name(&inner.next()?),
            ty,
            is_array,
            ..Variable::default()
        })
    }
}
