//! Parses the lines of one file.

use pest::Parser as _;
use pest::pratt_parser::PrattParser;

use super::{Content, Grammar, Line, Pair, Rule, expressions, parts};
use crate::diagnostic::Diagnostic;
use crate::front::{Habit, Reader, parse_outline, parse_tree, width_of};
use crate::meter;
use crate::saral::tree::Statement;
use crate::source::FileId;

pub const TAB_WIDTH: usize = 8;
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

/// What a message calls a rule that was expected.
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
    let outline = parse_outline::<Grammar, _>(Rule::outline, text);
    if !parser.reader.has_sound_outline(outline) {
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

impl Parser<'_> {
    /// Reads one line. Gives nothing after an error.
    fn line(&self, line: Pair) -> Option<Line> {
        let mut inner = line.into_inner();
        let indentation = inner.next()?;
        let whole = inner.next()?;
        if whole.as_rule() == Rule::broken {
            let parse_alone = |text| Grammar::parse(Rule::statement, text);
            self.reader
                .report_broken(&whole, parse_alone, describe, HABITS);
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
        let width = width_of(indentation.as_str(), TAB_WIDTH);
        Some(Line {
            width,
            span,
            content,
        })
    }
}
